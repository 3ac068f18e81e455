"""Place a peak between pixels from the fits around it."""

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.kernels import kernel


@kernel
def centroid(window: Array) -> tuple[float, float, float, float]:
    """ISIS's step: the peak, the threshold, and the (x, y) centroid of the cells joined to the peak above it."""
    size = len(window)
    middle = size // 2
    values = window.copy()
    invert = window[0, 0] > window[middle, middle]
    ring = 0.0
    for y in range(size):
        for x in range(size):
            if invert:
                values[y, x] = 1 / window[y, x]
            if (min(y, x) == 0 or max(y, x) == size - 1) and values[y, x] > ring:
                ring = values[y, x]
    peak = values[middle, middle]
    threshold = ring + 0.2 * (peak - ring)
    seen = np.zeros((size, size), np.bool_)
    stack, depth = np.empty(size * size, np.int64), 1
    stack[0], seen[middle, middle] = middle * size + middle, True
    total = sum_x = sum_y = 0.0
    while depth:
        depth -= 1
        y, x = stack[depth] // size, stack[depth] % size
        total += values[y, x]
        sum_x += values[y, x] * (x - middle)
        sum_y += values[y, x] * (y - middle)
        for row, column in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
            if 0 <= row < size and 0 <= column < size and not seen[row, column] and values[row, column] >= threshold:
                seen[row, column], stack[depth] = True, row * size + column
                depth += 1
    return peak, threshold, sum_x / total, sum_y / total


def quadratic(window: Array) -> tuple[float, Position]:
    """The least curvature, positive at a true maximum, and the vertex of a quadratic fitted to 3 x 3 fits."""
    rows, columns = window.mean(axis=1), window.mean(axis=0)
    slope_x, slope_y = (columns[2] - columns[0]) / 2, (rows[2] - rows[0]) / 2
    xx, yy = 2 * columns[1] - columns[0] - columns[2], 2 * rows[1] - rows[0] - rows[2]
    xy = (window[0, 2] + window[2, 0] - window[0, 0] - window[2, 2]) / 4
    curvature = float((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy))
    if not curvature > 0:
        return curvature, (0.0, 0.0)
    determinant = xx * yy - xy * xy
    step_x, step_y = (yy * slope_x - xy * slope_y) / determinant, (xx * slope_y - xy * slope_x) / determinant
    return curvature, (float(step_x), float(step_y))
