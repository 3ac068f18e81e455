"""Add points that were found for an earlier state of the network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, tracked
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.bulk import Edited, with_free_ids
from matchtool.tasks.predicting import describe_newcomers

SAME_PLACE_PIXELS = 1.0


@dataclass(frozen=True, kw_only=True)
class Added(Edited):
    duplicates: int
    """How many were left out, because a point has been made at the same place since."""
    newcomers: str
    """A sentence on the serial numbers that are new to the network, if any is."""


def add_found(
    points: Sequence[Point], earlier: Network, network: Network, progress: Progress, can_redo: bool = False
) -> Added:
    """While a step `can_redo`, the id of a point that it might bring back counts as taken."""
    newer = network.slots[earlier.records_at(network.slots) < 0]
    places: dict[str, Array] = {}

    def is_repeat(point: Point) -> bool:
        first = point.measures[0]
        if first.serial not in places:
            rows = network.rows_on(first.serial)
            places[first.serial] = network.positions(rows[np.isin(network.slots_of(rows), newer)])
        return bool((np.hypot(*(places[first.serial] - first.position).T) < SAME_PLACE_PIXELS).any())

    kept = [point for point in tracked(points, part(progress, 0, 0.5)) if not (len(newer) and is_repeat(point))]
    records = np.arange(len(network.store.points)) if can_redo else network.live_records
    taken = set(network.store.ids(records))
    swap = network.swap({}, with_free_ids(kept, taken.__contains__, fresh_ids(network)), part(progress, 0.5, 1))
    newcomers = describe_newcomers((measure.serial for point in kept for measure in point.measures), network)
    return Added(swap, duplicates=len(points) - len(kept), newcomers=newcomers)
