"""Register many measures in the background, as one undo step with a report."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, Qt, Signal

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part
from matchtool.models.jobs import Policy
from matchtool.models.table import DISPLAY, ROOT, TIP, Index, plain_tip
from matchtool.network.network import Network, Swap
from matchtool.tasks.catalog import Catalog
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.plan import choose_measures, make_plan
from matchtool.tasks.registering.report import HEADINGS, report_rows, write_report
from matchtool.tasks.registering.worker import Outcome

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace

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


class Registrar(QAbstractTableModel):
    """Its rows are the last report's outcomes, failures first."""

    wants_attention = Signal()

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace = workspace
        self.report: Report | None = None
        self.summary = ""
        self._rows: dict[int, dict[str, object]] = {}
        workspace.document.replaced.connect(self._start_over)

    def register_points(self, slots: Array) -> None:
        workspace = self._workspace
        template, locator, catalog = workspace.templates.usable(), workspace.locator, workspace.library.catalog
        network = locator.network
        if template is None:
            return

        def work(progress: Progress) -> tuple[Report, Swap]:
            rows, skipped = choose_measures(network, network.store.measure_rows(network.records[slots]))
            plan = make_plan(locator, catalog, rows, template["Matchtool.Relay"], part(progress, 0, 0.05))
            with resumable(template, plan, catalog) as checkpoint:
                outcomes = batch.run_plan(template, plan, checkpoint, part(progress, 0.05, 0.9))
                swap = batch.accept(network, outcomes, part(progress, 0.9, 1))
            return Report.of(network, catalog, outcomes, skipped + plan.skipped), swap

        workspace.jobs.run(
            self, work, lambda done: self.apply("Register points", *done), title="Registering", policy=Policy.QUEUE
        )

    def apply(self, title: str, report: Report, swap: Swap) -> None:
        workspace = self._workspace
        if report.network.store is workspace.document.network.store:
            self._show(report)
            workspace.notices.inform(f"{report.headline}.", ("Report", self.wants_attention.emit))
            workspace.document.push(title, swap)

    def go_to(self, row: int) -> None:
        if self.report:
            self._workspace.review.go_to_measure(self.report.outcomes[row].row)

    def export(self, path: Path) -> None:
        if report := self.report:
            self._workspace.jobs.run(path, lambda _: write_report(path, *report[:3]), title="Exporting")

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
        self._workspace.jobs.cancel(self)
        self._show(None)

    def _show(self, report: Report | None) -> None:
        self.beginResetModel()
        self.report, self._rows = report, {}
        self.summary = report.summary if report else ""
        self.endResetModel()
