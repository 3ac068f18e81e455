"""Sums of products, or of differences, at each position of a pattern inside an area."""

import math
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import costing, kernel, summing_kernel

DIRECT_PRODUCTS_PER_PIXEL = 200
"""Below this many multiplications for each pixel of the area, plain loops beat the FFT."""


def sliding_products(inner: Array, outer: Array, wanted: list[tuple[int, int, int]], sums: Array) -> None:
    """For each (sum, pattern layer, area layer), correlate the two layers into that sum."""
    if sums[0].size * inner[0].size * len(wanted) ** 0.3 < DIRECT_PRODUCTS_PER_PIXEL * outer[0].size:
        for target, first, second in wanted:
            sliding_sums(inner[first], outer[second], False, sums[target])
        return
    import cv2

    # OpenCV's transform is quickest on multiples of four.
    height, width = (4 * cv2.getOptimalDFTSize(math.ceil(side / 4)) for side in outer.shape[1:])

    def spectrum(layer: Array) -> Array:
        padded = np.zeros((height, width))
        padded[: layer.shape[0], : layer.shape[1]] = layer
        return np.asarray(cv2.dft(padded, padded, nonzeroRows=len(layer)))

    patterns = {layer: spectrum(inner[layer]) for layer in {first for _, first, _ in wanted}}
    areas = {layer: spectrum(outer[layer]) for layer in {second for _, _, second in wanted}}
    rows, columns = sums.shape[1:]
    for target, first, second in wanted:
        # Fresh memory costs about as much as a transform, so a spectrum that is needed only once is written over.
        spare = areas[second] if len(wanted) == 1 else None
        product = cv2.mulSpectrums(areas[second], patterns[first], 0, spare, conjB=True)
        inverse = cv2.idft(product, product, cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT, nonzeroRows=rows)
        sums[target] = inverse[:rows, :columns]


@kernel
def copy_strip(area: Array, left: int, width: int, strip: Array) -> None:
    """Copy out one column of windows, which makes every window one run of memory for vector instructions."""
    for y in range(area.shape[0]):
        source, target = area[y, left:], strip[y * width :]
        for column in range(width):
            target[column] = source[column]


def walk_cost(pattern: Array, *others: Any) -> float:
    """For a kernel that compares every pixel of the pattern at each place of its last argument."""
    return float(pattern.size * others[-1].size / 3)


@summing_kernel
def _term(pattern_pixel: float, area_pixel: float, of_differences: bool) -> float:
    return abs(pattern_pixel - area_pixel) if of_differences else pattern_pixel * area_pixel


@costing(walk_cost)
@summing_kernel
def sliding_sums(pattern: Array, area: Array, of_differences: bool, sums: Array) -> None:
    """Sum the products, or the sizes of the differences. Four windows at once share each fetch of the pattern."""
    flat, width, last = pattern.ravel(), pattern.shape[1], sums.shape[0] - 1
    strip = np.empty(area.shape[0] * width)
    for x in range(sums.shape[1]):
        copy_strip(area, x, width, strip)
        for y0 in range(0, last + 1, 4):
            y1, y2, y3 = min(y0 + 1, last), min(y0 + 2, last), min(y0 + 3, last)
            first, second = strip[y0 * width :], strip[y1 * width :]
            third, fourth = strip[y2 * width :], strip[y3 * width :]
            sum0 = sum1 = sum2 = sum3 = 0.0
            for index in range(len(flat)):
                sum0 += _term(flat[index], first[index], of_differences)
                sum1 += _term(flat[index], second[index], of_differences)
                sum2 += _term(flat[index], third[index], of_differences)
                sum3 += _term(flat[index], fourth[index], of_differences)
            sums[y0, x], sums[y1, x], sums[y2, x], sums[y3, x] = sum0, sum1, sum2, sum3
