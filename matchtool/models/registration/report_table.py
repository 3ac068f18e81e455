"""The table of what the last batch in effect did to each measure, failures first."""

from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, Qt, Signal

from matchtool.models.document.document import Document
from matchtool.models.document.history import Step
from matchtool.models.tables.table import COLOUR, DISPLAY, ROOT, STATUS_COLOURS, TIP, Index, plain_tip
from matchtool.network.measure_ids import rows_of_ids
from matchtool.network.statuses import GRADES
from matchtool.tasks.registering.applying import Report
from matchtool.tasks.registering.report import HEADINGS, report_rows

SHOWN = ("point", "image", "status", "reason", "shift", "fit", "outcome", "pattern", "relayed_from", "details")
STATES = (*GRADES, "edited", "ignored", "deleted")
MOST_KEPT = 4
"""Each report keeps an earlier state of the network in memory."""


class _Kept(NamedTuple):
    report: Report
    step: Step | None
    """None for a batch that found nothing to do."""


class ReportTable(QAbstractTableModel):
    outdated = Signal()
    """The report that was shown has been undone, or is of another network."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._kept: list[_Kept] = []
        self.report: Report | None = None
        self._rows: dict[int, dict[str, object]] = {}
        document.replaced.connect(self._start_over)
        document.travelled.connect(self._follow_history)
        document.changed.connect(self._follow_edit)
        document.statuses_changed.connect(self._follow_edit)

    @property
    def summary(self) -> str:
        if self.report:
            return self.report.summary
        if self._kept:
            return "The last batch has been undone."
        return "Register selected points (Shift+R) to get a report."

    def add(self, report: Report, is_step: bool) -> None:
        """`is_step` says that the batch is the last step in the history."""
        earlier = [kept for kept in self._kept if kept.step]
        self._kept = [*earlier[1 - MOST_KEPT :], _Kept(report, self._document.history.to_undo if is_step else None)]
        self._show(report)

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.report.outcomes) if self.report and not parent.isValid() else 0

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(SHOWN)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role == DISPLAY and orientation is Qt.Orientation.Horizontal:
            return SHOWN[section].replace("_", " ").capitalize()
        return None

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TIP, COLOUR):
            return None
        name = SHOWN[index.column()]
        if role == COLOUR:
            return STATUS_COLOURS.get(self.text(index.row(), name)) if name == "status" else None
        return self.text(index.row(), name) if role == DISPLAY else plain_tip(self.text(index.row(), name))

    def text(self, row: int, name: str) -> str:
        report = self.report
        if report is None:
            return ""
        if row not in self._rows:
            outcome = report.outcomes[row]
            [values] = report_rows(report.network, report.catalog, [outcome])
            own = {"status": self._state(report, row), "reason": outcome.reason, "outcome": outcome.status}
            self._rows[row] = dict(zip(HEADINGS, values, strict=True)) | own | {"details": outcome.explanation}
        value = self._rows[row][name]
        return f"{value:.3g}" if isinstance(value, float) else str(value or "")

    def _state(self, report: Report, row: int) -> str:
        """The measure's status now, or what has ended it."""
        network = self._document.network
        rows = rows_of_ids(network, report.ids[row : row + 1])
        if rows[0] < 0:
            return "deleted"
        if not network.in_use(rows)[0]:
            return "ignored"
        return GRADES[int(self._document.statuses.read("grade", network, rows)[0])] or "edited"

    def _show(self, report: Report | None) -> None:
        self.beginResetModel()
        self.report = report
        self._rows = {}
        self.endResetModel()

    def _follow_edit(self) -> None:
        if self._rows:
            self._rows = {}
            number = SHOWN.index("status")
            self.dataChanged.emit(self.index(0, number), self.index(self.rowCount() - 1, number))

    def _follow_history(self) -> None:
        in_effect = {None, *self._document.history.in_effect}
        report = next((kept.report for kept in reversed(self._kept) if kept.step in in_effect), None)
        if report is not self.report:
            self._show(report)
            self.outdated.emit()

    def _start_over(self) -> None:
        self._kept = []
        self._show(None)
        self.outdated.emit()
