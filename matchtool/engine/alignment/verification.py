"""Refine a guessed alignment by registering patches all over the overlap, which also shows whether it is true."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, array_of_positions, position, scale_of
from matchtool.engine.algorithms.structure import StructureCorrelation
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import Light
from matchtool.engine.chips import Raster
from matchtool.engine.keywords import SIZE_KEYS
from matchtool.engine.registration import register
from matchtool.engine.result import Status
from matchtool.engine.template import Template

PATCHES = 64
PATCH_SIDE = 41
LIT_PATCH_SIDE = 65
"""Under another sun, a patch needs more ground to stand out."""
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

    def reversed(self) -> "Verified":
        return self._replace(matrix=affine.inverse(self.matrix), ties=np.roll(self.ties, 2, axis=1))


Lights = tuple[Light, Light]


def verify(
    first: Raster, second: Raster, matrix: Array, reaches: tuple[int, ...] = (20, 10), lights: Lights | None = None
) -> Verified | None:
    """Check and refine a map by registering patches of the coarser image, once for each of `reaches` (pixels).

    With `lights`, the patches are larger and keep to the ground that is lit in both.
    """
    if scale_of(matrix[:, :2]) < 0.9:
        found = verify(second, first, affine.inverse(matrix), reaches, lights and (lights[1], lights[0]))
        return found and found.reversed()
    found = None
    for reach in reaches:
        found = _one_pass(first, second, found.matrix if found else matrix, reach, lights)
        if found is None:
            break
    return found


def patch_template(side: int, reach: int) -> Template:
    sizes = dict(zip(SIZE_KEYS, (side, side, side + 2 * reach, side + 2 * reach), strict=True))
    return Template(StructureCorrelation(), sizes | {"Algorithm.Tolerance": 6.0, "Matchtool.Refinement": "Quadratic"})


def spread(places: Array, count: int, apart: float) -> Array:
    """Each is the furthest from those before it. Patches that mostly coincide would be the same evidence."""
    chosen: list[int] = []
    distances = np.full(len(places), np.inf)
    while len(chosen) < count and distances.max(initial=0) >= apart:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return places[chosen]


def _one_pass(first: Raster, second: Raster, matrix: Array, reach: int, lights: Lights | None) -> Verified | None:
    template = patch_template(LIT_PATCH_SIDE if lights else PATCH_SIDE, reach)
    places = _lit_places(lights, matrix) if lights else _places(first, second, matrix)
    scale = scale_of(matrix[:, :2])
    results = [
        register(template, first, position(at), second, position(affine.carry(matrix, at)), matrix[:, :2])
        for at in places
    ]
    matched = np.array([result.succeeded for result in results], bool)
    tried = sum(result.status not in _BLANK for result in results)
    starts = places[matched]
    ends = array_of_positions([result.position for result in results if result.succeeded])
    # Relief and the body's curve keep true matches from lying exactly on one affine map.
    rough, agreeing = affine.consensus(starts, ends, 4 * scale)
    refined = None if rough is None else affine.fit(starts[agreeing], ends[agreeing])
    if refined is None or agreeing.sum() < max(FEWEST_AGREEING, LEAST_CONFIDENCE * tried):
        return None
    misses = (affine.carry(refined, starts) - ends)[agreeing]
    rms = math.sqrt(np.square(misses).sum(axis=1).mean()) / scale
    return Verified(refined, float(agreeing.sum() / tried), rms, np.hstack([starts, ends])[agreeing])


def _lit_places(lights: Lights, matrix: Array) -> Array:
    places = lights[0].places()
    return spread(places[lights[1].reaches(affine.carry(matrix, places))], PATCHES, LIT_PATCH_SIDE / 2)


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
