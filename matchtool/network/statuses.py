"""How each measure last fared in registration. ISIS has no field for this, so it is kept beside the network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from matchtool.base.arrays import Array, Position, looked_up, same_positions
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import MeasureIds, Rows


class Grade(IntEnum):
    """A measure's status. The higher it is, the more the measure needs a look."""

    NONE = 0
    GOOD = 1
    ACCEPTED = 2
    DOUBTFUL = 3
    FAILED = 4

    @property
    def word(self) -> str:
        return self.name.lower() if self else ""


GRADES = tuple(grade.word for grade in Grade)
STATUS_CHOICES = tuple(sorted(GRADES[1:], key=len))
"""Tables keep room for the last choice, so that is the longest."""
_ENTRY = np.dtype(
    [("grade", "i1"), ("type", "i1"), ("reason", "i2"), ("at", "f8", 2), ("reference_at", "f8", 2), ("peak", "f8", 2)]
)


@dataclass(frozen=True, eq=False)
class Statuses:
    """An entry holds only while its measure is as it was left, so an edit ends it and undoing the edit revives it."""

    ids: MeasureIds = field(default_factory=lambda: np.zeros(0, np.int64))
    """In ascending order."""
    entries: Array = field(default_factory=lambda: np.zeros(0, _ENTRY))
    reasons: tuple[str, ...] = ("",)
    """The texts that the entries refer to by number."""

    @classmethod
    def of(
        cls,
        network: Network,
        ids: MeasureIds,
        grades: Sequence[Grade],
        reasons: Sequence[str],
        peaks: Sequence[Position | None] | None = None,
    ) -> "Statuses":
        """For measures as `network` has them. A peak is where the best fit of a failure lay."""
        numbers = {"": 0}
        entries = np.zeros(len(ids), _ENTRY)
        entries["grade"] = grades
        entries["reason"] = [numbers.setdefault(reason, len(numbers)) for reason in reasons]
        entries["peak"] = [peak or (np.nan, np.nan) for peak in peaks] if peaks else np.nan
        rows = rows_of_ids(network, ids)
        order = np.argsort(ids)
        order = order[rows[order] >= 0]
        rows, entries = rows[order], entries[order]
        entries["type"] = network.store.measures["type"][rows]
        entries["at"] = network.positions(rows)
        entries["reference_at"] = network.positions(network.reference_rows(rows))
        return cls(ids[order], entries, tuple(numbers))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def is_blank(self) -> bool:
        """Undoing a batch leaves its entries in place, but empty."""
        return not self.entries["grade"].any()

    def part(self, ids: MeasureIds) -> "Statuses":
        """An entry for each of these ascending ids, blank where there is none. It undoes an update of them."""
        places, is_known = self._find(ids)
        entries = np.zeros(len(ids), _ENTRY)
        entries[is_known] = self.entries[places[is_known]]
        return Statuses(ids, entries, self.reasons)

    def updated(self, newer: "Statuses") -> "Statuses":
        if not len(newer):
            return self
        reasons = tuple(dict.fromkeys(self.reasons + newer.reasons))
        arriving = newer.entries.copy()
        arriving["reason"] = np.array([reasons.index(reason) for reason in newer.reasons])[arriving["reason"]]
        places, is_known = self._find(newer.ids)
        ids = np.insert(self.ids, places[~is_known], newer.ids[~is_known])
        entries = np.insert(self.entries, places[~is_known], arriving[~is_known])
        entries[np.searchsorted(ids, newer.ids[is_known])] = arriving[is_known]
        return Statuses(ids, entries, reasons)

    def regraded_since(self, earlier: "Statuses") -> MeasureIds:
        places, is_known = earlier._find(self.ids)
        before = np.where(is_known, looked_up(earlier.entries["grade"], places, 0), Grade.NONE)
        return np.asarray(self.ids[before != self.entries["grade"]])

    def read(self, name: str, network: Network, rows: Rows) -> Array:
        """The "grade", "reason" or "peak" of each measure, which is zero where it has no status."""
        values = np.zeros(len(rows), _ENTRY[name])
        if len(self):
            places, is_known = self._find(ids_of_rows(network, rows))
            known = np.flatnonzero(is_known)
            entries = self.entries[places[known]]
            holds = network.in_use(rows[known]) & _hold(entries, network, rows[known])
            if name == "peak":  # It was a match to the reference where that then was.
                entries["peak"][~_has_same_reference(entries, network, rows[known])] = np.nan
            values[known[holds]] = entries[name][holds]
        return values

    def where(self, kept: Array) -> "Statuses":
        return Statuses(self.ids[kept], self.entries[kept], self.reasons)

    def are_true_of(self, network: Network) -> Array:
        """For each entry, whether `network` has its measure as it was left, even if ignored."""
        rows = rows_of_ids(network, self.ids)
        are_true = rows >= 0
        are_true[are_true] = _hold(self.entries[are_true], network, rows[are_true])
        return np.asarray(are_true)

    def peaks_in(self, network: Network) -> Array:
        """For entries that are true of `network`. NaN where the reference has moved since."""
        is_current = _has_same_reference(self.entries, network, rows_of_ids(network, self.ids))
        return np.where(is_current[:, None], self.entries["peak"], np.nan)

    def _find(self, ids: MeasureIds) -> tuple[Array, Array]:
        places = np.searchsorted(self.ids, ids)
        return places, looked_up(self.ids, places, -1) == ids


def _hold(entries: Array, network: Network, rows: Rows) -> Array:
    holds = same_positions(entries["at"], network.positions(rows))
    holds &= entries["type"] == network.store.measures["type"][rows]
    # A reference is not registered, so nothing could end a failure that it had before it became one.
    holds &= ~network.is_reference(rows) | (entries["grade"] == Grade.ACCEPTED)
    # A good match to a reference that has since moved is good no longer. A doubt or a failure still wants a look.
    is_good = entries["grade"] == Grade.GOOD
    holds[is_good] &= _has_same_reference(entries[is_good], network, rows[is_good])
    return np.asarray(holds)


def _has_same_reference(entries: Array, network: Network, rows: Rows) -> Array:
    return same_positions(entries["reference_at"], network.positions(network.reference_rows(rows)))
