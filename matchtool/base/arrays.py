"""Names for the array types, and small helpers on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Position = tuple[float, float]
"""(sample, line), with the centre of the first pixel at (1, 1)."""

IDENTITY: Array = np.eye(2)
IDENTITY.flags.writeable = False


def position(values: Any) -> Position:
    return float(values[0]), float(values[1])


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
