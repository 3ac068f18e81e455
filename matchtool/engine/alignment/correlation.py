"""Correlate the structure of two whole pictures, as `StructureCorrelation` does with chips, so the suns may differ."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, scale_of, similarity
from matchtool.engine.algorithms.structure import relief, sun_weights
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import Copy

ROOM = 1.12
"""The transform is this much wider than the copies. Shifts wrap around, which costs less than padding them."""
QUIETEST = 0.5
"""The least background, as a share of the mean. It keeps slivers of overlap from standing out."""
FINE_SIDE = 512
CONVINCING = 8.5
"""On copies of `FINE_SIDE`, where chance gives up to about 7.5."""


class Peak(NamedTuple):
    height: float
    """In standard deviations. Chance gives up to about 7.5."""
    matrix: Array


class Correlator:
    """Finds the shift for warps near to `linear`, on copies with about `side` squared pixels.

    Warps and results are in the coordinates of the originals. With `is_turned`, they may have any rotation.
    """

    def __init__(
        self, first: Copy, second: Copy, linear: Array, side: int, *, is_turned: bool = False, room: float = ROOM
    ) -> None:
        from scipy import fft

        scale = scale_of(second.matrix[:, :2] @ linear @ np.linalg.inv(first.matrix[:, :2]))
        typical = (first.pixels.size * scale**2 * second.pixels.size) ** 0.25
        # A strip, or a picture much larger than the other, would otherwise need a huge transform.
        longest = max(scale * max(first.pixels.shape), *second.pixels.shape) / (2 if is_turned else 3)
        factor = max(1.0, scale, typical / side, longest / side)
        self._first, self._second = first.shrunk(factor / scale), second.shrunk(factor)
        self._relief = relief(self._first.pixels)
        spans = abs(self._between(linear)) @ self._relief.shape[::-1]
        if is_turned:
            spans = np.full(2, max(self._relief.shape))
        sides = np.maximum(spans[::-1], self._second.pixels.shape)
        height, width = (fft.next_fast_len(math.ceil(room * each), real=True) for each in sides)
        self._shape = height, width
        self._fixed = self._spectrum(relief(self._second.pixels)) * sun_weights(height, width)

    def peak(self, linear: Array) -> Peak:
        placing, spectrum = self._placed(linear)
        return self._peak(placing, spectrum.conj())

    def peaks_both_ways(self, linear: Array) -> tuple[Peak, Peak]:
        """Also for half a turn more, whose spectrum is the conjugate."""
        placing, spectrum = self._placed(linear)
        upside_down = affine.then(placing, affine.about(similarity(180, 1), np.ones(2), np.ones(2)))
        return self._peak(placing, spectrum.conj()), self._peak(upside_down, spectrum)

    def _between(self, linear: Array) -> Array:
        return np.asarray(self._second.matrix[:, :2] @ linear @ np.linalg.inv(self._first.matrix[:, :2]))

    def _placed(self, linear: Array) -> tuple[Array, Array]:
        """The map that puts the first copy in the middle of the transform, and its spectrum there."""
        import cv2

        placing = affine.about(self._between(linear), _middle(self._relief.shape), _middle(self._shape))
        from_zero = np.column_stack([placing[:, :2], affine.carry(placing, (1, 1)) - 1])
        return placing, self._spectrum(cv2.warpAffine(self._relief, from_zero, self._shape[::-1]))

    def _spectrum(self, values: Array) -> Array:
        from scipy import fft

        spectrum = fft.rfft2(values, self._shape)
        return np.asarray(spectrum * (1 / np.sqrt(abs(spectrum) + 1e-12)))

    def _peak(self, placing: Array, conjugate: Array) -> Peak:
        import cv2
        from scipy import fft

        squares = np.square(fft.irfft2(self._fixed * conjugate, self._shape, overwrite_x=True)).reshape(3, -1)
        strength = ((1 / (squares.mean(axis=1) + 1e-30)) @ squares).reshape(self._shape)
        # Chance gives more at the shifts that overlap most lit ground, so each is judged against its neighbours.
        usual = cv2.blur(strength, (max(self._shape) // 5 | 1,) * 2) / len(squares)
        strength = (strength / np.maximum(usual, QUIETEST)).ravel()
        cell = int(strength.argmax())
        period = np.array(self._shape[::-1])
        shift = np.array(divmod(cell, period[0])[::-1], float)
        # Of the shifts that wrap to this one, the likeliest is the one that overlaps most.
        apart = affine.carry(placing, _middle(self._relief.shape)) + shift - _middle(self._second.pixels.shape)
        shift -= period * np.round(apart / period)
        moved = np.column_stack([placing[:, :2], placing[:, 2] + shift])
        matrix = affine.then(affine.then(self._first.matrix, moved), affine.inverse(self._second.matrix))
        return Peak(math.sqrt(strength[cell]), matrix)


def find_shift(first: Copy, second: Copy, linear: Array) -> Array | None:
    """The map with this linear part, if one shift stands out."""
    if Correlator(first, second, linear, FINE_SIDE).peak(linear).height < CONVINCING:
        return None
    # With room for every shift, none is mistaken for one that wraps to it.
    return Correlator(first, second, linear, FINE_SIDE, room=2).peak(linear).matrix


def _middle(shape: tuple[int, ...]) -> Array:
    return np.asarray((np.array(shape[::-1]) + 1) / 2)
