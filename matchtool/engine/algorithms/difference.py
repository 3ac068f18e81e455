"""MinimumDifference: the mean absolute difference over the pixels that are special in neither chip."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import costing, summing_kernel
from matchtool.engine.algorithm import Algorithm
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
        _differences(pattern.copy(), area, fits)
        return fits


@costing(lambda pattern, area, fits: pattern.size * fits.size / 3)
@summing_kernel
def _differences(pattern: Array, area: Array, fits: Array) -> None:
    """A position with no pairs is infinite.

    Each column of windows is copied out, which makes every window one run of memory for vector instructions.
    """
    (height, width), flat = pattern.shape, pattern.ravel()
    strip = np.empty(area.shape[0] * width)
    pattern_is_clean = not np.isnan(flat).any()
    for x in range(fits.shape[1]):
        is_clean = pattern_is_clean
        for y in range(area.shape[0]):
            source, target = area[y, x:], strip[y * width :]
            for column in range(width):
                target[column] = source[column]
                is_clean &= source[column] == source[column]
        for y in range(fits.shape[0]):
            window, total, pairs = strip[y * width :], 0.0, 0
            if is_clean:
                pairs = height * width
                for index in range(pairs):
                    total += abs(flat[index] - window[index])
            else:
                for index in range(height * width):
                    difference = abs(flat[index] - window[index])
                    total += difference if difference == difference else 0.0
                    pairs += difference == difference
            fits[y, x] = total / pairs if pairs else np.inf
