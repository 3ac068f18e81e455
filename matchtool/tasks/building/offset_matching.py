"""Match two whole images whose ground models already give the warp, to find how far off their pointing is."""

import numpy as np

from matchtool.base.arrays import Array, position
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.engine.algorithms.structure import StructureCorrelation
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.verification import FEWEST_AGREEING, PATCH_SIDE
from matchtool.engine.keywords import SIZE_KEYS
from matchtool.engine.registration import register
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.geometry.alignments import Patches
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_fit import areas_of, carry_places, is_sound

GRID = 24
PATCHES = 36
REACHES = (40, 150)
"""In pixels of the coarser image. The longer is slower, so it is tried second."""
AGREEMENT = 6.0
"""Pixels of the coarser image, which leaves room for relief."""
LEAST_SHARE = 0.4
"""Of the patches that matched, how many must agree."""


def match_offset(first: Image, second: Image, progress: Progress = silent) -> Patches | None:
    """None if the models show no overlap, or the pixels confirm none. Structure is matched, as the sun may differ."""
    if not (first.ground_model and second.ground_model):
        return None
    places = _overlap(first, second)
    if len(places) < FEWEST_AGREEING:
        return None
    if np.median(areas_of(_carried(first, second, places).warps)) >= 1:
        return _match(first, second, places, progress)
    found = _match(second, first, _overlap(second, first), progress)
    return found.reversed() if found else None


def _match(coarse: Image, fine: Image, places: Array, progress: Progress) -> Patches | None:
    expected = _carried(coarse, fine, places)
    for number, reach in enumerate(REACHES):
        share = part(progress, number / len(REACHES), (number + 1) / len(REACHES))
        template = _template(reach)
        ends = np.full_like(places, np.nan)
        for index in tracked(range(len(places)), share):
            start = position(expected.positions[index])
            result = register(template, coarse, position(places[index]), fine, start, expected.warps[index])
            if result.succeeded:
                ends[index] = result.position
        if found := _agreeing(places, expected, ends):
            coarse.check_unchanged()  # Cached pixels can outlive their file.
            fine.check_unchanged()
            return found
    return None


def _template(reach: int) -> Template:
    search = PATCH_SIDE + 2 * reach
    sizes = dict(zip(SIZE_KEYS, (PATCH_SIDE, PATCH_SIDE, search, search), strict=True))
    return Template(StructureCorrelation(), sizes | {"Algorithm.Tolerance": 6.0, "Matchtool.Refinement": "Quadratic"})


def _agreeing(places: Array, expected: Fits, ends: Array) -> Patches | None:
    matched = np.flatnonzero(np.isfinite(ends[:, 0]))
    if len(matched) < FEWEST_AGREEING:
        return None
    scale = float(np.sqrt(np.median(areas_of(expected.warps))))
    _, agrees = affine.consensus(expected.positions[matched], ends[matched], AGREEMENT * scale, rigid=True)
    kept = matched[agrees]
    if len(kept) < max(FEWEST_AGREEING, LEAST_SHARE * len(matched)):
        return None
    matrix = affine.fit(places[kept], ends[kept])
    return None if matrix is None else Patches(np.hstack([places[kept], ends[kept]]), matrix)


def _overlap(first: Image, second: Image) -> Array:
    """Up to `PATCHES` places spread over the part of the first image that the second sees."""
    # Either image may be a speck within the other, so each lends a grid.
    places = np.vstack([_grid(first), _carried(second, first, _grid(second)).positions]).round()
    places = places[_inside(first, places, PATCH_SIDE / 3)]
    there = _carried(first, second, places)
    return _spread(places[is_sound(there.warps) & _inside(second, there.positions, 0)])


def _spread(places: Array) -> Array:
    """Each is the furthest from those before it. Patches that mostly coincide would be the same evidence."""
    chosen: list[int] = []
    distances = np.full(len(places), np.inf)
    while len(chosen) < PATCHES and distances.max(initial=0) >= PATCH_SIDE / 3:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return places[chosen]


def _carried(first: Image, second: Image, places: Array) -> Fits:
    assert first.ground_model
    assert second.ground_model
    return carry_places(first.ground_model, second.ground_model, places)


def _grid(image: Image) -> Array:
    steps = (np.arange(GRID) + 0.5) / GRID
    samples, lines = np.meshgrid(steps * image.samples + 0.5, steps * image.lines + 0.5)
    return np.column_stack([samples.ravel(), lines.ravel()])


def _inside(image: Image, places: Array, margin: float) -> Array:
    return np.asarray(((places > margin) & (places < np.subtract((image.samples, image.lines), margin))).all(axis=1))
