"""Align two images from their pixels, starting from their cameras or maps if they have any."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import Light, whole
from matchtool.engine.alignment.guesses import Cloud, Guess, by_features, by_phase
from matchtool.engine.alignment.turning import by_structure
from matchtool.engine.alignment.verification import Lights, Verified, verify
from matchtool.engine.alignment.wavelet_svd import by_wavelet_svd
from matchtool.engine.chips import ArrayRaster
from matchtool.formats.images.image import Image
from matchtool.tasks.building.offset_matching import verify_offset
from matchtool.tasks.building.reducing import read_reduced, reduction

GEOMETRY = "geometry"
STRUCTURE = "structure"
METHODS = (GEOMETRY, "features", "phase", STRUCTURE, "svd")
AUTO = "auto"
"""Try every method in turn."""
QUICK = "quick"
"""Only features and phase. For alignments that the program starts by itself, after `match_offset`."""
WORKING_PIXELS = 1600**2
SMALLEST_SIDE = 48
SURE = 0.5
"""Below this confidence, patches are also tried on the lit ground alone."""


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
            f"Confidence {self.confidence:.0%}: that share of the patches agree, to {self.rms:.2f} pixels."
        )


def align(
    first: Image, second: Image, method: str = AUTO, progress: Progress = silent, *, most_scales: int | None = None
) -> Alignment:
    """The matrix takes (sample, line, 1) in the first image to the second. Band 1 is used.

    `most_scales` shortens the structure method's search, for callers that expect many pairs to fail.
    """
    steps = [_reduction(first), _reduction(second)]
    # Images of like size are reduced alike, since phase correlation needs them at one scale.
    if max(steps) <= 2 * min(steps):
        steps = [max(steps), max(steps)]
    pictures = _reduced(first, steps[0]), _reduced(second, steps[1])
    names = {AUTO: list(METHODS), QUICK: ["features", "phase"]}.get(method, [method])
    for number, name in enumerate(names):
        share = part(progress, number / len(names), (number + 1) / len(names))
        share(0)
        if name == GEOMETRY:
            if full := _from_geometry(first, second, pictures, steps, share):
                return Alignment(full.matrix, name, full.confidence, full.rms, pictures, (), full.ties)
            continue
        for guess in _guesses(name, pictures, share, most_scales):
            if found := _verified(pictures, guess.matrix, (20, 10), is_likely=name == STRUCTURE):
                full = _at_full_size(first, second, found, steps)
                first.check_unchanged()  # Cached pixels can outlive their file.
                second.check_unchanged()
                return Alignment(full.matrix, name, found.confidence, full.rms, pictures, guess.clouds, full.ties)
    raise MatchtoolError(f"{first.path} and {second.path} could not be aligned: {_why_not(first, second, method)}")


def _why_not(first: Image, second: Image, method: str) -> str:
    if method == GEOMETRY and (bare := [image for image in (first, second) if not image.ground_model]):
        return f"the geometry method needs a camera or a map projection, and {bare[0].path} has neither"
    tried = "no method finds a map" if method == AUTO else f"the {method} method finds no map"
    return f"{tried} that the pixels confirm. If they show the same ground, place three points on it by hand."


def _guesses(name: str, pictures: tuple[Array, Array], progress: Progress, most_scales: int | None) -> Iterator[Guess]:
    if name == STRUCTURE:
        yield from by_structure(*pictures, progress, most_scales)
        return
    for guess in {"features": by_features, "phase": by_phase, "svd": by_wavelet_svd}[name](*pictures):
        progress(0.5)
        yield guess


def _from_geometry(
    first: Image, second: Image, pictures: tuple[Array, Array], steps: list[int], progress: Progress
) -> Verified | None:
    """The offset's patches follow the models. They are then placed afresh for the best single affine map."""
    offset = verify_offset(first, second, progress)
    if offset is None:
        return None
    found = _verified(pictures, _reduced_map(offset.matrix, steps), (10,))
    full = found and _at_full_size(first, second, found, steps)
    return full if full and len(full.ties) >= len(offset.ties) else offset


def _verified(
    pictures: tuple[Array, Array], matrix: Array, reaches: tuple[int, ...], *, is_likely: bool = False
) -> Verified | None:
    """Shadow may hide most of the overlap, so a map that is likely or half confirmed is also tried on lit ground."""
    rasters = _smoothed_alike(pictures, matrix)
    found = verify(*rasters, matrix, reaches)
    if found.confidence < SURE if found else is_likely:
        in_light = verify(*rasters, found.matrix if found else matrix, reaches, _lights(pictures))
        if in_light and (not found or len(in_light.ties) > len(found.ties)):
            return in_light
    return found


def _lights(pictures: tuple[Array, Array]) -> Lights:
    return Light(whole(pictures[0])), Light(whole(pictures[1]))


def _reduced_map(matrix: Array, steps: list[int]) -> Array:
    return affine.then(affine.then(affine.enlarging(steps[0]), matrix), affine.enlarging(1 / steps[1]))


def _reduction(image: Image) -> int:
    return reduction(image.samples * image.lines, WORKING_PIXELS)


def _reduced(image: Image, step: int) -> Array:
    pixels = read_reduced(image, step, 0, 0, image.samples // step, image.lines // step)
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
        if finer and len(finer.ties) > len(found.ties) / 2 and finer.confidence > found.confidence / 2:
            return finer
    ties = (found.ties - 0.5) * np.repeat(steps, 2) + 0.5
    return Verified(matrix, found.confidence, found.rms * max(steps), ties)


def confirm(first: Image, second: Image, guess: Array) -> Array | None:
    """The ties of a map that is roughly known, if the pixels bear it out."""
    steps = [_reduction(first), _reduction(second)]
    pictures = _reduced(first, steps[0]), _reduced(second, steps[1])
    found = _verified(pictures, _reduced_map(guess, steps), (40, 10), is_likely=True)
    return _at_full_size(first, second, found, steps).ties if found else None
