"""Align two images from their pixels alone."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.guesses import Cloud, by_features, by_phase
from matchtool.engine.alignment.verification import Verified, verify
from matchtool.engine.alignment.wavelet_svd import by_wavelet_svd
from matchtool.engine.chips import ArrayRaster
from matchtool.formats.images.image import Image

METHODS = {"features": by_features, "phase": by_phase, "svd": by_wavelet_svd}
AUTO = "auto"
"""Try every method in turn."""
QUICK = "quick"
"""Leave out svd, which is slow. For alignments that the program starts by itself."""
WORKING_PIXELS = 1600**2
SMALLEST_SIDE = 48


class Alignment(NamedTuple):
    matrix: Array
    method: str
    confidence: float
    rms: float
    pictures: tuple[Array, Array]
    """The reduced copies that it worked on."""
    clouds: tuple[Cloud, ...]
    """For svd, in the coordinates of `pictures`."""
    ties: Array
    """The patches that confirm it. See `Verified`."""

    @property
    def degrees(self) -> float:
        (a, b), (c, d) = self.matrix[:, :2]
        return math.degrees(math.atan2(c - b, a + d))

    def __str__(self) -> str:
        return (
            f"Aligned by {self.method}: scale {scale_of(self.matrix[:, :2]):.4f}, turned {self.degrees:.2f} degrees. "
            f"Confidence {self.confidence:.0%}: that share of patches in the overlap agree, to {self.rms:.2f} pixels."
        )


def align(first: Image, second: Image, method: str = AUTO, progress: Progress = silent) -> Alignment:
    """The matrix takes (sample, line, 1) in the first image to the second. Band 1 is used."""
    steps = [_reduction(first), _reduction(second)]
    # Images of like size are reduced alike, since phase correlation needs them at one scale.
    if max(steps) <= 2 * min(steps):
        steps = [max(steps), max(steps)]
    pictures = _reduced(first, steps[0]), _reduced(second, steps[1])
    names = {AUTO: list(METHODS), QUICK: ["features", "phase"]}.get(method, [method])
    for number, name in enumerate(names):
        progress(number / len(names))
        for guess in METHODS[name](*pictures):
            progress((number + 0.5) / len(names))
            if found := verify(*_smoothed_alike(pictures, guess.matrix), guess.matrix):
                full = _at_full_size(first, second, found, steps)
                first.check_unchanged()  # Cached pixels can outlive their file.
                second.check_unchanged()
                return Alignment(full.matrix, name, found.confidence, full.rms, pictures, guess.clouds, full.ties)
    tried = "no method finds a map" if method == AUTO else f"the {method} method finds no map"
    raise MatchtoolError(f"{first.path} and {second.path} do not seem to overlap: {tried} that the pixels confirm")


def _reduction(image: Image) -> int:
    """The least power of two that, dividing each side, brings the image within `WORKING_PIXELS`."""
    halvings = math.ceil(math.log(image.samples * image.lines / WORKING_PIXELS, 4))
    return 1 << max(0, halvings)


def _reduced(image: Image, step: int) -> Array:
    """Read at twice the wanted size and averaged, to keep noise and aliasing down."""
    half = max(1, step // 2)
    pixels = image.window(0, 0, image.samples // step * (step // half), image.lines // step * (step // half), half)
    if step > 1:
        pixels = (pixels[::2, ::2] + pixels[1::2, ::2] + pixels[::2, 1::2] + pixels[1::2, 1::2]) / 4
    if min(pixels.shape) < SMALLEST_SIDE:
        raise MatchtoolError(
            f"{image.path}: too small or narrow to align; each side needs {SMALLEST_SIDE * step} pixels"
        )
    valid = pixels[np.isfinite(pixels)]
    if valid.size < SMALLEST_SIDE**2 / 4 or not np.ptp(valid):
        raise MatchtoolError(f"{image.path}: the image is featureless, so there is nothing to align")
    return pixels


def _smoothed_alike(pictures: tuple[Array, Array], matrix: Array) -> tuple[ArrayRaster, ArrayRaster]:
    """The finer picture would alias when sampled on the coarser one's grid."""
    import cv2

    scale = scale_of(matrix[:, :2])
    first, second = (
        cv2.GaussianBlur(pixels, (0, 0), 0.4 * finer) if 1.5 < finer < 50 else pixels
        for pixels, finer in zip(pictures, (1 / scale, scale), strict=True)
    )
    return ArrayRaster(first), ArrayRaster(second)


def _at_full_size(first: Image, second: Image, found: Verified, steps: list[int]) -> Verified:
    matrix = affine.then(affine.then(affine.enlarging(1 / steps[0]), found.matrix), affine.enlarging(steps[1]))
    if max(steps) > 1:
        finer = verify(first, second, matrix, (min(10 + max(steps), 60),))
        if finer and finer.confidence > found.confidence / 2:
            return finer
    ties = (found.ties - 0.5) * np.repeat(steps, 2) + 0.5
    return Verified(matrix, found.confidence, found.rms * max(steps), ties)


def confirm(first: Image, second: Image, guess: Array) -> Array | None:
    """The ties of a map that is roughly known, if the pixels bear it out."""
    steps = [_reduction(first), _reduction(second)]
    pictures = _reduced(first, steps[0]), _reduced(second, steps[1])
    reduced = affine.then(affine.then(affine.enlarging(steps[0]), guess), affine.enlarging(1 / steps[1]))
    found = verify(*_smoothed_alike(pictures, reduced), reduced, (40, 10))
    return _at_full_size(first, second, found, steps).ties if found else None
