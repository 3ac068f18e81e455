"""The table of what the last batch registration did to each measure, failures first."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt

from matchtool.models.tables.table import DISPLAY, ROOT, TIP, Index, plain_tip
from matchtool.tasks.registering.applying import Report
from matchtool.tasks.registering.report import HEADINGS, report_rows

SHOWN = ("point", "image", "status", "shift", "fit", "pattern", "relayed_from", "reason")


class ReportTable(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.report: Report | None = None
        self._rows: dict[int, dict[str, object]] = {}

    def show(self, report: Report | None) -> None:
        self.beginResetModel()
        self.report = report
        self._rows = {}
        self.endResetModel()

    def clear(self) -> None:
        self.show(None)

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.report.outcomes) if self.report and not parent.isValid() else 0

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(SHOWN)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role == DISPLAY and orientation is Qt.Orientation.Horizontal:
            return SHOWN[section].replace("_", " ").capitalize()
        return None

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        report = self.report
        if role not in (DISPLAY, TIP) or report is None:
            return None
        row = index.row()
        if row not in self._rows:
            [values] = report_rows(report.network, report.catalog, [report.outcomes[row]])
            self._rows[row] = dict(zip(HEADINGS, values, strict=True))
        value = self._rows[row][SHOWN[index.column()]]
        text = f"{value:.3g}" if isinstance(value, float) else str(value or "")
        return text if role == DISPLAY else plain_tip(text)
