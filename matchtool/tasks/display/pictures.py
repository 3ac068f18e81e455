"""Turn pixel values into something to draw."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.images.image import Image
from matchtool.formats.images.pixels import special_kinds

Levels = tuple[float, float]
Box = tuple[float, float, float, float]
"""Image positions (left, top, right, bottom)."""
SPECIAL_COLOURS = np.array(
    [(0, 0, 0, 0), (34, 40, 72, 255), (0, 90, 255, 255), (0, 200, 220, 255), (255, 150, 0, 255), (255, 60, 60, 255)],
    np.uint8,
)
"""In the order of SPECIAL_NAMES."""
STRIP = 128
"""Lines coloured at a time, so that they stay in the processor's cache."""
_GREYS = np.array([(level, level, level, 255) for level in range(256)], np.uint8)
_PALETTE = np.vstack([_GREYS, SPECIAL_COLOURS]).view(np.uint32)[:, 0]


class Region(NamedTuple):
    """The arguments of `Image.window`."""

    left: int
    top: int
    width: int
    height: int
    step: int

    @classmethod
    def covering(cls, image: Image, box: Box, pixels_per_sample: float) -> "Region":
        """The part of the image within `box`, with one to two samples for each `pixels_per_sample`."""
        step = 1 << int(math.log2(min(max(1, pixels_per_sample), image.samples, image.lines)))
        left, top = (max(0, math.floor((edge - 0.5) / step)) for edge in box[:2])
        right, bottom = (
            math.ceil(min(edge - 0.5, size) / step)
            for edge, size in zip(box[2:], (image.samples, image.lines), strict=True)
        )
        return cls(left, top, max(0, right - left), max(0, bottom - top), step)

    @classmethod
    def whole(cls, image: Image, pixels_per_sample: float) -> "Region":
        return cls.covering(image, (0.5, 0.5, image.samples + 0.5, image.lines + 0.5), pixels_per_sample)

    def holds(self, other: "Region") -> bool:
        across, down = other.left - self.left, other.top - self.top
        return 0 <= across <= self.width - other.width and 0 <= down <= self.height - other.height

    @property
    def rectangle(self) -> tuple[float, float, float, float]:
        """(x, y, width, height) in image positions."""
        return self.left * self.step + 0.5, self.top * self.step + 0.5, self.width * self.step, self.height * self.step


def sampled(values: Array, most: int = 10_000) -> Array:
    """Some of the values that are not special."""
    stride = max(1, int(math.sqrt(values.size / most)))
    some = values[::stride, ::stride]
    return np.asarray(some[np.isfinite(some)])


def automatic_levels(values: Array) -> Levels:
    """qnet's stretch: from the 0.5 to the 99.5 percentile."""
    some = np.sort(sampled(values))  # Several times quicker than np.percentile.
    if not some.size:
        return 0.0, 1.0
    tail = round(0.005 * (len(some) - 1))
    low, high = float(some[tail]), float(some[-1 - tail])
    if low == high:
        low, high = float(some[0]), float(some[-1])
    return (low, high) if low < high else (low - 0.5 - abs(low) / 1e6, high + 0.5 + abs(low) / 1e6)


def stretched(values: Array, levels: Levels | None = None) -> Array:
    """From 0 to 1, with NaN kept."""
    low, high = levels or automatic_levels(values)
    with np.errstate(over="ignore"):
        scaled: Array = (values - low) * (1 / (high - low))
    return scaled.clip(0, 1, out=scaled)


def grey_picture(values: Array, levels: Levels | None = None) -> Array:
    """RGBA, with each kind of special pixel in its own colour."""
    picture = np.empty(values.shape, np.uint32)
    levels = levels or automatic_levels(values)
    for top in range(0, len(values), STRIP):
        strip = values[top : top + STRIP]
        scaled = stretched(strip, levels)
        special = np.isnan(strip)
        scaled *= 255
        if special.any():
            scaled[special] = 256 + special_kinds(strip[special])
        _PALETTE.take(scaled.astype(np.intp), out=picture[top : top + STRIP], mode="clip")
    return picture.view(np.uint8).reshape(*values.shape, 4)


def grey_levels(values: Array, levels: Levels) -> Array | None:
    """The greys of `grey_picture` as bytes, which is quicker. None if there is a special pixel."""
    greys = np.empty(values.shape, np.uint8)
    for top in range(0, len(values), STRIP):
        scaled = stretched(values[top : top + STRIP], levels)
        if np.isnan(scaled.max()):
            return None
        np.multiply(scaled, 255, out=greys[top : top + STRIP], casting="unsafe")
    return greys


def contour(surface: Array, level: float) -> Array:
    """Marching squares: pairs of (column, row) ends of the segments along which `surface` crosses `level`."""
    above = np.where(np.isnan(surface), 9, surface >= level)
    count = above[:-1, :-1] + above[:-1, 1:] + above[1:, 1:] + above[1:, :-1]
    rows, columns = np.nonzero((count > 0) & (count < 4))
    corners = np.column_stack([columns, rows])[:, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    start = surface[corners[..., 1], corners[..., 0]] - level
    end, onward = np.roll(start, -1, axis=1), np.roll(corners, -1, axis=1)
    crossed = (start >= 0) != (end >= 0)
    share = start[crossed] / (start[crossed] - end[crossed])
    return np.asarray(corners[crossed] + share[:, None] * (onward - corners)[crossed])
