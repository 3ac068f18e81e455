"""Names for the array types, and small helpers on them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchtool.base.right_of_way import give_way

Array = NDArray[Any]
Position = tuple[float, float]
"""(sample, line), with the centre of the first pixel at (1, 1)."""

IDENTITY: Array = np.eye(2)
IDENTITY.flags.writeable = False
BLOCK = 1 << 16
"""So many numbers fit in the processor's cache, and their memory is used again at once."""


def position(values: Any) -> Position:
    return float(values[0]), float(values[1])


def same_positions(first: Array, second: Array) -> Array:
    """For two (n, 2) arrays. An absent coordinate equals another."""
    equal = (first == second) | (np.isnan(first) & np.isnan(second))
    return np.asarray(equal[:, 0] & equal[:, 1])


def ranges(starts: Array, counts: Array) -> Array:
    """The runs start, start + 1, ... of each count, end to end."""
    ends = np.cumsum(counts, dtype=np.int64)
    runs = np.arange(ends[-1] if len(ends) else 0)
    for span, shifts in _repeats(starts - (ends - counts), counts, ends):
        runs[span] += shifts
    return runs


def repeated(values: Array, counts: Array) -> Array:
    """`np.repeat`, for millions of values."""
    ends = np.cumsum(counts, dtype=np.int64)
    whole = np.empty(ends[-1] if len(ends) else 0, values.dtype)
    for span, some in _repeats(values, counts, ends):
        whole[span] = some
    return whole


def _repeats(values: Array, counts: Array, ends: Array) -> Iterator[tuple[slice, Array]]:
    """`np.repeat` holds Python's lock, so it gets a little at a time."""
    for block in blocks(len(ends), BLOCK // 8):
        span = slice(ends[block.start] - counts[block.start], ends[block.stop - 1])
        yield span, np.repeat(values[block], counts[block])


def array_of_positions(positions: Sequence[Position | None]) -> Array:
    """(n, 2), with NaN for None. NumPy holds Python's lock while it converts a list, so it gets a little at a time."""
    whole = np.empty((len(positions), 2))
    for block in blocks(len(whole), BLOCK // 8):
        whole[block] = [each or (np.nan, np.nan) for each in positions[block]]
    return whole


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """For working through millions of rows, where fresh memory for each step would cost more than the step.

    A job pauses between blocks while the window paints.
    """
    for begin in range(0, count, size):
        if begin:
            give_way()
        yield slice(begin, min(begin + size, count))


def looked_up(table: Array, indices: Array, absent: Any) -> Array:
    """`table[indices]`, with `absent` for those beyond its end."""
    found = np.full(len(indices), absent)
    known = indices < len(table)
    found[known] = table[indices[known]]
    return found


def sorted_set(values: Any) -> Array:
    """The distinct values, in order. `np.unique` hashes them since NumPy 2.3, which takes many times as long."""
    ordered = np.sort(values, axis=None)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.asarray(ordered[is_first])


def set_union(first: Any, second: Any) -> Array:
    return sorted_set(np.concatenate([first, second], axis=None))


def set_intersection(first: Any, second: Any) -> Array:
    return np.asarray(np.intersect1d(sorted_set(first), sorted_set(second), assume_unique=True))


def set_difference(first: Any, second: Any) -> Array:
    return np.asarray(np.setdiff1d(sorted_set(first), sorted_set(second), assume_unique=True))


def stable_order(ranks: Array, indices: Array | None = None) -> Array:
    """Indices in order of rank, then of index. Packing both into one integer lets NumPy's fastest sort do it."""
    packed = ranks.astype(np.int64) << 32
    packed |= np.arange(len(ranks)) if indices is None else indices
    packed.sort()
    packed &= 0xFFFFFFFF
    return packed


def scale_of(warp: Array) -> float:
    return float(abs(warp[0, 0] * warp[1, 1] - warp[0, 1] * warp[1, 0]) ** 0.5)


def similarity(degrees: float, scale: float = 1.0) -> Array:
    cosine, sine = scale * np.cos(np.radians(degrees)), scale * np.sin(np.radians(degrees))
    return np.array([[cosine, -sine], [sine, cosine]])


def inverse_of(warp: Array) -> Array:
    """Of a 2x2 matrix, in a tenth of the time that NumPy takes."""
    (a, b), (c, d) = warp.tolist()
    return np.asarray(np.array([[d, -b], [-c, a]]) / (a * d - b * c))
