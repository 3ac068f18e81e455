"""The arrays that statuses are kept in: an entry for each of some measures, in the order of their ids."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from matchtool.base.arrays import Array, looked_up
from matchtool.network.numbers import MeasureIds

ENTRY = np.dtype(
    [("grade", "i1"), ("type", "i1"), ("reason", "i2"), ("at", "f8", 2), ("reference_at", "f8", 2), ("peak", "f8", 2)]
)
# NumPy copies structures a field at a time and holds Python's lock meanwhile. It does neither for plain bytes.
_BYTES = np.dtype((np.void, ENTRY.itemsize))


@dataclass(frozen=True, eq=False)
class Entries:
    ids: MeasureIds = field(default_factory=lambda: np.zeros(0, np.int64))
    values: Array = field(default_factory=lambda: np.zeros(0, ENTRY))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def graded_count(self) -> int:
        return int(np.count_nonzero(self.values["grade"]))

    def find(self, ids: MeasureIds) -> tuple[Array, Array]:
        """Where each id is or would go, and whether it is there."""
        places = np.searchsorted(self.ids, ids)
        return places, looked_up(self.ids, places, -1) == ids

    def copy_into(self, values: Array, ids: MeasureIds) -> None:
        """`values` has a place for each id. Those without an entry here keep what they have."""
        if len(self):
            places, is_known = self.find(ids)
            values.view(_BYTES)[is_known] = self.values.view(_BYTES)[places[is_known]]

    def where(self, kept: Array) -> "Entries":
        return Entries(self.ids[kept], self.values.view(_BYTES)[kept].view(ENTRY))

    def with_reasons(self, numbers: Array) -> "Entries":
        """`numbers` has the new number for each reason."""
        values = self.values.view(_BYTES).copy().view(ENTRY)
        values["reason"] = numbers[values["reason"]]
        return Entries(self.ids, values)

    def updated(self, newer: "Entries") -> "Entries":
        if not (len(self) and len(newer)):
            return newer if len(newer) else self
        places, is_known = self.find(newer.ids)
        arriving = newer.values.view(_BYTES)
        ids = np.insert(self.ids, places[~is_known], newer.ids[~is_known])
        values = np.insert(self.values.view(_BYTES), places[~is_known], arriving[~is_known])
        values[np.searchsorted(ids, newer.ids[is_known])] = arriving[is_known]
        return Entries(ids, values.view(ENTRY))
