"""Small copies of a picture, and the part of it that is lit."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.engine.alignment import affine

LIGHT_SIDE = 256
DARK = 0.12
"""Shadow has less than this share of the picture's brightness, and of its contrast."""


class Copy(NamedTuple):
    pixels: Array
    matrix: Array
    """From the original to the copy."""

    def shrunk(self, factor: float) -> "Copy":
        """By averaging. A cell that is mostly special stays special."""
        import cv2

        sizes = np.array(self.pixels.shape[::-1])
        wanted = np.maximum(np.round(sizes / factor), 1).astype(int)
        valid = np.isfinite(self.pixels)
        total, weight = (
            cv2.resize(values.astype(np.float32, copy=False), wanted.tolist(), interpolation=cv2.INTER_AREA)
            for values in (np.where(valid, self.pixels, 0), valid)
        )
        corner = np.full(2, 0.5)
        matrix = affine.then(self.matrix, affine.about(np.diag(wanted / sizes), corner, corner))
        return Copy(total / np.where(weight > 0.5, weight, np.nan), matrix)

    def within(self, side: int) -> "Copy":
        """With no more pixels than a square of this side."""
        factor = np.sqrt(self.pixels.size) / side
        return self.shrunk(factor) if factor > 1 else self


def whole(pixels: Array) -> Copy:
    return Copy(pixels, np.eye(2, 3))


class Light:
    """Where a picture shows the ground. Under a low sun, two frames may share only a sliver of that."""

    def __init__(self, picture: Copy) -> None:
        import cv2

        pixels, self._matrix = picture.within(LIGHT_SIDE)
        self._is_lit = valid = np.isfinite(pixels)
        if valid.any():
            low, high = np.percentile(pixels[valid], (2, 98))
            level = np.where(valid, pixels - low, 0).astype(np.float32)
            smooth = cv2.GaussianBlur(level, (0, 0), 1.5)
            contrast = cv2.GaussianBlur(abs(level - smooth), (0, 0), 1.5)
            is_rough = contrast > DARK * np.percentile(contrast[valid], 95)
            self._is_lit = valid & ((smooth > DARK * (high - low)) | is_rough)
        # A patch on the very edge of the light would be mostly dark.
        inner = cv2.blur(self._is_lit.astype(np.float32), (7, 7), borderType=cv2.BORDER_CONSTANT) > 0.8
        self._is_lit &= inner

    def places(self) -> Array:
        """A close grid over the lit ground, as whole pixels of the original."""
        cells = 2 * np.argwhere(self._is_lit[::2, ::2])[:, ::-1] + 1
        return affine.carry(affine.inverse(self._matrix), cells).round()

    def reaches(self, places: Array) -> Array:
        """Which of these places of the original are lit."""
        cells = np.nan_to_num(affine.carry(self._matrix, places)).round().astype(int) - 1
        is_lit = ((cells >= 0) & (cells < self._is_lit.shape[::-1])).all(axis=1)
        is_lit[is_lit] = self._is_lit[cells[is_lit, 1], cells[is_lit, 0]]
        return np.asarray(is_lit)
