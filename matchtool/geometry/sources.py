"""The sources of geometry, in the order in which the locator asks them. One that does not apply gives None."""

from collections.abc import Callable

import numpy as np

from matchtool.engine.alignment import affine
from matchtool.geometry.alignments import Patches, alignment_between, match_between
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.estimates import Answer, Source
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_fit import (
    TIES_FOR_AFFINE,
    areas_of,
    carry_places,
    differ,
    fit_by_cameras,
    fit_by_ground,
    is_sound,
)
from matchtool.geometry.query import Query
from matchtool.geometry.tie_index import TieIndex


def same_image(query: Query) -> Answer | None:
    if query.first != query.second:
        return None
    return Answer(Source.SAME_IMAGE, Fits.without_ties(query.places), np.ones(len(query.places), bool))


def maps(query: Query) -> Answer | None:
    if query.models is None or query.cameras:
        return None
    ties = query.between(query.first, query.second)
    fits = fit_by_ground(*query.models, ties, query.places, query.leave_out)
    return Answer(Source.MAP, fits, areas_of(fits.warps) > 0)  # Off the body they are NaN, which fails too.


def cameras_and_ties(query: Query, least: int = TIES_FOR_AFFINE) -> Answer | None:
    ties = query.between(query.first, query.second) if query.cameras else None
    if not (query.cameras and ties and len(ties) >= least):
        return None
    fits = fit_by_cameras(*query.cameras, ties, query.places, query.leave_out, query.for_warps)
    return Answer(_camera_source(query), fits, is_sound(fits.warps) & (fits.ties_nearby >= least))


def cameras_and_third_image(query: Query, least: int = TIES_FOR_AFFINE) -> Answer | None:
    if not (query.cameras and isinstance(query.first, str) and isinstance(query.second, str)):
        return None
    via = _best_link(query.ties, query.first, query.second, is_strict=query.cameras is not None)
    between = query.ground_model(via) if via else None
    if not (via and between):
        return None
    first, second = query.cameras
    there = fit_by_cameras(first, between, query.between(query.first, via), query.places, query.leave_out)
    places = np.nan_to_num(there.positions)
    fits = there.followed_by(fit_by_cameras(between, second, query.between(via, query.second), places, query.leave_out))
    return Answer(_camera_source(query), fits, is_sound(fits.warps) & (fits.ties_nearby >= least), via)


def cameras_and_match(query: Query) -> Answer | None:
    match = match_between(query.alignments, query.first, query.second) if query.cameras else None
    if query.cameras is None or match is None:
        return None
    if isinstance(match, Patches):
        fits = fit_by_cameras(*query.cameras, match.as_ties(), query.places, query.leave_out)
        positions, usable = fits.positions, fits.ties > 0
    else:
        fits = carry_places(*query.cameras, query.places)
        positions, usable = affine.carry(match, query.places), ~differ(fits.warps, match[:, :2])
    matched = Fits.without_ties(positions, fits.warps)
    return Answer(_camera_source(query), matched, usable & is_sound(fits.warps), is_matched=True)


def cameras_and_few_ties(query: Query) -> Answer | None:
    """One or two ties cannot outvote a blunder, or follow relief, so a whole-image match comes before them."""
    return cameras_and_ties(query, least=1)


def cameras_and_few_through_third(query: Query) -> Answer | None:
    return cameras_and_third_image(query, least=1)


def cameras_alone(query: Query) -> Answer | None:
    if query.cameras is None:
        return None
    fits = carry_places(*query.cameras, query.places)
    return Answer(_camera_source(query), fits, is_sound(fits.warps))


def shared_measures(query: Query) -> Answer:
    fits = query.direct_fits()
    return Answer(Source.TIES, fits, fits.ties_nearby >= TIES_FOR_AFFINE)


def third_image(query: Query) -> Answer | None:
    if not (isinstance(query.first, str) and isinstance(query.second, str)):
        return None
    via = _best_link(query.ties, query.first, query.second, is_strict=query.cameras is not None)
    if not via:
        return None
    there = query.between(query.first, via).fit(query.places, query.leave_out)
    onward = query.between(via, query.second).fit(np.nan_to_num(there.positions), query.leave_out)
    fits = there.followed_by(onward)
    return Answer(Source.THIRD_IMAGE, fits, fits.ties_nearby >= TIES_FOR_AFFINE, via)


def pixel_alignment(query: Query) -> Answer | None:
    matrix = alignment_between(query.alignments, query.first, query.second)
    if matrix is None:
        return None
    fits = Fits.without_ties(affine.carry(matrix, query.places), matrix[:, :2])
    return Answer(Source.PIXELS, fits, np.ones(len(query.places), bool))


def two_ties(query: Query) -> Answer:
    """Two ties give a shift, a rotation and a scale."""
    fits = query.direct_fits()
    return Answer(Source.TIES, fits, fits.ties_nearby == 2)


def one_tie(query: Query) -> Answer:
    """One tie gives only a shift."""
    fits = query.direct_fits()
    return Answer(Source.ONE_TIE, fits, fits.ties_nearby == 1)


SOURCES: tuple[Callable[[Query], Answer | None], ...] = (
    same_image,
    maps,
    cameras_and_ties,
    cameras_and_third_image,
    cameras_and_match,
    cameras_and_few_ties,
    cameras_and_few_through_third,
    shared_measures,
    third_image,
    pixel_alignment,
    cameras_alone,
    two_ties,
    one_tie,
)


def _camera_source(query: Query) -> Source:
    are_both = all(isinstance(model, Camera) for model in query.cameras or ())
    return Source.CAMERAS if are_both else Source.CAMERA_AND_MAP


def _best_link(ties: TieIndex, first: str, second: str, is_strict: bool) -> str | None:
    """The image whose weaker link to these two has the most points."""
    ours = ties.neighbours(first, is_strict)
    theirs = ties.neighbours(second, is_strict)
    options = [(min(ours[serial], theirs[serial]), serial) for serial in ours.keys() & theirs.keys()]
    return max(options)[1] if options else None
