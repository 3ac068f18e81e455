"""Register many measures in the background, as one undo step with a report."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import array_of_positions, sorted_set
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.engine.template import Template
from matchtool.models.activity import nothing
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, EditRules, rules_for
from matchtool.models.exports import Exports
from matchtool.models.notices import Notices
from matchtool.models.registration.report_table import ReportTable
from matchtool.models.registration.template_state import TemplateState
from matchtool.network.measure_ids import rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import MeasureIds, Rows, Slots
from matchtool.network.statuses import Grade
from matchtool.tasks.editing.bulk import Reported
from matchtool.tasks.registering.accepting import accept
from matchtool.tasks.registering.applying import Applied, Batch, Care, applied_to, released
from matchtool.tasks.registering.measures import register_measures
from matchtool.tasks.registering.report import write_report
from matchtool.tasks.registering.worker import Outcome

REGISTER = "Register measures"
BATCH, MANUAL = "batch", "manual measures"
"""The topics of the notices on a batch, and on the Manual measures that it would replace."""
GOOD_NEWS_SECONDS = 15
"""A batch may end in the middle of other work, so its notice outlasts the edits that come this soon."""


class Registrar(QObject):
    wants_attention = Signal()
    wants_review = Signal()
    """The user asks to see the failed and doubtful measures."""

    def __init__(
        self,
        document: Document,
        notices: Notices,
        analysis: Analysis,
        templates: TemplateState,
        exports: Exports,
        adjuster: Adjuster,
    ) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._templates = templates
        self._exports = exports
        self._adjuster = adjuster
        self.table = ReportTable(document)
        self.table.outdated.connect(self._withdraw)
        self._good_news_until = math.inf
        document.changed.connect(self._withdraw_good_news)

    @property
    def care(self) -> Care:
        return Care(spares_manual=True, rays=self._adjuster.trial)

    def register_points(self, slots: Slots) -> None:
        self._register(lambda network: network.rows_at(network.existing(slots)), None)

    def register_measures(self, ids: MeasureIds, template: Template | None = None) -> None:
        """With the template in use, unless another is given."""

        def rows_in(network: Network) -> Rows:
            rows = sorted_set(rows_of_ids(network, ids))
            return rows[rows >= 0]

        self._register(rows_in, template)

    def _register(self, rows_in: Callable[[Network], Rows], template: Template | None) -> None:
        chosen, catalog, care = template or self._templates.usable(), self._analysis.catalog, self.care
        if chosen is None:
            return

        def work(network: Network, progress: Progress) -> Batch:
            return register_measures(network, catalog, chosen, rows_in(network), care=care, progress=progress)

        self._document.compute("Registering", work, partial(self.apply, REGISTER))

    def accept(self, ids: MeasureIds) -> None:
        """Vouch for these measures. One that failed moves to its best peak."""
        document, catalog = self._document, self._analysis.catalog

        def make(network: Network, progress: Progress) -> Reported:
            # Like the network, the statuses cannot change during this edit's turn.
            return accept(network, catalog, document.statuses, ids, progress)

        def finish(accepted: Reported) -> None:
            if accepted.outcome:
                self._notices.inform(accepted.outcome)

        document.edit(f"Accept {counted(len(ids), 'measure')}", make, finish, rules_for(len(ids)))

    def apply(
        self, title: str, done: Batch, then: Callable[[Applied], object] = nothing, overrides_locks: bool = False
    ) -> None:
        def make(network: Network, progress: Progress) -> Applied:
            applied = applied_to(done, network, self._document.statuses, progress)
            return replace(applied, title=_step_title(title, applied))

        def finish(applied: Applied) -> None:
            self._withdraw()
            self.table.add(applied.report, is_step=bool(applied or applied.statuses))
            if done.held:
                self._ask_about_manual(done)
            if done.outcomes or len(done.locked) or not done.held:
                self._tell(done, applied)
            then(applied)

        self._document.edit(title, make, finish, EditRules(overrides_locks=overrides_locks, is_result=True))

    def apply_if_wanted(self, title: str, done: Batch, manual: int, then: Callable[[Applied], object]) -> None:
        """For a program that follows ISIS, which spares neither Manual measures nor all of a locked point."""
        apply = partial(self.apply, title, done, then, overrides_locks=True)
        if not manual:
            apply()
            return
        text = f"{title} would replace or delete {counted(manual, 'Manual measure')}, so nothing has changed yet."
        text += " MEASURES=CANDIDATES registers only the Candidates."
        self._notices.warn(text, (f"Apply {title}", apply), topic=MANUAL)

    def _tell(self, done: Batch, applied: Applied) -> None:
        report = applied.report
        text = f"{report.headline}."
        if applied.left_out:
            text += f" What was done meanwhile to {counted(applied.left_out, 'point')} stays."
        offers = ("Report", self.wants_attention.emit), *self._document.unlocking(done.locked)
        wants_a_look = bool(report.outcomes) and report.outcomes[0].grade is not Grade.GOOD
        if wants_a_look:
            offers = ("Review", self.wants_review.emit), *offers
        # With nothing tried, there is no result to keep in sight.
        topic = BATCH if done.outcomes else ""
        is_problem = wants_a_look or bool(applied.left_out)
        self._notices.conclude(text, *offers, topic=topic, is_problem=is_problem)
        self._good_news_until = math.inf if is_problem else time.monotonic() + GOOD_NEWS_SECONDS

    def _withdraw_good_news(self) -> None:
        """A user who edits again has seen it, and it leaves nothing to do."""
        if time.monotonic() >= self._good_news_until:
            self._good_news_until = math.inf
            self._notices.withdrawn.emit(BATCH)

    def _ask_about_manual(self, done: Batch) -> None:
        held = done.held
        good = [outcome for outcome in held if outcome.grade is Grade.GOOD]
        starts = done.network.positions(np.array([outcome.row for outcome in held]))
        furthest = np.hypot(*(array_of_positions([outcome.position for outcome in held]) - starts).T).max()
        if len(held) == 1:
            row = held[0].row
            name = f"{done.network.point_of(row).id} on {done.catalog.name(done.network.serial_of(row))}"
            text = f"{name} was placed by hand, so it stays. Its match is {furthest:.1f} px away"
            text += "." if good else f", and doubtful: {held[0].reason}."
        else:
            text = f"{len(held):,} Manual measures stay as placed. Their matches are up to {furthest:.1f} px away"
            text += "." if len(good) == len(held) else f", with {len(held) - len(good):,} doubtful."
        offers = [
            ("Replace it" if len(held) == 1 else f"Replace all {len(held):,}", partial(self._release, done, held))
        ]
        if 0 < len(good) < len(held):
            offers.insert(0, (f"Replace the {len(good):,} good", partial(self._release, done, good)))
        self._notices.warn(text, *offers, topic=MANUAL)

    def _release(self, done: Batch, held: Sequence[Outcome]) -> None:
        self._document.compute("Registering", partial(released, done, held), partial(self.apply, REGISTER))

    def _withdraw(self) -> None:
        for topic in (BATCH, MANUAL):
            self._notices.withdrawn.emit(topic)

    def export(self, path: Path) -> None:
        if report := self.table.report:
            self._exports.write(path, lambda _: write_report(path, report.network, report.catalog, report.outcomes))


def _step_title(title: str, applied: Applied) -> str:
    moved = sum(outcome.succeeded for outcome in applied.report.outcomes)
    if title != REGISTER:
        return title
    if moved:
        return f"Register {counted(moved, 'measure')}"
    only_failures = len(applied.statuses) == len(applied.report.outcomes)
    return f"Mark {counted(len(applied.statuses), 'failed measure' if only_failures else 'measure')}"
