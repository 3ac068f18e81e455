"""Add points that were found for an earlier state of the network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, tracked
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.predicting import describe_newcomers
from matchtool.tasks.editing.bulk import Edited, with_free_ids

SAME_PLACE_PIXELS = 1.0


@dataclass(frozen=True, kw_only=True)
class Added(Edited):
    duplicates: int
    """How many were left out, because a point has been made at the same place since."""
    newcomers: str
    """A sentence on the serial numbers that are new to the network, if any is."""


def add_found(
    points: Sequence[Point], earlier: Network, network: Network, progress: Progress, reserved: Iterable[str] = ()
) -> Added:
    """A point whose id is taken by now, or is `reserved`, gets another."""
    newer = network.slots[earlier.records_at(network.slots) < 0]
    places: dict[str, Array] = {}

    def is_repeat(point: Point) -> bool:
        first = point.measures[0]
        if first.serial not in places:
            rows = network.rows_on(first.serial)
            places[first.serial] = network.positions(rows[np.isin(network.slots_of(rows), newer)])
        return bool((np.hypot(*(places[first.serial] - first.position).T) < SAME_PLACE_PIXELS).any())

    kept = [point for point in tracked(points, part(progress, 0, 0.5)) if not (len(newer) and is_repeat(point))]
    taken = {*network.point_ids(network.live_records), *reserved}
    swap = network.swap({}, with_free_ids(kept, taken.__contains__, fresh_ids(network)), part(progress, 0.5, 1))
    newcomers = describe_newcomers((measure.serial for point in kept for measure in point.measures), network)
    return Added(swap, duplicates=len(points) - len(kept), newcomers=newcomers)
