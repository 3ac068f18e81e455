"""How much of each image its measures span."""

import numpy as np

from matchtool.base.arrays import Array, stable_order
from matchtool.base.kernels import kernel


def hull_areas(images: Array, positions: Array, count: int) -> Array:
    """The area in pixels of the convex hull of each image's positions."""
    order = stable_order(images)
    ends, areas = np.cumsum(np.bincount(images, minlength=count)), np.zeros(count)
    for image in np.flatnonzero(np.diff(ends, prepend=0) > 2).tolist():
        own = positions[order[ends[image - 1] if image else 0 : ends[image]]]
        areas[image] = _hull_area(own[np.argsort(own[:, 0])])
    return areas


@kernel
def _hull_area(places: Array) -> float:
    """Andrew's monotone chain, on places sorted by x: the area under the upper chain less that under the lower."""
    chain, area = np.empty((len(places), 2)), 0.0
    for side in (1.0, -1.0):
        length = 0
        for index in range(len(places)):
            x, y = places[index, 0] - places[0, 0], side * (places[index, 1] - places[0, 1])
            if length and x == chain[length - 1, 0]:
                if y <= chain[length - 1, 1]:
                    continue
                length -= 1
            while length > 1:
                x0, y0, x1, y1 = chain[length - 2, 0], chain[length - 2, 1], chain[length - 1, 0], chain[length - 1, 1]
                if (x1 - x0) * (y - y0) < (y1 - y0) * (x - x0):
                    break
                length -= 1
            chain[length, 0], chain[length, 1] = x, y
            length += 1
        for index in range(1, length):
            area += (chain[index, 0] - chain[index - 1, 0]) * (chain[index, 1] + chain[index - 1, 1]) / 2
    return area
