"""Match two whole images whose ground models already give the warp, to find how far off their pointing is."""

import numpy as np

from matchtool.base.arrays import Array, position, scale_of
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import Light
from matchtool.engine.alignment.correlation import FINE_SIDE, find_shift
from matchtool.engine.alignment.verification import (
    FEWEST_AGREEING,
    LIT_PATCH_SIDE,
    PATCH_SIDE,
    Verified,
    patch_template,
    spread,
)
from matchtool.engine.registration import register
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.geometry.alignments import Patches
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_fit import areas_of, carry_places, is_sound
from matchtool.tasks.building.reducing import copy_around

GRID = 24
PATCHES = 36
FIRST_PATCHES = 12
NEAR, FAR = 40, 150
"""How far patches search, in pixels of the coarser image."""
MARGIN = 300
"""Pixels of the coarser image around the expected overlap, which the whole-image correlation also takes in."""
AGREEMENT = 6.0
"""Pixels of the coarser image, which leaves room for relief."""
LEAST_SHARE = 0.4
"""Of the patches that matched, how many must agree."""


def match_offset(first: Image, second: Image, progress: Progress = silent) -> Patches | None:
    """None if the models show no overlap, or the pixels confirm none. Structure is matched, as the sun may differ."""
    found = verify_offset(first, second, progress)
    return Patches(found.ties, found.matrix) if found else None


def verify_offset(first: Image, second: Image, progress: Progress = silent) -> Verified | None:
    """As `match_offset`, with how well the patches agree."""
    if not (first.ground_model and second.ground_model):
        return None
    places = _overlap(first, second)
    if len(places) < FEWEST_AGREEING:
        return None
    if np.median(areas_of(_carried(first, second, places).warps)) >= 1:
        return _match(first, second, places, progress)
    found = _match(second, first, _overlap(second, first), progress)
    return found.reversed() if found else None


def _match(coarse: Image, fine: Image, places: Array, progress: Progress) -> Verified | None:
    """The quickest way goes first. The last is for a body too curved for its images to be correlated whole."""
    expected = _carried(coarse, fine, places)
    near = patch_template(PATCH_SIDE, NEAR)
    found = _by_patches(coarse, fine, places, expected, near, part(progress, 0, 0.2), is_hasty=True)
    if not found or len(found.ties) < len(places) / 2:
        in_light = _in_the_light(coarse, fine, places, expected, part(progress, 0.2, 0.5))
        found = max(filter(None, (found, in_light)), key=lambda each: len(each.ties), default=None)
    if not found:
        found = _by_patches(coarse, fine, places, expected, patch_template(PATCH_SIDE, FAR), part(progress, 0.5, 1))
    if found:
        coarse.check_unchanged()  # Cached pixels can outlive their file.
        fine.check_unchanged()
    return found


def _in_the_light(coarse: Image, fine: Image, places: Array, expected: Fits, progress: Progress) -> Verified | None:
    """Correlate the whole overlap to find the offset, and then put the patches where both images are lit."""
    modelled = affine.fit(places, expected.positions)
    if modelled is None:
        return None
    ours = copy_around(coarse, places, MARGIN, (2 * FINE_SIDE) ** 2)
    theirs = copy_around(fine, expected.positions, MARGIN * scale_of(modelled[:, :2]), (2 * FINE_SIDE) ** 2)
    matrix = find_shift(ours, theirs, modelled[:, :2])
    if matrix is None:
        return None
    lit = Light(ours).places()
    lit = spread(lit[Light(theirs).reaches(affine.carry(matrix, lit))], PATCHES, LIT_PATCH_SIDE / 2)
    if len(lit) < FEWEST_AGREEING:
        return None
    lit = lit[is_sound(_carried(coarse, fine, lit).warps)]
    corrected = _carried(coarse, fine, lit)
    corrected.positions[:] += matrix[:, 2] - modelled[:, 2]
    # The offset is known to about a pixel of the copies.
    reach = min(FAR, NEAR // 2 + round(2 / scale_of(ours.matrix[:, :2])))
    return _by_patches(coarse, fine, lit, corrected, patch_template(LIT_PATCH_SIDE, reach), progress)


def _by_patches(
    coarse: Image,
    fine: Image,
    places: Array,
    expected: Fits,
    template: Template,
    progress: Progress,
    is_hasty: bool = False,
) -> Verified | None:
    """If `is_hasty`, it gives up when none of the first patches matches. Those are spread over the whole overlap."""
    ends = np.full_like(places, np.nan)
    for index in tracked(range(len(places)), progress):
        if is_hasty and index == FIRST_PATCHES and np.isnan(ends).all():
            return None
        start = position(expected.positions[index])
        result = register(template, coarse, position(places[index]), fine, start, expected.warps[index])
        if result.succeeded:
            ends[index] = result.position
    return _agreeing(places, expected, ends)


def _agreeing(places: Array, expected: Fits, ends: Array) -> Verified | None:
    matched = np.flatnonzero(np.isfinite(ends[:, 0]))
    if len(matched) < FEWEST_AGREEING:
        return None
    scale = float(np.sqrt(np.median(areas_of(expected.warps))))
    _, agrees = affine.consensus(expected.positions[matched], ends[matched], AGREEMENT * scale, rigid=True)
    kept = matched[agrees]
    if len(kept) < max(FEWEST_AGREEING, LEAST_SHARE * len(matched)):
        return None
    matrix = affine.fit(places[kept], ends[kept])
    if matrix is None:
        return None
    misses = affine.carry(matrix, places[kept]) - ends[kept]
    rms = float(np.sqrt(np.square(misses).sum(axis=1).mean())) / scale
    return Verified(matrix, len(kept) / len(places), rms, np.hstack([places[kept], ends[kept]]))


def _overlap(first: Image, second: Image) -> Array:
    """Up to `PATCHES` places spread over the part of the first image that the second sees."""
    # Either image may be a speck within the other, so each lends a grid.
    places = np.vstack([_grid(first), _carried(second, first, _grid(second)).positions]).round()
    places = places[_inside(first, places, PATCH_SIDE / 3)]
    there = _carried(first, second, places)
    return spread(places[is_sound(there.warps) & _inside(second, there.positions, 0)], PATCHES, PATCH_SIDE / 3)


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
