"""Register many measures in the background, as one undo step with a report."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.models.activity import nothing
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, EditRules
from matchtool.models.exports import Exports
from matchtool.models.notices import Notices
from matchtool.models.registration.report_table import ReportTable
from matchtool.models.registration.template_state import TemplateState
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.tasks.registering.applying import Applied, Batch, applied_to
from matchtool.tasks.registering.measures import register_measures
from matchtool.tasks.registering.report import write_report


class Registrar(QObject):
    wants_attention = Signal()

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
        template, catalog = self._templates.usable(), self._analysis.catalog
        if template is None:
            return

        def work(network: Network, progress: Progress) -> Batch:
            rows = network.rows_at(network.existing(slots))
            return register_measures(network, catalog, template, rows, progress=progress)

        self._document.compute("Registering", work, partial(self.apply, "Register points"))

    def apply(
        self, title: str, done: Batch, then: Callable[[Applied], object] = nothing, overrides_locks: bool = False
    ) -> None:
        document, notices = self._document, self._notices

        def finish(applied: Applied) -> None:
            self.table.show(applied.report)
            text = f"{applied.report.headline}."
            offers = ("Report", self.wants_attention.emit), *document.unlocking(done.locked)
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
