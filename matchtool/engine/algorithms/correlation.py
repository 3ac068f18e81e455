"""MaximumCorrelation: Pearson's r over the pixels that are special in neither chip.

Each of the six sums comes from a running sum where the other chip's valid pixels form a rectangle, and from sliding
products otherwise. Positions that rounding could decide (near ties, and nearly flat windows) are then done ISIS's way.
"""

import math

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import kernel, summing_kernel
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.algorithms.sliding import sliding_products
from matchtool.engine.template import Template

MOST_TIES = 400
DOUBTFUL = np.inf
"""Stands for a fit that rounding could decide, until it is worked out exactly."""


class MaximumCorrelation(Algorithm):
    name = "MaximumCorrelation"
    summary = "The magnitude of Pearson's r, from 0 to 1. Unaffected by brightness and contrast."
    ideal = 1.0
    signed = True
    isis = True

    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        return correlate(pattern, area, template["PatternChip.ValidPercent"])


def correlate(pattern: Array, area: Array, valid_percent: float) -> Array:
    """Signed r at each position of `pattern` inside `area`."""
    shape = area.shape[0] - pattern.shape[0] + 1, area.shape[1] - pattern.shape[1] + 1
    fits = np.empty(shape)
    inner, outer = np.empty((1, *pattern.shape)), np.empty((1, *area.shape))
    (spread, inner_floor), (_, outer_floor) = _centre(pattern, inner[0]), _centre(area, outer[0])
    if spread > inner_floor and math.isfinite(outer_floor) and valid_percent <= 100:
        sliding_products(inner, outer, [(0, 0, 0)], fits[None])
        _normalize(outer[0], spread, outer_floor, fits)
    else:
        _masked_fits(pattern, area, valid_percent, fits)
    _settle(pattern, area, fits)
    return fits


def _masked_fits(pattern: Array, area: Array, valid_percent: float, fits: Array) -> None:
    # Layers are the mask, the centred values and their squares.
    inner, outer = np.empty((3, *pattern.shape)), np.empty((3, *area.shape))
    (inner_box, inner_floor), (outer_box, outer_floor) = _split(pattern, inner), _split(area, outer)
    sums = np.empty((6, *fits.shape))
    products = [(5, 1, 1)]
    if outer_box[0] >= 0:
        _box_sums(inner, *outer_box, -1, sums[:3])
    else:
        products += [(1, 1, 0), (2, 2, 0)] + ([(0, 0, 0)] if inner_box[0] < 0 else [])
    if inner_box[0] < 0:
        products += [(3, 0, 1), (4, 0, 2)]
    elif outer_box[0] >= 0:
        _box_sums(outer[1:], *inner_box, 1, sums[3:5])
    else:
        _box_sums(outer, *inner_box, 1, sums[3:])
        sums[0], sums[3], sums[4] = sums[3], sums[4], sums[5]
    sliding_products(inner, outer, products, sums)
    _from_sums(sums, pattern.size, inner_floor, outer_floor, valid_percent, fits)


@kernel
def _rounding_floor(energy: float, count: int, mean: float) -> float:
    """The least spread that rounding cannot spoil."""
    return 1e-7 * energy + 1e-20 * count * mean * mean


@summing_kernel
def _centre(chip: Array, centred: Array) -> tuple[float, float]:
    """Take off the mean. Returns the spread and its rounding floor, which are NaN if a pixel is special."""
    flat, values, total, energy = chip.ravel(), centred.ravel(), 0.0, 0.0
    for index in range(len(flat)):
        total += flat[index]
    mean = total / len(flat)
    for index in range(len(flat)):
        value = flat[index] - mean
        values[index] = value
        energy += value * value
    return energy, _rounding_floor(energy, len(flat), mean)


@kernel
def _normalize(area: Array, pattern_spread: float, floor: float, fits: Array) -> None:
    """Turn the products of two centred chips without special pixels into r."""
    rows, columns = fits.shape
    height, width = area.shape[0] - rows + 1, area.shape[1] - columns + 1
    totals, squares, spreads = np.zeros(area.shape[1]), np.zeros(area.shape[1]), np.empty(columns)
    for y in range(1 - height, rows):
        _add_row(area[y + height - 1], 1.0, totals, squares)
        if y < 0:
            continue
        total = energy = 0.0
        for x in range(width - 1):
            total, energy = total + totals[x], energy + squares[x]
        for x in range(columns):
            total, energy = total + totals[x + width - 1], energy + squares[x + width - 1]
            spreads[x] = energy - total * total / (height * width)
            total, energy = total - totals[x], energy - squares[x]
        for x in range(columns):
            fits[y, x] = fits[y, x] / math.sqrt(pattern_spread * spreads[x]) if spreads[x] > floor else DOUBTFUL
        _add_row(area[y], -1.0, totals, squares)


@kernel
def _add_row(row: Array, sign: float, totals: Array, squares: Array) -> None:
    for x in range(len(row)):
        totals[x] += sign * row[x]
        squares[x] += sign * row[x] * row[x]


