"""Register many measures in the background, as one undo step with a report."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt, Signal

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.models.activity import nothing
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, EditRules
from matchtool.models.exports import Exports
from matchtool.models.notices import Notices
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.tables.table import DISPLAY, ROOT, TIP, Index, plain_tip
from matchtool.network.network import Network, Swap
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.plan import choose_measures, make_plan
from matchtool.tasks.registering.report import HEADINGS, report_rows, write_report
from matchtool.tasks.registering.worker import Outcome

SHOWN = ("point", "image", "status", "shift", "fit", "pattern", "relayed_from", "reason")


class Report(NamedTuple):
    network: Network
    """As it was before."""
    catalog: Catalog
    outcomes: list[Outcome]
    """Failures first."""
    headline: str
    summary: str

    @classmethod
    def of(cls, network: Network, catalog: Catalog, outcomes: list[Outcome], skipped: Counter[str]) -> "Report":
        lines = batch.summary(outcomes, skipped)
        headline = lines[0] + "".join(f"; left alone, {why}: {count:,}" for why, count in skipped.items())
        return cls(
            network, catalog, sorted(outcomes, key=lambda outcome: outcome.succeeded), headline, "; ".join(lines)
        )


class Batch(NamedTuple):
    """What registering made of one state of the network."""

    network: Network
    catalog: Catalog
    outcomes: list[Outcome]
    skipped: Counter[str]
    swap: Swap
    locked: Array = np.empty(0, np.int64)
    """The points that were left alone because they are locked."""


@dataclass(frozen=True, kw_only=True)
class Applied(Edited):
    report: Report
    left_out: int
    """How many points had been edited meanwhile."""


def applied_to(done: Batch, network: Network, progress: Progress) -> Applied:
    """A point that has been edited since the batch began keeps that edit, and is reported as left alone."""
    slots = done.network.slots_of(np.array([outcome.row for outcome in done.outcomes], np.int64))
    touched = np.union1d(slots, done.swap.slots)
    edited = touched[network.differs_from(done.network, touched)]
    is_left_out = np.isin(slots, edited).tolist()
    outcomes = [outcome for outcome, left_out in zip(done.outcomes, is_left_out, strict=True) if not left_out]
    skipped = done.skipped + Counter({"changed meanwhile": sum(is_left_out)})
    report = Report.of(done.network, done.catalog, outcomes, skipped)
    return Applied(network.rebased(done.swap, done.network, progress), report=report, left_out=len(edited))


class Registrar(QAbstractTableModel):
    """Its rows are the last report's outcomes, failures first."""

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
        self.report: Report | None = None
        self.summary = ""
        self._rows: dict[int, dict[str, object]] = {}
        document.replaced.connect(self._start_over)

    def register_points(self, slots: Array) -> None:
        template, catalog = self._templates.usable(), self._analysis.catalog
        if template is None:
            return

        def work(network: Network, progress: Progress) -> Batch:
            rows = network.store.measure_rows(network.records[network.existing(slots)])
            rows, skipped = choose_measures(network, rows)
            locator = catalog.locator(network)
            plan = make_plan(locator, catalog, rows, template["Matchtool.Relay"], part(progress, 0, 0.05))
            with resumable(template, plan, catalog) as checkpoint:
                outcomes = batch.run_plan(template, plan, checkpoint, part(progress, 0.05, 0.9))
                swap = batch.accept(network, outcomes, part(progress, 0.9, 1))
            return Batch(network, catalog, outcomes, skipped + plan.skipped, swap, slots[network.is_locked(slots)])

        self._document.compute("Registering", work, partial(self.apply, "Register points"))

    def apply(
        self, title: str, done: Batch, then: Callable[[Applied], object] = nothing, overrides_locks: bool = False
    ) -> None:
        document, notices = self._document, self._notices

        def finish(applied: Applied) -> None:
            self._show(applied.report)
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
        if report := self.report:
            self._exports.write(path, lambda _: write_report(path, *report[:3]))

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.report.outcomes) if self.report and not parent.isValid() else 0

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(SHOWN)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        return (
            SHOWN[section].replace("_", " ").capitalize()
            if role == DISPLAY and orientation is Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TIP) or self.report is None:
            return None
        if (row := index.row()) not in self._rows:
            network, catalog, outcomes = self.report[:3]
            self._rows[row] = dict(
                zip(HEADINGS, next(report_rows(network, catalog, outcomes[row : row + 1])), strict=True)
            )
        value = self._rows[row][SHOWN[index.column()]]
        text = f"{value:.3g}" if isinstance(value, float) else str(value or "")
        return text if role == DISPLAY else plain_tip(text)

    def _start_over(self) -> None:
        self._show(None)

    def _show(self, report: Report | None) -> None:
        self.beginResetModel()
        self.report, self._rows = report, {}
        self.summary = report.summary if report else ""
        self.endResetModel()
