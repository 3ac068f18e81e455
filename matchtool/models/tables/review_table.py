"""The measures under review. Each keeps its place when it is dealt with, so that nothing jumps."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.document.history import PointStep, Step
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.tables.points import PointsModel
from matchtool.models.tables.table import TableModel
from matchtool.network.measure_ids import measure_id, rows_of_ids, slots_of_ids
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slot
from matchtool.network.statuses import Grade, Statuses
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filters import Filter
from matchtool.network.tables.measure_columns import MEASURES, grades
from matchtool.tasks.quality.review_list import GRADES_IN, Listing, ReviewList, Scope, has_problems, review_list

MORE_THAN_A_POINT = 2000
"""Measures."""


class ReviewTable(TableModel):
    begun = Signal()
    """The rows are a new list, with the worst first."""

    def __init__(self, document: Document, jobs: Jobs, analysis: Analysis, points: PointsModel) -> None:
        self.scope = Scope.LISTED
        self.is_shown = False
        """It does no work while it is out of sight."""
        super().__init__(MEASURES, document, analysis)
        self._jobs = jobs
        self._points = points
        self._statuses = Statuses()
        self._listing = JobKey()
        self._starts_afresh = True
        self._is_chosen = False
        self._keeps_order = False
        self._listed_by: Filter | None = None
        """The filter that the Points table had when this list was begun."""
        self.left_out = 0
        points.arranged.connect(self._follow_points)
        analysis.supplied.connect(self._follow_derived)

    @property
    def is_listing(self) -> bool:
        return self._jobs.is_running(self._listing)

    @property
    def is_beginning(self) -> bool:
        """Whether the rows are about to give way to a new list."""
        return self.is_listing and self._starts_afresh

    @property
    def open_count(self) -> int:
        """How many of the listed measures are still failed or doubtful."""
        rows = rows_of_ids(self.context.network, self.keys)
        return int((grades(self.context, rows[rows >= 0]) >= Grade.DOUBTFUL).sum())

    def needs(self) -> set[Need | None]:
        has_trial = self._analysis.context.derived.has(Need.LIVE)
        return {Need.PREDICTION_ERRORS} if self.is_shown and self.scope is Scope.SUSPECTS and not has_trial else set()

    def choose(self, scope: Scope) -> None:
        """List afresh, which also drops what has been dealt with."""
        self._is_chosen = True
        self._start(scope)

    def keep_order(self) -> None:
        """The user has begun to work down the list, so no result may rearrange it while it is in sight."""
        self._keeps_order = self.is_shown

    def row_changed_by(self, step: Step) -> int | None:
        """The first listed measure that a step on one point has changed, once the step is undone or redone."""
        if not isinstance(step, PointStep) or len(step.slots) > 1:
            return None
        network, ids = self._document.network, step.other_statuses.ids.tolist()
        if len(step.slots) and isinstance(step.other, np.ndarray) and step.other[0] >= 0:
            slot, other = Slot(int(step.slots[0])), network.point_in(step.other[0])
            measures = network.point(slot).measures if network.holds(slot) else ()
            ids += [
                measure_id(network, slot, each.serial) for each in measures if each != other.measure_on(each.serial)
            ]
        return next(iter(np.flatnonzero(np.isin(self.keys, ids)).tolist()), None)

    def set_shown_in_window(self, is_shown: bool) -> None:
        """Coming back from editing one of its measures, the user finds the list as it was."""
        self.is_shown = is_shown
        if not is_shown:
            self._keeps_order = False
            return
        if self._has_new_points():
            self._start(Scope.LISTED)
        else:
            self.refresh()

    def refresh(self) -> None:
        """Measures that have come into the scope go to the end."""
        if not self.is_shown:
            return
        context, scope, points = self._analysis.context, self.scope, self._points
        listing = Listing(points.keys, bool(points.filter and Need.PICKED in points.filter.needs))
        self._jobs.run(
            self._listing,
            lambda _: review_list(context, scope, listing),
            partial(self._take, context.network),
            title="Listing",
        )

    def follow_edit(self, swap: Swap) -> None:
        context = self._analysis.context
        is_reshaped = len(self.keys) and self.table.is_reshaped(context, swap)
        self.show(self.keys[rows_of_ids(context.network, self.keys) >= 0] if is_reshaped else self.keys)
        if is_reshaped:
            self.refresh()

    def _start(self, scope: Scope) -> None:
        self.scope, self._starts_afresh, self._keeps_order = scope, True, False
        self._listed_by = self._points.filter
        self.filter_changed.emit()
        self._analysis.needs_changed.emit()
        self.refresh()

    def _take(self, listed_in: Network, found: ReviewList) -> None:
        ids, is_fresh = found.ids, self._starts_afresh
        if not is_fresh:
            ids = np.concatenate([self.keys, ids[~np.isin(ids, self.keys)]])
        self._starts_afresh = not len(ids)
        self.left_out = found.left_out
        network = self._document.network
        if network.records is not listed_in.records:
            ids = ids[rows_of_ids(network, ids) >= 0]
        self.show(ids)
        self.filter_changed.emit()
        if is_fresh:
            self.begun.emit()

    def _has_new_points(self) -> bool:
        """A new filter there is something to review. Clearing it matters only if those points are what is listed."""
        return self._listed_by is not self._points.filter and (self.scope is Scope.LISTED or bool(self._points.filter))

    def _follow_points(self) -> None:
        if not self.is_shown:
            return
        if self._has_new_points():
            self._start(Scope.LISTED)
        elif self.scope is Scope.LISTED:
            self._starts_afresh |= self.is_listing and not self._keeps_order
            self.refresh()

    def _follow_derived(self, need: Need, is_first: bool) -> None:
        if need is Need.STATUSES:
            self._follow_statuses()
        elif need in (Need.LIVE, Need.PREDICTION_ERRORS) and self.scope is Scope.SUSPECTS:
            if is_first and not self._keeps_order:
                self._start(Scope.SUSPECTS)
            else:
                self.refresh()  # With the worst out of the way, others stand out.

    def _follow_statuses(self) -> None:
        before, self._statuses = self._statuses, self._document.statuses
        slots = slots_of_ids(self._statuses.regraded_since(before, MORE_THAN_A_POINT))
        is_batch = len(slots) > 1 and (not len(before) or slots[0] != slots[-1])
        if is_batch and not self._keeps_order:
            turns_to_problems = not self._is_chosen and has_problems(self._analysis.context)
            self._start(Scope.PROBLEMS if turns_to_problems else self.scope)
        elif self.scope in GRADES_IN:
            self.refresh()

    def _start_over(self) -> None:
        self._jobs.cancel(self._listing)
        self._is_chosen = False
        self._statuses = Statuses()
        self.show(np.empty(0, np.int64))
        self._start(Scope.LISTED)