@summing_kernel
def _split(chip: Array, layers: Array) -> tuple[tuple[int, int, int, int], float]:
    """Fill the layers. Returns the box of valid pixels, and the rounding floor.

    The box is (top, bottom, left, right), with top = -1 if the valid pixels do not fill it.
    """
    (height, width), flat, count, total, energy = chip.shape, chip.ravel(), 0, 0.0, 0.0
    for index in range(len(flat)):
        count += flat[index] == flat[index]
        total += flat[index] if flat[index] == flat[index] else 0.0
    mean, mask, values, squares = total / max(count, 1), layers[0].ravel(), layers[1].ravel(), layers[2].ravel()
    for index in range(len(flat)):
        valid = flat[index] == flat[index]
        value = flat[index] - mean if valid else 0.0
        mask[index], values[index], squares[index] = valid, value, value * value
        energy += value * value
    top, bottom, left, right = (0, height, 0, width) if count == chip.size else (height, 0, width, 0)
    for y in range(height if count < chip.size else 0):
        for x in range(width):
            if chip[y, x] == chip[y, x]:
                top, bottom, left, right = min(top, y), y + 1, min(left, x), max(right, x + 1)
    box = (top if count == (bottom - top) * (right - left) else -1), bottom, left, right
    return box, _rounding_floor(energy, count, mean)


@kernel
def _box_sums(layers: Array, top: int, bottom: int, left: int, right: int, direction: int, sums: Array) -> None:
    """Sum each layer over a box that moves by `direction` at each step of the walk."""
    height, width = layers.shape[1:]
    running = np.zeros((height + 1, width + 1))
    for layer in range(len(layers)):
        for y in range(height):
            run = 0.0
            for x in range(width):
                run += layers[layer, y, x]
                running[y + 1, x + 1] = running[y, x + 1] + run
        for y in range(sums.shape[1]):
            upper = running[min(max(top + direction * y, 0), height)]
            lower = running[min(max(bottom + direction * y, 0), height)]
            for x in range(sums.shape[2]):
                x0, x1 = min(max(left + direction * x, 0), width), min(max(right + direction * x, 0), width)
                sums[layer, y, x] = lower[x1] - lower[x0] - upper[x1] + upper[x0]


@kernel
def _exact(pattern: Array, area: Array, top: int, left: int) -> float:
    """r at one position, with the sums in ISIS's order and form."""
    n = sum_x = sum_y = sum_xx = sum_yy = sum_xy = 0.0
    for row in range(pattern.shape[0]):
        for column in range(pattern.shape[1]):
            x, y = pattern[row, column], area[top + row, left + column]
            if x == x and y == y:
                n, sum_x, sum_y = n + 1, sum_x + x, sum_y + y
                sum_xx, sum_yy, sum_xy = sum_xx + x * x, sum_yy + y * y, sum_xy + x * y
    spread_x, spread_y = n * sum_xx - sum_x * sum_x, n * sum_yy - sum_y * sum_y
    if spread_x <= 1e-13 * n * sum_xx or spread_y <= 1e-13 * n * sum_yy:
        return np.nan
    mean_x, mean_y = sum_x / n, sum_y / n
    covariance = (sum_xy - mean_y * sum_x - mean_x * sum_y + n * mean_x * mean_y) / (n - 1)
    return covariance / (math.sqrt(spread_x / (n * (n - 1))) * math.sqrt(spread_y / (n * (n - 1))))


@kernel
def _changes(area: Array) -> Array:
    """Running counts of pixels unlike the last valid one in their row (layer 0) and column (layer 1)."""
    counts = np.zeros((2, area.shape[0] + 1, area.shape[1] + 1), np.int32)
    above = np.full(area.shape[1], np.nan)
    for y in range(area.shape[0]):
        before, across, down = np.nan, 0, 0
        for x in range(area.shape[1]):
            value = area[y, x]
            if value == value:
                across += abs(value - before) > 1e-14 * abs(value)
                down += abs(value - above[x]) > 1e-14 * abs(value)
                before = above[x] = value
            counts[0, y + 1, x + 1], counts[1, y + 1, x + 1] = counts[0, y, x + 1] + across, counts[1, y, x + 1] + down
    return counts


@kernel
def _from_sums(sums: Array, size: int, floor_x: float, floor_y: float, percent: float, fits: Array) -> None:
    for y in range(fits.shape[0]):
        for x in range(fits.shape[1]):
            n = np.rint(sums[0, y, x])
            if n < 2 or n / size * 100 < percent:
                fits[y, x] = np.nan
                continue
            spread_x, spread_y = sums[2, y, x] - sums[1, y, x] ** 2 / n, sums[4, y, x] - sums[3, y, x] ** 2 / n
            if spread_x > floor_x and spread_y > floor_y:
                fits[y, x] = (sums[5, y, x] - sums[1, y, x] * sums[3, y, x] / n) / math.sqrt(spread_x * spread_y)
            else:
                fits[y, x] = DOUBTFUL


@kernel
def _settle(pattern: Array, area: Array, fits: Array) -> None:
    """Work out the doubtful fits, and those that may be the best, in ISIS's way."""
    height, width = pattern.shape
    changes = np.zeros((0, 0, 0), np.int32)
    best = 0.0
    for y in range(fits.shape[0]):
        for x in range(fits.shape[1]):
            if fits[y, x] == DOUBTFUL:
                if not len(changes):
                    changes = _changes(area)
                y1, x1 = y + height, x + width
                across = changes[0, y1, x1] - changes[0, y, x1] - changes[0, y1, x + 1] + changes[0, y, x + 1]
                down = changes[1, y1, x1] - changes[1, y + 1, x1] - changes[1, y1, x] + changes[1, y + 1, x]
                fits[y, x] = _exact(pattern, area, y, x) if across or down else np.nan
            if abs(fits[y, x]) > best:
                best = abs(fits[y, x])
    ties = 0
    for y in range(fits.shape[0] - 1, -1, -1):
        for x in range(fits.shape[1] - 1, -1, -1):
            if abs(fits[y, x]) > best - 1e-9 and ties < MOST_TIES:
                fits[y, x], ties = _exact(pattern, area, y, x), ties + 1
