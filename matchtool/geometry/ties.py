"""The measures that two images share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.fits import Fits
from matchtool.geometry.local_fit import fit_near
from matchtool.network.network import Network
from matchtool.network.numbers import Rows, Slots, as_slots

ENOUGH_MEASURED = 5
"""With this many measured ties, Candidates, which are only guesses, are left out."""


class ImageMeasures(NamedTuple):
    """One image's measures that are in use and have a position, in order of slot."""

    rows: Rows
    slots: Slots
    positions: Array
    measured: Array

    @classmethod
    def of(cls, network: Network, rows: Rows) -> "ImageMeasures":
        rows = rows[network.in_use(rows) & network.has_position(rows)]
        slots, firsts = np.unique(network.slots_of(rows), return_index=True)
        rows = rows[firsts]
        return cls(rows, slots, network.positions(rows), network.is_measured(rows))

    def where(self, kept: Array) -> "ImageMeasures":
        return ImageMeasures(self.rows[kept], self.slots[kept], self.positions[kept], self.measured[kept])


@dataclass(frozen=True)
class Ties:
    slots: Slots
    places: Array
    """Rows of (sample, line) in the first image and then the second, sorted along `axis`."""
    axis: int

    @classmethod
    def between(cls, first: ImageMeasures, second: ImageMeasures) -> "Ties":
        slots, ours, theirs = np.intersect1d(first.slots, second.slots, assume_unique=True, return_indices=True)
        measured_on_both = first.measured[ours] & second.measured[theirs]
        measured_on_either = first.measured[ours] | second.measured[theirs]
        for kept in (measured_on_both, measured_on_either):
            if kept.sum() >= ENOUGH_MEASURED:
                slots, ours, theirs = slots[kept], ours[kept], theirs[kept]
                break
        return cls.sorted(as_slots(slots), np.hstack([first.positions[ours], second.positions[theirs]]))

    @classmethod
    def sorted(cls, slots: Slots, places: Array) -> "Ties":
        axis = int(np.ptp(places[:, 1]) > np.ptp(places[:, 0])) if len(places) else 0
        # Sorting on every coordinate makes the fit independent of the order of the points.
        order = np.lexsort((places[:, 3], places[:, 2], places[:, 1 - axis], places[:, axis]))
        return cls(slots[order], places[order], axis)

    def __len__(self) -> int:
        return len(self.slots)

    def rows_of(self, slots: Slots) -> Array:
        """The row of each slot's tie, or -1."""
        if not len(self):
            return np.full(len(slots), -1)
        order = np.argsort(self.slots)
        rows = order[np.searchsorted(self.slots, slots, sorter=order).clip(max=len(self) - 1)]
        return np.where(self.slots[rows] == slots, rows, -1)

    def fit(self, places: Array, leave_out: Array) -> Fits:
        """A robust fit to the ties nearest each place, without the point whose slot `leave_out` gives for it."""
        return fit_near(self.places, self.axis, places, self.rows_of(leave_out))
