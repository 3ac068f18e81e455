"""Places in an image that have detail in every direction."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import Copy, Light
from matchtool.formats.images.identity import ImageChanged
from matchtool.formats.images.image import Image
from matchtool.tasks.building.overlaps import grid_over
from matchtool.tasks.display.pictures import Box, Region, stretched
from matchtool.tasks.workers.images import NamedImages

WORKING_PIXELS = 1000**2
CLEARANCE = 21
"""The side, in pixels, of a square round each place that must hold no special pixel."""
BLOCK = 9
LIGHT_GRID = 48
LEAST_SPACING = 5
FAINTEST = 0.002
"""As a share of the strongest corner. Fainter ones are noise in shadow."""


class Search(NamedTuple):
    image: str
    box: Box
    cells: Array
    """A grid over the box, which is true where places are wanted."""
    wanted: int


class Texture(NamedTuple):
    places: Sequence[Sequence[float]] = ()
    """Rows of sample, line and rank, where 1 is the best and the worst is near 0."""
    light: str = ""
    """A grid over the whole image, row by row, with 1 for lit ground. Text keeps a checkpoint small."""

    def is_lit(self, image: Image, places: Array) -> Array:
        if not self.light:
            return np.ones(len(places), bool)
        cells = ((places - 0.5) / (image.samples, image.lines) * LIGHT_GRID).astype(int).clip(0, LIGHT_GRID - 1)
        return np.asarray(np.array(list(self.light))[cells[:, 1] * LIGHT_GRID + cells[:, 0]] == "1")


def textured(opener: NamedImages, search: Search) -> Texture:
    """It finds about `wanted` places."""
    import cv2

    left, top, right, bottom = search.box
    try:
        image = opener(search.image)
        region = Region.covering(image, search.box, 2 * math.sqrt((right - left) * (bottom - top) / WORKING_PIXELS))
        values = image.window(*region)
    except ImageChanged:
        raise
    except MatchtoolError:
        return Texture()
    if min(values.shape) < BLOCK:
        return Texture()
    side = max(3, CLEARANCE // region.step)
    usable = cv2.erode(np.isfinite(values).astype(np.uint8), np.ones((side, side), np.uint8))
    usable &= cv2.resize(search.cells.astype(np.uint8), values.shape[::-1], interpolation=cv2.INTER_NEAREST)
    spacing = max(LEAST_SPACING / region.step, 0.6 * math.sqrt(usable.sum() / search.wanted))
    grey = np.nan_to_num(stretched(values)).astype(np.float32)
    found = cv2.goodFeaturesToTrack(grey, 2 * search.wanted, FAINTEST, spacing, mask=usable, blockSize=BLOCK)
    if found is None:
        return Texture()
    places = np.add(found.reshape(-1, 2), (region.left, region.top)) * region.step + region.step // 2 + 1
    to_values = affine.enlarging(1 / region.step)
    to_values[:, 2] -= region.left, region.top
    is_lit = Light(Copy(values, to_values)).reaches(grid_over(image, LIGHT_GRID))
    rows = np.column_stack([places, 1 - np.arange(len(places)) / len(places)])
    return Texture(rows.tolist(), "".join(map(str, is_lit.astype(int))))
