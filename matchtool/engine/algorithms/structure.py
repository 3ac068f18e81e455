"""StructureCorrelation: match the shape of the ground, whichever way the sun shines on it.

Shading is close to the slope toward the sun. So at a spatial frequency in direction t, images lit from azimuths a
and b agree in proportion to cos(t - a) cos(t - b), which is a mix of 1, cos 2t and sin 2t. Plain correlation uses
only the first term, which vanishes when the suns are 90 degrees apart. Here each term gives a surface, and the root
of their summed squares finds the match without knowing either sun.
"""

from functools import lru_cache

import numpy as np

from matchtool.base.arrays import Array
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.template import Template

DETAIL = 2.0
"""Brightness that changes over more pixels than this is left out."""
CONTRAST_WINDOW = 5.0
CONTRAST_FLOOR = 0.2
"""The least local contrast, as a share of the chip's. It keeps noise in shadows from being amplified."""
CUTOFF = 0.35
"""The cutoff frequency, in cycles a pixel."""
TAPER = 6
BACKGROUND_REACH = 24
"""Offsets this far from the middle always count toward the background, so the score does not depend on SearchChip."""


class StructureCorrelation(Algorithm):
    name = "StructureCorrelation"
    summary = "Matches relief under any sun. Its fit is how many deviations the peak stands above the rest; 7 is safe."
    tolerance = 7.0

    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        from scipy import fft

        counts = [outer - inner + 1 for outer, inner in zip(area.shape, pattern.shape, strict=True)]
        extra = [
            max(0, min(BACKGROUND_REACH, inner // 2) - count // 2)
            for count, inner in zip(counts, pattern.shape, strict=True)
        ]
        shape = tuple(fft.next_fast_len(side + more, real=True) for side, more in zip(area.shape, extra, strict=True))
        wanted = _pattern_spectrum(pattern.tobytes(), pattern.dtype.str, pattern.shape, shape)
        product = wanted * fft.rfft2(relief(area), shape)
        if not product.any():
            return np.full(counts, np.nan)
        # Whitening halfway sharpens the peak, and damps the regular stripes that cameras leave in the dark.
        product /= np.sqrt(abs(product) + 1e-20)
        rows, columns = (np.arange(-more, count + more) for count, more in zip(counts, extra, strict=True))
        surfaces = fft.irfft(fft.ifft(product * _chip_weights(*shape), axis=1, overwrite_x=True)[:, rows], shape[1])[
            :, :, columns
        ]
        surfaces -= surfaces.mean(axis=(1, 2), keepdims=True)
        strength = np.linalg.norm(surfaces / (abs(surfaces).mean(axis=(1, 2), keepdims=True) + 1e-30), axis=0)
        strength -= np.median(strength)
        scores = strength / (1.4826 * np.median(abs(strength)) + 1e-6)
        return np.asarray(scores[extra[0] : extra[0] + counts[0], extra[1] : extra[1] + counts[1]])


@lru_cache(maxsize=4)
def _pattern_spectrum(pixels: bytes, kind: str, size: tuple[int, ...], shape: tuple[int, ...]) -> Array:
    """Conjugated. It is kept, since one pattern is looked for in each of a point's images in turn."""
    from scipy import fft

    return np.asarray(fft.rfft2(relief(np.frombuffer(pixels, kind).reshape(size)), shape).conj())


def sun_weights(height: int, width: int) -> Array:
    """The three terms, over the frequencies of a real transform."""
    down, across = np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width)
    turn, band = 2 * np.arctan2(down, across), np.exp(-(down**2 + across**2) / CUTOFF**2)
    return np.array([band, band * np.cos(turn), band * np.sin(turn)], np.float32)


_chip_weights = lru_cache(maxsize=16)(sun_weights)


def relief(chip: Array) -> Array:
    """Fine detail at an even contrast, fading to nothing at the edges and at special pixels."""
    import cv2

    def blurred(values: Array, sigma: float) -> Array:
        return np.asarray(cv2.GaussianBlur(values, (2 * round(2.5 * sigma) + 1,) * 2, sigma))

    valid = np.isfinite(chip)
    values = chip[valid]
    if not values.size or (spread := np.ptp(values)) <= 1e-12 * abs(values[0]):
        return np.zeros(chip.shape, np.float32)
    level, weight = np.where(valid, (chip - values.mean()) / spread, 0).astype(np.float32), valid.astype(np.float32)
    background = (
        blurred(level, DETAIL)
        if values.size == chip.size
        else blurred(level, DETAIL) / (blurred(weight, DETAIL) + 1e-6)
    )
    detail = weight * (level - background)
    contrast = np.sqrt(blurred(detail * detail, CONTRAST_WINDOW)) + CONTRAST_FLOOR * detail.std() + 1e-12
    down, across = (
        np.minimum(np.minimum(np.arange(side), np.arange(side)[::-1]) + 1, TAPER).astype(np.float32)
        for side in chip.shape
    )
    return np.asarray(detail / contrast * down[:, None] * across)
