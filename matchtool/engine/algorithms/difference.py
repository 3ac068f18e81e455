"""MinimumDifference: the mean absolute difference over the pixels that are special in neither chip."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import costing, summing_kernel
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.algorithms.sliding import copy_strip
from matchtool.engine.template import Template


class MinimumDifference(Algorithm):
    name = "MinimumDifference"
    summary = "The mean absolute difference, in image units. It needs images of equal brightness and contrast."
    higher_is_better = False
    ideal = 0.0
    tolerance = 100.0
    isis = True

    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        fits = np.empty((area.shape[0] - pattern.shape[0] + 1, area.shape[1] - pattern.shape[1] + 1))
        differences = _differences if np.isfinite(pattern.sum() + area.sum()) else _differences_of_valid
        differences(pattern.copy(), area, fits)
        return fits


def _cost(pattern: Array, area: Array, fits: Array) -> float:
    return pattern.size * fits.size / 3


@costing(_cost)
@summing_kernel
def _differences(pattern: Array, area: Array, fits: Array) -> None:
    """For chips without special pixels. Four windows at once share each fetch of the pattern."""
    flat, width, last = pattern.ravel(), pattern.shape[1], fits.shape[0] - 1
    strip = np.empty(area.shape[0] * width)
    for x in range(fits.shape[1]):
        copy_strip(area, x, width, strip)
        for y0 in range(0, last + 1, 4):
            y1, y2, y3 = min(y0 + 1, last), min(y0 + 2, last), min(y0 + 3, last)
            first, second = strip[y0 * width :], strip[y1 * width :]
            third, fourth = strip[y2 * width :], strip[y3 * width :]
            sum0 = sum1 = sum2 = sum3 = 0.0
            for index in range(len(flat)):
                sum0 += abs(flat[index] - first[index])
                sum1 += abs(flat[index] - second[index])
                sum2 += abs(flat[index] - third[index])
                sum3 += abs(flat[index] - fourth[index])
            fits[y0, x], fits[y1, x] = sum0 / len(flat), sum1 / len(flat)
            fits[y2, x], fits[y3, x] = sum2 / len(flat), sum3 / len(flat)


@costing(_cost)
@summing_kernel
def _differences_of_valid(pattern: Array, area: Array, fits: Array) -> None:
    """A position with no pairs is infinite."""
    flat, width = pattern.ravel(), pattern.shape[1]
    strip = np.empty(area.shape[0] * width)
    for x in range(fits.shape[1]):
        copy_strip(area, x, width, strip)
        for y in range(fits.shape[0]):
            window, total, pairs = strip[y * width :], 0.0, 0
            for index in range(len(flat)):
                difference = abs(flat[index] - window[index])
                total += difference if difference == difference else 0.0
                pairs += difference == difference
            fits[y, x] = total / pairs if pairs else np.inf
