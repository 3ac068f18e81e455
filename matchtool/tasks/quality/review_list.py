"""Choose the measures to review, and put the worst first."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.snooping import SUSPECT_SCORE
from matchtool.base.arrays import BLOCK, Array, blocks
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.numbers import MeasureIds, Rows, Slots
from matchtool.network.statuses import Grade
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.measure_columns import MEASURES, grades

MOST_LISTED = 200_000
SUSPECT_PIXELS = 2.0
"""Without a trial adjustment, a measure is suspect this far from where its neighbours put it."""


class Scope(StrEnum):
    PROBLEMS = "Failed or doubtful"
    FAILED = "Failed"
    DOUBTFUL = "Doubtful"
    SUSPECTS = "Suspects"
    LISTED = "Listed in Points"


GRADES_IN = {
    Scope.PROBLEMS: (Grade.FAILED, Grade.DOUBTFUL),
    Scope.FAILED: (Grade.FAILED,),
    Scope.DOUBTFUL: (Grade.DOUBTFUL,),
}


class Listing(NamedTuple):
    """What the Points table lists."""

    slots: Slots
    is_picked: bool
    """Its filter asks for the picked measures, so the points' other measures are left out."""


class ReviewList(NamedTuple):
    ids: MeasureIds
    left_out: int
    """How many more there are than `MOST_LISTED`."""


def review_list(context: TableContext, scope: Scope, listing: Listing) -> ReviewList:
    if scope is Scope.LISTED:
        rows = _listed(context, listing)
    elif scope is Scope.SUSPECTS:
        rows = _suspects(context)
    else:
        rows = graded(context, GRADES_IN[scope])
    grade = grades(context, rows)
    urgency = np.where(grade >= Grade.DOUBTFUL, grade, 0)
    misfit = np.nan_to_num(MEASURES[misfit_column(context)].values(context, rows))
    order = np.lexsort((context.network.fits(rows), -misfit, -urgency))
    return ReviewList(ids_of_rows(context.network, rows[order[:MOST_LISTED]]), max(0, len(rows) - MOST_LISTED))


def misfit_column(context: TableContext) -> str:
    """The best evidence at hand of how wrong a measure is."""
    if context.derived.has(Need.LIVE):
        return "score"
    return "suspect" if context.derived.has(Need.PREDICTION_ERRORS) else "residual"


def has_problems(context: TableContext) -> bool:
    """Whether any measure is failed or doubtful. It stops at the first, since the window waits for it."""
    return any(len(rows) for rows in _graded(context, GRADES_IN[Scope.PROBLEMS]))


def graded(context: TableContext, wanted: tuple[Grade, ...]) -> Rows:
    return np.concatenate([np.zeros(0, int), *_graded(context, wanted)])


def _graded(context: TableContext, wanted: tuple[Grade, ...]) -> Iterator[Rows]:
    ids = context.marks.statuses.having(wanted).ids
    for block in blocks(len(ids), BLOCK // 16):
        rows = rows_of_ids(context.network, ids[block])
        rows = rows[rows >= 0]
        yield rows[np.isin(grades(context, rows), wanted)]


def _listed(context: TableContext, listing: Listing) -> Rows:
    network = context.network
    rows = network.rows_at(network.existing(listing.slots))
    rows = rows[network.in_use(rows) & ~network.is_reference(rows)]
    if listing.is_picked:
        picked = rows[MEASURES["picked"].values(context, rows)]
        return np.asarray(picked if len(picked) else rows)
    return np.asarray(rows)


def _suspects(context: TableContext) -> Rows:
    """One for each point, since a blunder raises the figures of all its point's measures."""
    network, name = context.network, misfit_column(context)
    if name == "residual":
        return np.zeros(0, int)
    rows = network.measure_rows
    misfit: Array = MEASURES[name].values(context, rows)
    is_suspect = (misfit > (SUSPECT_SCORE if name == "score" else SUSPECT_PIXELS)) & network.in_use(rows)
    rows, misfit = rows[is_suspect], misfit[is_suspect]
    # Where a point's two measures are equally to blame, the one that is not the reference is shown.
    rows = rows[np.lexsort((network.is_reference(rows), -misfit.round(3)))]
    rows = rows[np.unique(network.records_of(rows), return_index=True)[1]]
    return np.asarray(rows[grades(context, rows) != Grade.ACCEPTED])
