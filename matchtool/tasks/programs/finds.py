"""Points that a program has found, and what of them a network still lacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.network.point import Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.adding import SAME_PLACE_PIXELS
from matchtool.tasks.building.request import Built

EXACT_PIXELS = 0.01


class Lacking(NamedTuple):
    """Indices of the finds, by what adding them would do."""

    new: Array
    joining: Array
    """Those made at the very place of a point that has no measure on the second image, as by a run on another pair."""
    joined: Slots
    repeats: int
    twins: int
    """How many lie on an earlier find, as when two searches end at one mark."""

    @property
    def summary(self) -> str:
        parts = (len(self.new), "point"), (len(self.joining), "measure")
        return " and ".join(counted(count, noun) for count, noun in parts if count)


@dataclass(frozen=True, eq=False)
class Finds:
    points: Sequence[Point]
    """At least one. All have a measure on one image, and may then have one on a second. Their ids are not used."""

    @cached_property
    def _places(self) -> Array:
        return np.array([point.measures[0].position for point in self.points], float)

    @cached_property
    def _is_first(self) -> Array:
        """Whether each find is the first at its place."""
        from scipy.spatial import KDTree

        distinct = np.sort(np.unique(self._places, axis=0, return_index=True)[1])
        is_first = np.isin(np.arange(len(self.points)), distinct)
        pairs = KDTree(self._places[distinct]).query_pairs(SAME_PLACE_PIXELS - EXACT_PIXELS)
        for earlier, later in sorted(pairs):
            if is_first[distinct[earlier]]:
                is_first[distinct[later]] = False
        return is_first

    def lacking_in(self, network: Network) -> Lacking:
        from scipy.spatial import KDTree

        first, *others = (measure.serial for measure in self.points[0].measures)
        rows = network.rows_on(first)
        rows = rows[network.has_position(rows)]
        distances, nearest = KDTree(network.positions(rows)).query(self._places)
        new = np.flatnonzero(self._is_first & (distances >= SAME_PLACE_PIXELS))
        exact = np.flatnonzero(self._is_first & (distances < EXACT_PIXELS) & bool(others))
        slots = network.slots_of(rows[nearest[exact]])
        can_join = ~network.is_locked(slots) & network.in_use(rows[nearest[exact]])
        for other in others:
            can_join &= ~np.isin(slots, network.slots_of(network.rows_on(other)))
        firsts = int(self._is_first.sum())
        repeats = firsts - len(new) - int(can_join.sum())
        return Lacking(new, exact[can_join], slots[can_join], repeats, len(self.points) - firsts)

    def built_for(self, network: Network, progress: Progress = silent) -> Built:
        """What the network lacks, with ids that continue its own."""
        lacking = self.lacking_in(network)
        ids = fresh_ids(network)
        points = [self.points[index].replace(id=next(ids)) for index in tracked(lacking.new.tolist(), progress)]
        joining = zip(lacking.joined.tolist(), lacking.joining.tolist(), strict=True)
        return Built(network, points, {slot: self.points[index].measures[1:] for slot, index in joining})
