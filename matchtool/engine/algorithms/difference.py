"""MinimumDifference: the mean absolute difference over the pixels that are special in neither chip."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import costing, summing_kernel
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.algorithms.sliding import copy_strip, sliding_sums, walk_cost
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
        if np.isfinite(pattern.sum() + area.sum()):
            sliding_sums(pattern.copy(), area, True, fits)
            fits /= pattern.size
        else:
            _differences_of_valid(pattern.copy(), area, fits)
        return fits


@costing(walk_cost)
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
