"""How each measure last fared in registration. ISIS has no field for this, so it is kept beside the network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from matchtool.base.arrays import Array, Position, array_of_positions, blocks, same_positions
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import MeasureIds, Rows
from matchtool.network.status_entries import ENTRY, Entries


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
MOST_RECENT = 5000
"""So many entries are copied in no time."""


@dataclass(frozen=True, eq=False)
class Statuses:
    """An entry holds only while its measure is as it was left, so an edit ends it and undoing the edit revives it.

    A batch may leave millions. The few that come after are kept apart, so that an edit does not copy them all.
    """

    settled: Entries = field(default_factory=Entries)
    recent: Entries = field(default_factory=Entries)
    """These take the place of settled entries with the same ids."""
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
        entries = np.zeros(len(ids), ENTRY)
        entries["grade"] = [int(grade) for grade in grades]
        entries["reason"] = [numbers.setdefault(reason, len(numbers)) for reason in reasons]
        entries["peak"] = array_of_positions(peaks) if peaks else np.nan
        rows = rows_of_ids(network, ids)
        order = np.argsort(ids)
        order = order[rows[order] >= 0]
        rows, entries = rows[order], entries[order]
        entries["type"] = network.store.measures["type"][rows]
        entries["at"] = network.positions(rows)
        entries["reference_at"] = network.positions(network.reference_rows(rows))
        return cls(Entries(ids[order], entries), reasons=tuple(numbers))

    def __len__(self) -> int:
        _, is_in_both = self.settled.find(self.recent.ids)
        return len(self.settled) + int(np.count_nonzero(~is_in_both))

    @property
    def ids(self) -> MeasureIds:
        """In ascending order."""
        return self._merged.ids

    @property
    def entries(self) -> Array:
        return self._merged.values

    @cached_property
    def is_blank(self) -> bool:
        """Undoing a batch leaves its entries in place, but empty."""
        replaced = Statuses(self.settled)._entries_at(self.recent.ids)
        return not self.recent.graded_count and self.settled.graded_count == np.count_nonzero(replaced["grade"])

    def part(self, ids: MeasureIds) -> "Statuses":
        """An entry for each of these ascending ids, blank where there is none. It undoes an update of them."""
        return Statuses(Entries(ids, self._entries_at(ids)), reasons=self.reasons)

    def updated(self, newer: "Statuses") -> "Statuses":
        if not len(newer):
            return self
        numbers = {reason: number for number, reason in enumerate(self.reasons)}
        renumbered = [numbers.setdefault(reason, len(numbers)) for reason in newer.reasons]
        recent = self.recent.updated(newer._merged.with_reasons(np.array(renumbered)))
        if len(recent) <= MOST_RECENT:
            return Statuses(self.settled, recent, tuple(numbers))
        return Statuses(self.settled.updated(recent), reasons=tuple(numbers))

    def since(self, earlier: "Statuses") -> "Statuses":
        """Those that may have been updated since an earlier state."""
        return Statuses(self.recent, reasons=self.reasons) if self.settled is earlier.settled else self

    def regraded_since(self, earlier: "Statuses", enough: int) -> MeasureIds:
        """It looks no further once it has found `enough`."""
        ids, found = self.since(earlier).ids, np.zeros(0, np.int64)
        for block in blocks(len(ids), MOST_RECENT):
            some = ids[block]
            found = np.append(found, some[self._entries_at(some)["grade"] != earlier._entries_at(some)["grade"]])
            if len(found) >= enough:
                break
        return np.asarray(found)

    def read(self, name: str, network: Network, rows: Rows) -> Array:
        """The "grade", "reason" or "peak" of each measure, which is zero where it has no status."""
        values = np.zeros(len(rows), ENTRY[name])
        if self.is_blank:
            return values
        for block in blocks(len(rows)):
            entries = self._entries_at(ids_of_rows(network, rows[block]))
            known = np.flatnonzero(entries["grade"])
            entries, known = entries[known], known + block.start
            holds = network.in_use(rows[known]) & _hold(entries, network, rows[known])
            if name == "peak":  # It was a match to the reference where that then was.
                entries["peak"][~_has_same_reference(entries, network, rows[known])] = np.nan
            values[known[holds]] = entries[name][holds]
        return values

    def where(self, kept: Array) -> "Statuses":
        return Statuses(self._merged.where(kept), reasons=self.reasons)

    def having(self, grades: Sequence[Grade]) -> "Statuses":
        """The entries with these grades, whether or not they still hold."""
        is_wanted = np.array([grade in grades for grade in Grade])
        some = self.settled.where(is_wanted[self.settled.values["grade"]]).updated(self.recent)
        return Statuses(some.where(is_wanted[some.values["grade"]]), reasons=self.reasons)

    def are_true_of(self, network: Network) -> Array:
        """For each entry, whether `network` has its measure as it was left, even if ignored."""
        are_true = np.zeros(len(self), bool)
        for block in blocks(len(self)):
            rows = rows_of_ids(network, self.ids[block])
            is_there = rows >= 0
            are_true[block][is_there] = _hold(self.entries[block][is_there], network, rows[is_there])
        return are_true

    def peaks_in(self, network: Network) -> Array:
        """For entries that are true of `network`. NaN where the reference has moved since."""
        is_current = _has_same_reference(self.entries, network, rows_of_ids(network, self.ids))
        return np.where(is_current[:, None], self.entries["peak"], np.nan)

    @cached_property
    def _merged(self) -> Entries:
        return self.settled.updated(self.recent)

    def _entries_at(self, ids: MeasureIds) -> Array:
        entries = np.zeros(len(ids), ENTRY)
        self.settled.copy_into(entries, ids)
        self.recent.copy_into(entries, ids)
        return entries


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
