"""Cut chips from images, with ISIS's interpolators, filter and reduction."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.kernels import costing, kernel

NEAREST, BILINEAR, CUBIC = range(3)
LARGEST_WINDOW = 100_000_000


class Raster(Protocol):
    """Pixels that can be read a window at a time."""

    samples: int
    lines: int

    def window(self, left: int, top: int, width: int, height: int, step: int = 1) -> Array:
        """Part of the image made of the middle pixel of each `step` x `step` cell, from the 0-based (left, top).

        Special and outside pixels are NaN.
        """


def padded_slice(pixels: Array, left: int, top: int, width: int, height: int) -> Array:
    """A float64 copy of part of an array, NaN where it lies outside."""
    inside = pixels[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)]
    if inside.shape == (height, width):
        return np.array(inside, dtype=np.float64, order="C")
    window = np.full((height, width), np.nan)
    x, y = max(-left, 0), max(-top, 0)
    window[y : y + inside.shape[0], x : x + inside.shape[1]] = inside
    return window


class ArrayRaster:
    def __init__(self, pixels: Array) -> None:
        if pixels.ndim != 2:
            raise MatchtoolError(f"an image array must have 2 dimensions, not {pixels.ndim}")
        self.pixels = np.ma.filled(pixels.astype(float), np.nan) if isinstance(pixels, np.ma.MaskedArray) else pixels
        self.lines, self.samples = pixels.shape

    def window(self, left: int, top: int, width: int, height: int, step: int = 1) -> Array:
        return padded_slice(self.pixels[step // 2 :: step, step // 2 :: step], left, top, width, height)


@dataclass(frozen=True)
class Placement:
    """Where a chip lies: its tack is at `at`, and `warp` turns chip offsets into image offsets."""

    raster: Raster
    at: Position
    warp: Array

    def image_position(self, offset: Position) -> Position:
        (a, b), (c, d) = self.warp.tolist()
        return self.at[0] + a * offset[0] + b * offset[1], self.at[1] + c * offset[0] + d * offset[1]


def blank(shape: tuple[int, ...]) -> Array:
    """All NaN. For a small chip this takes half the time of `np.full`."""
    chip = np.empty(shape)
    chip.fill(np.nan)
    return chip


def tack(size: int) -> int:
    """The 0-based index of a chip's centre pixel."""
    return (size - 1) // 2


