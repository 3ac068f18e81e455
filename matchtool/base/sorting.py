"""Stable sorting of millions of values, in little more memory than the result takes."""

from collections.abc import Callable

import numpy as np

from matchtool.base.arrays import Array, blocks, ranges, sorted_set

_LARGEST = np.iinfo(np.int64).max
_LAST = 0x7FF8 << 48
"""Above infinity, and with no low bits."""


def order_of_numbers(count: int, values_in: Callable[[slice], Array]) -> Array:
    """Indices in order of value, then of index, with NaN last.

    The index takes the place of each value's last bits, so that NumPy's fastest sort can be used, in place.
    """
    mask = (1 << count.bit_length()) - 1
    packed = np.empty(count, np.int64)
    last_bits = np.zeros(count, np.uint32)
    is_exact = True
    for block in blocks(count):
        keys = _as_integers(values_in(block))
        if (lost := keys & mask).any():
            last_bits[block], is_exact = lost, False
        packed[block] = keys - lost + np.arange(block.start, block.stop)
    packed.sort()
    if not is_exact:
        _settle_near_ties(packed, last_bits, mask)
    packed &= mask
    return packed


def _as_integers(values: Array) -> Array:
    """Integers that are in the same order."""
    bits = np.ascontiguousarray(values, np.float64).view(np.int64)
    signs = bits >> 63
    keys: Array = ((bits & _LARGEST) ^ signs) - signs
    keys[np.isnan(values)] = _LAST
    return keys


def _settle_near_ties(packed: Array, last_bits: Array, mask: int) -> None:
    """Sort again the runs of values that differ only in their last bits."""
    found = []
    for block in blocks(len(packed) - 1):
        first, second = packed[block], packed[block.start + 1 : block.stop + 1]
        alike = np.flatnonzero((first ^ second).view(np.uint64) <= mask)
        first, second = first[alike], second[alike]
        found.append(first[last_bits[first & mask] > last_bits[second & mask]] & ~mask)
    runs = sorted_set(np.concatenate([packed[:0], *found]))
    starts = np.searchsorted(packed, runs)
    places = ranges(starts, np.searchsorted(packed, runs | mask, "right") - starts)
    members = packed[places]
    packed[places] = members[np.argsort(members & ~mask | last_bits[members & mask], kind="stable")]
