"""Add points and measures that were found for an earlier state of the network."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.numbers import Rows, Slot
from matchtool.network.point import Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.findings import SAME_PLACE
from matchtool.tasks.building.predicting import describe_newcomers
from matchtool.tasks.building.request import Built
from matchtool.tasks.editing.bulk import Edited, with_free_ids
from matchtool.tasks.project.catalog import Catalog

SAME_PLACE_PIXELS = 1.0
"""A point that a program finds this near to an old one is that point."""


@dataclass(frozen=True, kw_only=True)
class Added(Edited):
    kept: Built
    """The part of the result that the edit holds."""
    duplicates: int
    """How many points were left out, because one has been made at the same place since."""
    outdated: int
    """How many old points were given nothing, because they have changed since."""
    newcomers: str
    """A sentence on the serial numbers that are new to the network, if any is."""

    def rows(self, network: Network) -> Rows:
        """The new measures, for the state just after the edit. References are left out where there are others."""
        is_new = self.swap.old < 0
        rows = network.rows_in(self.swap.new[is_new])
        rows = rows if network.is_reference(rows).all() else rows[~network.is_reference(rows)]
        extended = network.rows_in(self.swap.new[~is_new])
        old_counts = np.repeat(
            network.measure_counts(self.swap.old[~is_new]), network.measure_counts(self.swap.new[~is_new])
        )
        return np.concatenate([rows, extended[network.indices_of(extended) >= old_counts]])


def add_found(built: Built, network: Network, progress: Progress = silent, reserved: Iterable[str] = ()) -> Added:
    """A point whose id is taken by now, or is `reserved`, gets another."""
    newer = network.slots[built.network.records_at(network.slots) < 0]
    places: dict[str, Array] = {}

    def is_repeat(point: Point) -> bool:
        for measure in point.measures:
            if measure.serial not in places:
                rows = network.rows_on(measure.serial)
                places[measure.serial] = network.positions(rows[np.isin(network.slots_of(rows), newer)])
            if (np.hypot(*(places[measure.serial] - measure.position).T) <= SAME_PLACE).any():
                return True
        return False

    points = [each for each in tracked(built.points, part(progress, 0, 0.4)) if not (len(newer) and is_repeat(each))]
    taken = {*network.point_ids(network.live_records), *reserved}
    slots = np.array(list(built.additions), int)
    additions = {slot: built.additions[slot] for slot in slots[~network.differs_from(built.network, slots)].tolist()}
    extended: dict[Slot, Point | None] = {
        slot: edits.add_measures(network.point(slot), additions[slot])
        for slot in tracked(list(additions), part(progress, 0.4, 0.6))
    }
    swap = network.swap(extended, with_free_ids(points, taken.__contains__, fresh_ids(network)), part(progress, 0.6, 1))
    measures = (measure for own in (*(point.measures for point in points), *additions.values()) for measure in own)
    return Added(
        swap,
        kept=replace(built, points=points, additions=additions),
        duplicates=len(built.points) - len(points),
        outdated=len(slots) - len(additions),
        newcomers=describe_newcomers((measure.serial for measure in measures), network) if len(network) else "",
    )


def with_target(network: Network, catalog: Catalog) -> Network:
    """A new network takes the target that its images name."""
    return replace(network, header=network.header.replace(target=catalog.target))
