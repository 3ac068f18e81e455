"""Register many measures in the background, as one undo step with a report."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.engine.template import Template
from matchtool.models.activity import nothing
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
from matchtool.tasks.registering.applying import Applied, Batch, applied_to
from matchtool.tasks.registering.measures import register_measures
from matchtool.tasks.registering.report import write_report


class Registrar(QObject):
    wants_attention = Signal()
    wants_review = Signal()
    """The user asks to see the failed and doubtful measures."""

    def __init__(
        self, document: Document, notices: Notices, analysis: Analysis, templates: TemplateState, exports: Exports
    ) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._templates = templates
        self._exports = exports
        self.table = ReportTable()
        document.replaced.connect(self.table.clear)

    def register_points(self, slots: Slots) -> None:
        self._register("Register points", lambda network: network.rows_at(network.existing(slots)), None)

    def register_measures(self, ids: MeasureIds, template: Template | None = None) -> None:
        """With the template in use, unless another is given."""

        def rows_in(network: Network) -> Rows:
            rows = np.unique(rows_of_ids(network, ids))
            return rows[rows >= 0]

        self._register("Register measures", rows_in, template)

    def _register(self, title: str, rows_in: Callable[[Network], Rows], template: Template | None) -> None:
        chosen, catalog = template or self._templates.usable(), self._analysis.catalog
        if chosen is None:
            return

        def work(network: Network, progress: Progress) -> Batch:
            return register_measures(network, catalog, chosen, rows_in(network), progress=progress)

        self._document.compute("Registering", work, partial(self.apply, title))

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
        document, notices = self._document, self._notices

        def finish(applied: Applied) -> None:
            self.table.show(applied.report)
            text = f"{applied.report.headline}."
            offers = ("Report", self.wants_attention.emit), *document.unlocking(done.locked)
            if any(outcome.grade is not Grade.GOOD for outcome in applied.report.outcomes):
                offers = ("Review", self.wants_review.emit), *offers
            if applied.left_out:
                kept = counted(applied.left_out, "point")
                notices.warn(f"{text} What was done meanwhile to {kept} stays.", *offers)
            else:
                notices.inform(text, *offers)
            then(applied)

        document.edit(
            title, partial(applied_to, done), finish, EditRules(overrides_locks=overrides_locks, is_result=True)
        )

    def export(self, path: Path) -> None:
        if report := self.table.report:
            self._exports.write(path, lambda _: write_report(path, report.network, report.catalog, report.outcomes))
