"""Names for the array types, and small helpers on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Position = tuple[float, float]
"""(sample, line), with the centre of the first pixel at (1, 1)."""

IDENTITY: Array = np.eye(2)
IDENTITY.flags.writeable = False
_LARGEST = np.iinfo(np.int64).max


def position(values: Any) -> Position:
    return float(values[0]), float(values[1])


def same_positions(first: Array, second: Array) -> Array:
    """For two (n, 2) arrays. An absent coordinate equals another."""
    equal = (first == second) | (np.isnan(first) & np.isnan(second))
    return np.asarray(equal[:, 0] & equal[:, 1])


def ranges(starts: Array, counts: Array) -> Array:
    """The runs start, start + 1, ... of each count, end to end."""
    ends = np.cumsum(counts, dtype=np.int64)
    runs: Array = np.repeat(starts - (ends - counts), counts)
    runs += np.arange(len(runs))
    return runs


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


def order_of_numbers(values: Array) -> Array:
    """Indices in order of value, then of index, with NaN last. It is several times quicker than `argsort`."""
    keys = (values + 0.0).astype(np.float64, copy=False).view(np.int64)  # Adding makes one zero of the two.
    is_absent = np.isnan(values)
    # Counting the bits of negative numbers backwards puts all in the order of integers.
    keys ^= (keys >> 63) & _LARGEST
    keys[is_absent] = _LARGEST
    index_bits = len(keys).bit_length()
    order = keys >> index_bits << index_bits
    order |= np.arange(len(keys))
    order.sort()
    order &= (1 << index_bits) - 1
    # The index has taken the place of the last bits, so values that differ only there must be sorted again.
    keys = keys[order]
    crowded = sorted_set(keys[1:][keys[1:] < keys[:-1]] >> index_bits)
    if len(crowded):
        leading = keys >> index_bits
        starts = np.searchsorted(leading, crowded)
        places = ranges(starts, np.searchsorted(leading, crowded, "right") - starts)
        order[places] = order[places[np.argsort(keys[places], kind="stable")]]
    return order


def inverse_of(warp: Array) -> Array:
    """Of a 2x2 matrix, in a tenth of the time that NumPy takes."""
    (a, b), (c, d) = warp.tolist()
    return np.asarray(np.array([[d, -b], [-c, a]]) / (a * d - b * c))