def load_chip(
    raster: Raster, at: Position, size: tuple[int, int], warp: Array = IDENTITY, interpolator: int = CUBIC
) -> Array:
    (a, b), (c, d) = warp.tolist()
    reach_x = (abs(a) * (size[0] // 2) + abs(b) * (size[1] // 2)) + 3
    reach_y = (abs(c) * (size[0] // 2) + abs(d) * (size[1] // 2)) + 3
    window, left, top = read_around(raster, at[0] - reach_x, at[1] - reach_y, at[0] + reach_x, at[1] + reach_y)
    chip = blank((size[1], size[0]))
    if window.size:
        if interpolator == CUBIC and (a, b, c, d) == (1, 0, 0, 1):
            _shift_cubic(window, at[0] - left - tack(size[0]), at[1] - top - tack(size[1]), chip)
        elif interpolator == CUBIC and _is_inside(raster, at, reach_x - 2, reach_y - 2):
            _warp_cubic(window, left, top, at[0], at[1], a, b, c, d, chip)
        _resample(window, left, top, raster.samples, raster.lines, at[0], at[1], a, b, c, d, interpolator, chip)
    return chip


def _is_inside(raster: Raster, at: Position, reach_x: float, reach_y: float) -> bool:
    return reach_x <= at[0] <= raster.samples - reach_x and reach_y <= at[1] <= raster.lines - reach_y


def rectified(placement: Placement, size: tuple[int, int]) -> tuple[Array, Position]:
    """An image with the warp taken out, enough to cut a pattern of `size` from, and the place in it."""
    chip = load_chip(placement.raster, placement.at, (size[0] + 8, size[1] + 8), placement.warp)
    return chip, (tack(chip.shape[1]) + 1.0, tack(chip.shape[0]) + 1.0)


def sample_at(raster: Raster, samples: Array, lines: Array, interpolator: int) -> Array:
    """The raster's values at any positions that lie near one another."""
    values = np.full(samples.size, np.nan)
    window, left, top = read_around(raster, samples.min() - 3, lines.min() - 3, samples.max() + 3, lines.max() + 3)
    if window.size:
        xs, ys = np.array(samples, float).ravel(), np.array(lines, float).ravel()
        _sample(window, left, top, raster.samples, raster.lines, xs, ys, interpolator, values)
    return values.reshape(samples.shape)


def read_around(raster: Raster, x0: float, y0: float, x1: float, y1: float) -> tuple[Array, int, int]:
    """The pixels within a box of image positions, and the position of the first. At most 3 lie beyond the image."""
    left, top = math.floor(max(x0, -2)), math.floor(max(y0, -2))
    width = math.ceil(min(x1, raster.samples + 3)) - left + 1
    height = math.ceil(min(y1, raster.lines + 3)) - top + 1
    if width <= 0 or height <= 0:
        return np.empty((0, 0)), 0, 0
    if width * height > LARGEST_WINDOW:
        raise MatchtoolError(f"the warped chip spans {width:,} by {height:,} pixels, over the limit of 100 million")
    return np.ascontiguousarray(raster.window(left - 1, top - 1, width, height), np.float64), left, top


@kernel
def _weights(a: float) -> tuple[float, float, float, float]:
    """Keys's cubic with parameter -1."""
    return -a * (1 - a) * (1 - a), 1 - 2 * a * a + a * a * a, a * (1 + a - a * a), -a * a * (1 - a)


@kernel
def _interpolate(pixels: Array, x: float, y: float, interpolator: int) -> float:
    """The value at a 0-based position at least 2 inside. A special pixel makes the sum NaN, forcing the fallback."""
    i, j = int(x), int(y)
    a, b = x - i, y - j
    if interpolator == CUBIC:
        (w0, w1, w2, w3), value = _weights(a), 0.0
        for row, weight in enumerate(_weights(b)):
            k = j - 1 + row
            value += weight * (
                w0 * pixels[k, i - 1] + w1 * pixels[k, i] + w2 * pixels[k, i + 1] + w3 * pixels[k, i + 2]
            )
        if math.isfinite(value):
            return float(value)
    if interpolator != NEAREST:
        upper = (1 - a) * pixels[j, i] + a * pixels[j, i + 1]
        lower = (1 - a) * pixels[j + 1, i] + a * pixels[j + 1, i + 1]
        value = (1 - b) * upper + b * lower
        if math.isfinite(value):
            return float(value)
    value = pixels[int(y + 0.5), int(x + 0.5)]
    return np.nan if math.isinf(value) else float(value)  # A NaN is passed on, as it says which special value it is.


@kernel
def _shift_cubic(window: Array, x: float, y: float, chip: Array) -> None:
    """Without a warp every pixel has the same weights. Where this leaves NaN, `_resample` finds the fallback."""
    i, j = math.floor(x), math.floor(y)
    (w0, w1, w2, w3), (v0, v1, v2, v3) = _weights(x - i), _weights(y - j)
    start, stop = max(0, 1 - i), min(chip.shape[1], window.shape[1] - 2 - i)
    across = np.empty((window.shape[0], max(stop - start, 0)))
    for row in range(window.shape[0]):
        p, target = window[row, start + i - 1 :], across[row]
        for k in range(stop - start):
            target[k] = w0 * p[k] + w1 * p[k + 1] + w2 * p[k + 2] + w3 * p[k + 3]
    for row in range(max(0, 1 - j), min(chip.shape[0], window.shape[0] - 2 - j)):
        r0, r1, r2, r3 = across[row + j - 1], across[row + j], across[row + j + 1], across[row + j + 2]
        target = chip[row, start:]
        for k in range(stop - start):
            target[k] = v0 * r0[k] + v1 * r1[k] + v2 * r2[k] + v3 * r3[k]


@costing(lambda *arguments: 10 * arguments[-1].size)
@kernel
def _warp_cubic(
    window: Array, left: int, top: int, x0: float, y0: float, a: float, b: float, c: float, d: float, chip: Array
) -> None:
    """The sums of `_interpolate`, for a chip that is wholly on the image. It too leaves NaN to `_resample`."""
    (height, width), pitch, flat = chip.shape, window.shape[1], window.ravel()
    corners, weights = np.empty(width, np.int32), np.empty((8, width))
    for row in range(height):
        dy = row - (height - 1) // 2
        # The weights have a loop of their own, which can use vector instructions.
        for column in range(width):
            dx = column - (width - 1) // 2
            x, y = x0 + (a * dx + b * dy) - left, y0 + (c * dx + d * dy) - top
            i, j = np.floor(x), np.floor(y)
            corners[column] = (j - 1) * pitch + (i - 1)
            weights[0, column], weights[1, column], weights[2, column], weights[3, column] = _weights(x - i)
            weights[4, column], weights[5, column], weights[6, column], weights[7, column] = _weights(y - j)
        for column in range(width):
            w0, w1, w2, w3, value = weights[0, column], weights[1, column], weights[2, column], weights[3, column], 0.0
            for line in range(4):
                k = max(corners[column] + line * pitch, 0)  # The compiler need then not allow for negative indices.
                value += weights[4 + line, column] * (
                    w0 * flat[k] + w1 * flat[k + 1] + w2 * flat[k + 2] + w3 * flat[k + 3]
                )
            chip[row, column] = value


@costing(lambda *arguments: 10 * arguments[-1].size)
@kernel
def _resample(
    window: Array, left: int, top: int, samples: int, lines: int, x0: float, y0: float,
    a: float, b: float, c: float, d: float, interpolator: int, chip: Array,
) -> None:  # fmt: skip
    height, width = chip.shape
    for row in range(height):
        dy = row - (height - 1) // 2
        for column in range(width):
            if math.isfinite(chip[row, column]):
                continue
            dx = column - (width - 1) // 2
            x, y = x0 + (a * dx + b * dy), y0 + (c * dx + d * dy)
            if 0.5 <= x <= samples + 0.5 and 0.5 <= y <= lines + 0.5:
                chip[row, column] = _interpolate(window, x - left, y - top, interpolator)


@costing(lambda *arguments: 10 * arguments[-1].size)
@kernel
def _sample(
    window: Array, left: int, top: int, samples: int, lines: int, xs: Array, ys: Array, interpolator: int, values: Array
) -> None:
    for index in range(len(xs)):
        if 0.5 <= xs[index] <= samples + 0.5 and 0.5 <= ys[index] <= lines + 0.5:
            values[index] = _interpolate(window, xs[index] - left, ys[index] - top, interpolator)


def sobel(chip: Array) -> Array:
    """|Gx| + |Gy|, Null on the border and beside any special pixel."""
    across = chip[:, :-2] + 2 * chip[:, 1:-1] + chip[:, 2:]
    down = chip[:-2] + 2 * chip[1:-1] + chip[2:]
    filtered = np.full(chip.shape, np.nan)
    filtered[1:-1, 1:-1] = abs(across[:-2] - across[2:]) + abs(down[:, 2:] - down[:, :-2]) + 0 * chip[1:-1, 1:-1]
    return filtered


def reduce_chip(chip: Array, factor: int) -> Array:
    """Block means that, like ISIS's, leave out each block's last row and column."""
    height, width = chip.shape[0] // factor, chip.shape[1] // factor
    blocks = chip[: height * factor, : width * factor].reshape(height, factor, width, factor)[:, :-1, :, :-1]
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(blocks, axis=(1, 3)) / np.isfinite(blocks).sum(axis=(1, 3)))


@kernel
def pattern_statistics(chip: Array, low: float, high: float) -> tuple[int, float, float]:
    """The count of pixels in range, and the z-scores of the least and greatest of all that are not special."""
    in_range = count = 0
    total, least, greatest = 0.0, np.inf, -np.inf
    for value in chip.flat:
        if value == value:
            count, total = count + 1, total + value
            least, greatest = min(least, value), max(greatest, value)
            in_range += low <= value <= high
    if count < 2 or least == greatest:
        return in_range, 0.0, 0.0
    mean, squares = total / count, 0.0
    for value in chip.flat:
        if value == value:
            squares += (value - mean) ** 2
    deviation = math.sqrt(squares / (count - 1))
    return in_range, (least - mean) / deviation, (greatest - mean) / deviation
