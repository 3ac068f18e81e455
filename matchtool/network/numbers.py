"""The four kinds of number that name points and measures, as types that mypy keeps apart.

At run time they are plain integers and integer arrays. Make a new array with the dtype `int`, which fits all four,
where `np.int64` fits none. docs/architecture.md explains how they relate.
"""

from typing import Final, NewType, cast

import numpy as np
from numpy.typing import NDArray

Slot = NewType("Slot", int)
"""A point, through all its edits."""
RecordNumber = NewType("RecordNumber", int)
"""One version of a point, in one store."""
Row = NewType("Row", int)
"""One version of a measure, in one store."""
MeasureId = NewType("MeasureId", int)
"""A measure, through all its edits."""

ABSENT: Final = -1
"""In place of a record, row or image number that does not exist."""


# No array really has these dtypes. They only mark annotations, and the mark survives masks and slices.
class _Slot(np.int64): ...


class _RecordNumber(np.int64): ...


class _Row(np.int64): ...


class _MeasureId(np.int64): ...


Slots = NDArray[_Slot]
RecordNumbers = NDArray[_RecordNumber]
Rows = NDArray[_Row]
MeasureIds = NDArray[_MeasureId]


def as_slots(numbers: NDArray[np.integer]) -> Slots:
    """For the results of NumPy functions that drop the mark, such as `arange` and `intersect1d`."""
    return cast(Slots, numbers)


def as_records(numbers: NDArray[np.integer]) -> RecordNumbers:
    return cast(RecordNumbers, numbers)


def compact_records(records: NDArray[np.integer]) -> RecordNumbers:
    """Record numbers in 32 bits, as states and undo steps keep them."""
    return as_records(records.astype(np.int32, copy=False))


def absent_records(count: int) -> RecordNumbers:
    return compact_records(np.full(count, ABSENT, np.int32))
