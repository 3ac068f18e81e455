"""What is known of how two images lie before a program matches them: coreg's warning, and picmatch's first ties."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.engine.alignment import affine
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.locator import NO_POINT
from matchtool.tasks.building.predicting import Predictor

SIDE = 21
"""Of the grid of places at which the geometry is sampled."""
WORTH_WARNING = 0.25
"""The share of the image that must be out of reach. Ties say little of corners that are far from them."""
MOST_OF_IT = 0.9


class PairGeometry(NamedTuple):
    source: str
    """In words."""
    places: Array
    """In the image that is held fixed."""
    carried: Array
    """Where those lie in the other one, NaN where it cannot see them."""


def from_labels(fixed: Image, other: Image) -> PairGeometry | None:
    """By cameras or map projections alone."""
    ours = fixed.ground_model
    theirs = other.ground_model if ours else None
    if not (ours and theirs):
        return None
    places = _spread_over(fixed)
    try:
        places = places[np.isfinite(ours.carry(places, ours)).all(axis=1)]
        if not len(places):
            return None
        carried = ours.carry(places, theirs)
    except MatchtoolError:  # A damaged DEM or projection must not stop a program that needs neither.
        return None
    cameras = isinstance(ours, Camera) + isinstance(theirs, Camera)
    sources = "map projections", "camera and map projection, offset uncorrected", "cameras, offset uncorrected"
    return PairGeometry(sources[cameras], places, carried)


def from_project(predictor: Predictor, fixed: str, other: str, progress: Progress = silent) -> PairGeometry | None:
    """By the locator, after aligning the pair if nothing better is known."""
    catalog = predictor.catalog
    first, second = catalog.image(fixed), catalog.image(other)
    if not (first and second):
        return None
    places = _spread_over(first)
    everything = np.full(len(places), NO_POINT)
    found = predictor.locator.locate_many(fixed, other, places, everything)
    if all(found[index].wants_alignment for index in range(len(places))):
        predictor.align(fixed, other, progress)
        found = predictor.locator.locate_many(fixed, other, places, everything)
    answered = np.flatnonzero(~found.unanswered)
    if not len(answered):
        return from_labels(first, second)
    # Off the body the cameras give no answer, and a weaker source fills in. The most usual one speaks for the pair.
    sources = found.sources[answered]
    usual = answered[sources == np.bincount(sources).argmax()]
    return PairGeometry(found[usual[len(usual) // 2]].describe(catalog.name), places[usual], found.positions[usual])


def _spread_over(image: Image) -> Array:
    axes = (0.5 + (np.arange(SIDE) + 0.5) * size / SIDE for size in (image.samples, image.lines))
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def out_of_reach(geometry: PairGeometry | None, template: Template) -> str:
    """A warning if a search around the same sample and line cannot find the same ground, or else nothing."""
    if geometry is None:
        return ""
    # A peak on the fit chip's edge is not accepted.
    reach = np.maximum(np.subtract(template.size("SearchChip"), template.size("PatternChip")) // 2 - 1, 1)
    offsets = np.abs(geometry.carried - geometry.places)
    is_beyond = ~(offsets <= reach).all(axis=1)
    share = float(is_beyond.mean())
    if share < WORTH_WARNING:
        return ""
    known = f"By the known geometry ({geometry.source})"
    distances = np.hypot(*offsets[is_beyond].T)
    if np.isnan(distances).all():
        where = "the images show" if share > MOST_OF_IT else f"{share:.0%} of the fixed image shows"
        return f"{known}, {where} different ground, so matches there are likely to be false."
    where = "" if share > MOST_OF_IT else f" over {share:.0%} of their area"
    searched = " by ".join(map(str, dict.fromkeys(reach.tolist())))
    return (
        f"{known}, the images are about {np.nanmedian(distances):,.0f} pixels apart{where}, but coreg searches only "
        f"about {searched}. Its matches{where and ' there'} are likely to be false. Use picmatch, or a larger "
        "SearchChip."
    )


def starting_ties(geometry: PairGeometry, other: Image) -> Array:
    """Three rows of (sample, line) in the other image and then the fixed one, far apart in their overlap."""
    is_shared = np.array([other.contains(at) for at in geometry.carried.tolist()])
    if not is_shared.any():
        raise MatchtoolError(
            f"{other.path}: by the known geometry ({geometry.source}), it does not overlap the other image"
        )
    # An overlap narrower than the grid's spacing fixes no map, so then the places beyond it help.
    for used in (is_shared, np.isfinite(geometry.carried).all(axis=1)):
        places = geometry.places[used]
        # picmatch's model is affine. Ties on the best one serve better than three exact ones where the truth curves.
        matrix = affine.fit(places, geometry.carried[used])
        if matrix is not None:
            corners = _wide_triangle(places)
            return np.hstack([affine.carry(matrix, corners), corners])
    raise MatchtoolError(f"{other.path}: the known geometry ({geometry.source}) covers too little to give three ties")


def _wide_triangle(places: Array) -> Array:
    first = places[np.hypot(*(places - places.mean(axis=0)).T).argmax()]
    second = places[np.hypot(*(places - first).T).argmax()]
    across, down = second - first
    third = places[np.abs((places - first) @ (down, -across)).argmax()]
    return np.array([first, second, third])
