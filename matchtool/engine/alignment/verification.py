"""Refine a guessed alignment by registering patches all over the overlap, which also shows whether it is true."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, position, scale_of
from matchtool.engine.algorithms.structure import StructureCorrelation
from matchtool.engine.alignment import affine
from matchtool.engine.chips import Raster
from matchtool.engine.keywords import SIZE_KEYS
from matchtool.engine.registration import register
from matchtool.engine.result import Status
from matchtool.engine.template import Template

PATCHES = 64
PATCH_SIDE = 41
FEWEST_AGREEING = 6
LEAST_CONFIDENCE = 0.2
_BLANK = (Status.PATTERN_NOT_ENOUGH_VALID_DATA, Status.Z_SCORE_NOT_MET, Status.FIT_CHIP_NO_DATA)


class Verified(NamedTuple):
    matrix: Array
    confidence: float
    """The share of patches in the overlap that matched where the map puts them."""
    rms: float
    """How far those patches lie from the map, in pixels of the coarser image."""
    ties: Array
    """Those patches, as rows of (sample, line) in the first image and then the second."""


def verify(first: Raster, second: Raster, matrix: Array, reaches: tuple[int, ...] = (20, 10)) -> Verified | None:
    """Check and refine a map by registering patches of the coarser image, once for each of `reaches` (pixels)."""
    if scale_of(matrix[:, :2]) < 0.9:
        found = verify(second, first, affine.inverse(matrix), reaches)
        return found and found._replace(matrix=affine.inverse(found.matrix), ties=np.roll(found.ties, 2, axis=1))
    found = None
    for reach in reaches:
        found = _one_pass(first, second, found.matrix if found else matrix, reach)
        if found is None:
            break
    return found


def _one_pass(first: Raster, second: Raster, matrix: Array, reach: int) -> Verified | None:
    sizes = dict(zip(SIZE_KEYS, (PATCH_SIDE, PATCH_SIDE, PATCH_SIDE + 2 * reach, PATCH_SIDE + 2 * reach), strict=True))
    template = Template(
        StructureCorrelation(), sizes | {"Algorithm.Tolerance": 6.0, "Matchtool.Refinement": "Quadratic"}
    )
    places = _places(first, second, matrix)
    scale = scale_of(matrix[:, :2])
    results = [
        register(template, first, position(at), second, position(affine.carry(matrix, at)), matrix[:, :2])
        for at in places
    ]
    matched = np.array([result.succeeded for result in results], bool)
    tried = sum(result.status not in _BLANK for result in results)
    starts = places[matched]
    ends = np.array([result.position for result in results if result.succeeded]).reshape(-1, 2)
    # Relief and the body's curve keep true matches from lying exactly on one affine map.
    rough, agreeing = affine.consensus(starts, ends, 4 * scale)
    refined = None if rough is None else affine.fit(starts[agreeing], ends[agreeing])
    if refined is None or agreeing.sum() < max(FEWEST_AGREEING, LEAST_CONFIDENCE * tried):
        return None
    misses = (affine.carry(refined, starts) - ends)[agreeing]
    rms = math.sqrt(np.square(misses).sum(axis=1).mean()) / scale
    return Verified(refined, float(agreeing.sum() / tried), rms, np.hstack([starts, ends])[agreeing])


def _places(first: Raster, second: Raster, matrix: Array) -> Array:
    """About PATCHES places, evenly over the part of the first image that the second covers."""
    margin, sizes = PATCH_SIDE / 3, [np.array([raster.samples, raster.lines]) for raster in (first, second)]
    corners = affine.carry(affine.inverse(matrix), np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * sizes[1])
    low, high = np.maximum(corners.min(axis=0), margin), np.minimum(corners.max(axis=0), sizes[0] - margin)
    inset, places = margin * scale_of(matrix[:, :2]), np.empty((0, 2))
    # Patches closer than a third of their side would all be the same evidence.
    spacing = max(PATCH_SIDE / 3, math.sqrt(np.prod((high - low).clip(min=0)) / PATCHES))
    for step in (spacing, max(PATCH_SIDE / 3, spacing / 1.6)):
        axes = [np.linspace(a, b, int((b - a) / step) + 1 if b >= a else 0) for a, b in zip(low, high, strict=True)]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2).round()
        there = affine.carry(matrix, grid)
        places = grid[((there > inset) & (there < sizes[1] - inset)).all(axis=1)]
        if len(places) > PATCHES / 2:
            break
    return places
