"""Stored pixel values to floats. Each of ISIS's five special values becomes a NaN that remembers which it was."""

from typing import Any, NamedTuple

import numpy as np

from matchtool.base.arrays import Array

SPECIAL_NAMES = ("Outside", "Null", "Lrs", "Lis", "His", "Hrs")
NULL, LRS, LIS, HIS, HRS = range(1, 6)
# The kind sits in the low bits of a float32's quiet NaN, and survives copying and widening.
SPECIAL_VALUES = (np.uint32(0x7FC00000) + np.arange(6, dtype=np.uint32)).view(np.float32)


class PixelType(NamedTuple):
    dtype: str
    valid: tuple[float, float] = (-np.inf, np.inf)
    specials: tuple[Any, ...] = ()
    """Stored Null, Lrs, Lis, His and Hrs. None is a value that this type cannot tell apart."""


_REAL = np.arange(0xFF7FFFFA, 0xFF800000, dtype=np.uint32).view(np.float32)
_DOUBLE = np.arange(0xFFEFFFFFFFFFFFFA, 0xFFF0000000000000, dtype=np.uint64).view(np.float64)
PIXEL_TYPES = {
    "UnsignedByte": PixelType("u1", (1, 254), (0, None, None, None, 255)),
    "SignedByte": PixelType("i1"),
    "UnsignedWord": PixelType("u2", (3, 65522), (0, 1, 2, 65534, 65535)),
    "SignedWord": PixelType("i2", (-32752, 32767), (-32768, -32767, -32766, -32765, -32764)),
    "UnsignedInteger": PixelType("u4", (3, 4294967282), (0, 1, 2, 4294967294, 4294967295)),
    "SignedInteger": PixelType("i4"),
    "Real": PixelType("f4", (_REAL[0], np.inf), tuple(_REAL[1:])),
    "Double": PixelType("f8", (_DOUBLE[0], np.inf), tuple(_DOUBLE[1:])),
}


def to_floats(stored: Array, kind: PixelType, base: float = 0.0, multiplier: float = 1.0) -> Array:
    """float32 where that is exact, else float64. It may be `stored` itself."""
    scaled = (base, multiplier) != (0, 1)
    if stored.dtype == np.float32 and not scaled and _is_ordinary(stored, kind):
        return stored
    with np.errstate(invalid="ignore", over="ignore"):
        values = stored.astype(np.float64 if scaled else np.result_type(stored.dtype, np.float32))
        if scaled:
            values = values * multiplier + base
    if stored.dtype.kind == "f" and stored.itemsize == 8:
        stored = _with_widened_specials(stored)
    special = ~((stored >= kind.valid[0]) & (stored <= kind.valid[1]) & np.isfinite(values))
    if special.any():
        found = stored[special]
        kinds = np.where(found > 0, HRS, LRS)
        for code, value in enumerate(kind.specials, NULL):
            if value is not None:
                kinds[found == value] = code
        values[special] = SPECIAL_VALUES[kinds]
    return values


def _is_ordinary(stored: Array, kind: PixelType) -> bool:
    least, greatest = stored.min(initial=np.inf), stored.max(initial=-np.inf)
    return bool(np.isfinite(least) and np.isfinite(greatest) and kind.valid[0] <= least and greatest <= kind.valid[1])


def _with_widened_specials(stored: Array) -> Array:
    """A tool that widens a Real image to 64 bits leaves its special values as they were."""
    suspect = (stored < float(_REAL[0])) & (stored > -3.5e38)
    if not suspect.any():
        return stored
    with np.errstate(over="ignore"):
        narrowed = stored[suspect].astype(np.float32)
    restored = stored[suspect]
    for narrow, wide in zip(_REAL[1:], _DOUBLE[1:], strict=True):
        restored[narrowed == narrow] = wide
    stored = stored.copy()
    stored[suspect] = restored
    return stored


def special_kinds(values: Array) -> Array:
    """For NaN values, the index into SPECIAL_NAMES."""
    kinds: Array = np.asarray(values).astype(np.float32).view(np.uint32) & 7
    return np.minimum(kinds, HRS)


def to_real(values: Array) -> Array:
    """Floats as an ISIS Real cube stores them."""
    with np.errstate(over="ignore"):
        stored = values.astype("<f4")
    special = np.isnan(stored)
    stored[special] = _REAL[np.maximum(special_kinds(stored[special]), NULL)]
    return stored
