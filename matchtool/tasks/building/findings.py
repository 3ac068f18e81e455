"""The measures that a build has found so far, and the points that they become."""

from collections.abc import Sequence

import numpy as np

from matchtool.base.arrays import Array, position, set_difference
from matchtool.network import edits
from matchtool.network.point import Measure, MeasureType, Point
from matchtool.tasks.building.measuring import Measured
from matchtool.tasks.building.web import Sightings

SAME_PLACE = 2.5
"""Pixels. No new measure is kept this near to another point's."""


class Findings:
    """For each sighting of the old points and the candidates, whether it has been measured, and where."""

    def __init__(self, expected: Sightings) -> None:
        self.expected = expected
        self.firsts, self.counts = expected.firsts, expected.counts
        self.positions = expected.positions.copy()
        self.is_kept = np.zeros(len(expected.owners), bool)
        self._measured: dict[int, Measured] = {}

    def rows_of(self, place: int) -> range:
        return range(self.firsts[place], self.firsts[place] + self.counts[place])

    def add(self, place: int, measured: Sequence[Measured]) -> None:
        for each in measured:
            self._measured[each.row] = each
            self.positions[each.row], self.is_kept[each.row] = each.position, True
        self.is_kept[self.firsts[place]] = bool(measured)

    @property
    def rows(self) -> Array:
        return np.flatnonzero(self.is_kept)

    @property
    def places(self) -> Array:
        """Those that have a measure besides their own."""
        return np.flatnonzero(self.is_kept[self.firsts])

    @property
    def found(self) -> Sightings:
        return self.expected._replace(positions=self.positions).take(self.rows)

    def drop(self, rows: Array) -> int:
        """With the measures that rest on these. Gives how many registered measures went."""
        before = int(self.is_kept.sum()) - len(self.places)
        self.is_kept[rows] = False
        self.is_kept &= np.repeat(self.is_kept[self.firsts], self.counts)
        relays = np.array([(row, each.relayed_from) for row, each in self._measured.items() if each.relayed_from], int)
        while len(relays) and (lost := self.is_kept[relays[:, 0]] & ~self.is_kept[relays[:, 1]]).any():
            self.is_kept[relays[lost, 0]] = False
        if len(self.firsts):
            self.is_kept[self.firsts] &= np.add.reduceat(self.is_kept.astype(int), self.firsts) > 1
        return before - (int(self.is_kept.sum()) - len(self.places))

    def repeats(self, existing: Sequence[Array], old_count: int) -> Array:
        """The rows that lie on another point. The first `old_count` places are points that `existing` holds."""
        from scipy.spatial import KDTree

        rows = set_difference(self.rows, self.firsts[:old_count])
        rows = rows[np.argsort(self.expected.images[rows], kind="stable")]
        repeats = [np.zeros(0, int)]
        for own in np.split(rows, np.flatnonzero(np.diff(self.expected.images[rows])) + 1) if len(rows) else []:
            others = existing[self.expected.images[own[0]]]
            repeats.append(own[KDTree(self.positions[own]).query_pairs(SAME_PLACE, output_type="ndarray")[:, 1]])
            if len(others):
                repeats.append(own[KDTree(others).query(self.positions[own])[0] <= SAME_PLACE])
        return np.concatenate(repeats)

    def measures(self, place: int, serials: Sequence[str]) -> list[Measure]:
        """The registered ones. Each has the place where it was expected as its a priori position."""
        images = self.expected.images
        measures = []
        for row in (row for row in self.rows_of(place)[1:] if self.is_kept[row]):
            each = self._measured[row]
            guess = edits.new_measure(
                serials[images[row]], position(self.expected.positions[row]), MeasureType.CANDIDATE
            )
            via = None if each.relayed_from is None else serials[images[each.relayed_from]]
            kind = MeasureType.SUB_PIXEL if each.is_sub_pixel else MeasureType.PIXEL
            values = {"type": kind, "chooser": edits.chooser_name(via)}
            point = edits.record_registration(
                Point(measures=[guess]), 0, each.position, each.fit, each.z_scores, **values
            )
            measures.append(point.measures[0])
        return measures

    def point(self, place: int, point_id: str, serials: Sequence[str]) -> Point:
        """Its reference is a Candidate, as after ISIS's autoseed and pointreg."""
        row = self.firsts[place]
        at = position(self.positions[row])
        reference = edits.new_measure(serials[self.expected.images[row]], at, MeasureType.CANDIDATE)
        return edits.new_point(point_id, [reference, *self.measures(place, serials)])
