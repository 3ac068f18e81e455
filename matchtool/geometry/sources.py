"""The sources of geometry, in the order in which the locator asks them. One that does not apply gives None."""

from collections.abc import Callable

import numpy as np

from matchtool.engine.alignment import affine
from matchtool.geometry.alignments import alignment_between
from matchtool.geometry.estimates import Answer, Source
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_fit import fit_by_ground
from matchtool.geometry.query import Query
from matchtool.geometry.tie_index import TieIndex

TIES_FOR_AFFINE = 3


def same_image(query: Query) -> Answer | None:
    if query.first != query.second:
        return None
    return Answer(Source.SAME_IMAGE, Fits.without_ties(query.places), np.ones(len(query.places), bool))


def ground_models(query: Query) -> Answer | None:
    first = query.ground_model(query.first)
    if first is None:
        return None
    second = query.ground_model(query.second)
    if second is None:
        return None
    ties = query.ties.between(query.first, query.second)
    fits = fit_by_ground(first, second, ties, query.places, query.leave_out)
    warps = fits.warps
    determinants = warps[:, 0, 0] * warps[:, 1, 1] - warps[:, 0, 1] * warps[:, 1, 0]
    return Answer(Source.MAP, fits, abs(determinants) > 0)  # Off the body they are NaN, which fails too.


def shared_measures(query: Query) -> Answer:
    fits = query.direct_fits()
    return Answer(Source.TIES, fits, fits.ties_nearby >= TIES_FOR_AFFINE)


def third_image(query: Query) -> Answer | None:
    if not (isinstance(query.first, str) and isinstance(query.second, str)):
        return None
    via = _best_link(query.ties, query.first, query.second)
    if not via:
        return None
    there = query.ties.between(query.first, via).fit(query.places, query.leave_out)
    onward = query.ties.between(via, query.second).fit(np.nan_to_num(there.positions), query.leave_out)
    fits = there.followed_by(onward)
    return Answer(Source.THIRD_IMAGE, fits, fits.ties_nearby >= TIES_FOR_AFFINE, via)


def pixel_alignment(query: Query) -> Answer | None:
    if not (isinstance(query.first, str) and isinstance(query.second, str)):
        return None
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
    ground_models,
    shared_measures,
    third_image,
    pixel_alignment,
    two_ties,
    one_tie,
)


def _best_link(ties: TieIndex, first: str, second: str) -> str | None:
    """The image whose weaker link to these two has the most points."""
    ours = ties.neighbours(first)
    theirs = ties.neighbours(second)
    options = [(min(ours[serial], theirs[serial]), serial) for serial in ours.keys() & theirs.keys()]
    return max(options)[1] if options else None
