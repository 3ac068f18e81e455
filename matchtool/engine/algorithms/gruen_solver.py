"""The iteration of ISIS's AdaptiveGruen, with its halved steps and its other habits kept."""

import math

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import costing, kernel, summing_kernel

SOLVED, NOT_ENOUGH_POINTS, CHOLESKY_FAILED, TOO_MANY_ITERATIONS = range(4)
# The eight terms are ordered: x, xx, xy, y, yx, yy of the affine, then the radiometric shift and gain.
Ranges = tuple[float, float, float, float]
"""The valid range of the pattern, then of the search chip."""


@kernel
def _resample(search: Array, terms: Array, chip: Array) -> None:
    """Bilinear, falling back on the nearest pixel beside anything special or outside."""
    (height, width), (lines, samples) = chip.shape, search.shape
    x0, y0 = (samples - 1) // 2 + 1 + terms[0], (lines - 1) // 2 + 1 + terms[3]
    for row in range(height):
        dy = row - (height - 1) // 2
        for column in range(width):
            dx = column - (width - 1) // 2
            x, y, value = x0 + terms[1] * dx + terms[2] * dy, y0 + terms[4] * dx + terms[5] * dy, np.nan
            if 1 <= x < samples and 1 <= y < lines:
                i, j = int(x), int(y)
                a, b = x - i, y - j
                upper = (1 - a) * search[j - 1, i - 1] + a * search[j - 1, i]
                value = (1 - b) * upper + b * ((1 - a) * search[j, i - 1] + a * search[j, i])
            if value != value and 0.5 <= x < samples + 0.5 and 0.5 <= y < lines + 0.5:
                value = search[int(y + 0.5) - 1, int(x + 0.5) - 1]
            chip[row, column] = value


@summing_kernel
def _normal_equations(
    pattern: Array, chip: Array, ranges: Ranges, shift: float, gain: float, rows: Array, products: Array
) -> int:
    """Fill `products` with the products of J's eight columns and the residuals, and return the pixels used."""
    (height, width), (low, high, least, most), count = pattern.shape, ranges, 0
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            value, left, right, above, below = (
                chip[y, x],
                chip[y, x - 1],
                chip[y, x + 1],
                chip[y - 1, x],
                chip[y + 1, x],
            )
            in_range = (low <= pattern[y, x]) & (pattern[y, x] <= high) & (least <= value) & (value <= most)
            in_range &= (least <= left) & (left <= most) & (least <= right) & (right <= most)
            if in_range & (least <= above) & (above <= most) & (least <= below) & (below <= most):
                dx, dy, gx, gy = x - (width - 1) // 2, y - (height - 1) // 2, right - left, below - above
                rows[0, count], rows[1, count], rows[2, count] = gx, gx * dx, gx * dy
                rows[3, count], rows[4, count], rows[5, count] = gy, gy * dx, gy * dy
                rows[6, count], rows[7, count], rows[8, count] = (
                    1.0,
                    value,
                    pattern[y, x] - ((1 + gain) * value + shift),
                )
                count += 1
    for i in range(9):
        for j in range(i + 1):
            total = 0.0
            for index in range(count):
                total += rows[i, index] * rows[j, index]
            products[i, j] = total
    return count


@kernel
def _solve(products: Array, count: int, step: Array, inverse: Array) -> tuple[bool, float]:
    """Solve for the step by Cholesky factorisation in place. Returns whether that worked, and the goodness of fit."""
    for i in range(8):
        for j in range(i + 1):
            total = products[i, j]
            for k in range(j):
                total -= products[i, k] * products[j, k]
            if i == j and not total > 0:
                return False, np.nan
            products[i, j] = math.sqrt(total) if i == j else total / products[j, j]
    for j in range(8):
        for i in range(j, 8):
            total = 1.0 if i == j else 0.0
            for k in range(j, i):
                total -= products[i, k] * inverse[k, j]
            inverse[i, j] = total / products[i, i]
    step[:] = 0
    xx = xy = yy = 0.0
    for i in range(8):
        projected = 0.0
        for j in range(i + 1):
            projected += inverse[i, j] * products[8, j]
        for j in range(i + 1):
            step[j] += inverse[i, j] * projected
        xx, xy, yy = xx + inverse[i, 0] ** 2, xy + inverse[i, 0] * inverse[i, 3], yy + inverse[i, 3] ** 2
    # The root of the summed squares of a symmetric matrix's eigenvalues is that of its elements.
    return True, abs(products[8, 8] / (count - 8)) * math.sqrt(xx * xx + 2 * xy * xy + yy * yy)


@costing(lambda pattern, *_: 250 * pattern.size)
@kernel
def iterate(
    pattern: Array,
    search: Array,
    ranges: Ranges,
    fewest: int,
    most_iterations: int,
    limits: Array,
    terms: Array,
    chip: Array,
) -> tuple[int, int, int, float]:
    """Refine `terms` until every step is under `limits`. Returns the outcome, iterations, pixels used and fit."""
    rows, products, inverse, step = np.empty((9, pattern.size)), np.empty((9, 9)), np.zeros((8, 8)), np.empty(8)
    iteration = 0
    while True:
        iteration += 1
        _resample(search, terms, chip)
        count = _normal_equations(pattern, chip, ranges, terms[6], terms[7], rows, products)
        if count <= fewest:
            return NOT_ENOUGH_POINTS, iteration, count, np.nan
        solved, fit = _solve(products, count, step, inverse)
        if not solved:
            return CHOLESKY_FAILED, iteration, count, np.nan
        if iteration > most_iterations:
            return TOO_MANY_ITERATIONS, iteration, count, np.nan
        settled = iteration > 1
        for term in range(6):
            settled &= abs(step[term]) < limits[term]
        if settled:
            return SOLVED, iteration, count, fit
        for term in range(8):
            terms[term] += step[term]


@costing(lambda pattern, area, *_: 20 * pattern.size * area.size)
@kernel
def single_step_fits(
    pattern: Array, area: Array, fewest: int, shift: float, gain: float, fits: Array, outcomes: Array
) -> None:
    """The fit after one step at each position, by which the reduced pass ranks them."""
    rows, products, inverse, step = np.empty((9, pattern.size)), np.empty((9, 9)), np.zeros((8, 8)), np.empty(8)
    (height, width), unbounded = pattern.shape, (-np.inf, np.inf, -np.inf, np.inf)
    for y in range(fits.shape[0]):
        for x in range(fits.shape[1]):
            window = area[y : y + height, x : x + width].copy()
            count = _normal_equations(pattern, window, unbounded, shift, gain, rows, products)
            solved, fit = _solve(products, count, step, inverse) if count > fewest else (False, np.nan)
            fits[y, x] = fit if fit < np.inf else np.nan
            if solved:
                outcomes[y, x] = SOLVED
            elif count > fewest:
                outcomes[y, x] = CHOLESKY_FAILED
            else:
                outcomes[y, x] = NOT_ENOUGH_POINTS
