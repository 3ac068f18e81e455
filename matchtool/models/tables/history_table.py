"""The history as an item model. Row n is the state in which n steps are in effect."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor, QFont

from matchtool.models.document.document import Document
from matchtool.models.document.history import Step
from matchtool.models.tables.table import COLOUR, DISPLAY, FONT, ROOT, TIP, Index, plain_tip

TITLES = ("", "State", "Step (click to go to it)")


class HistoryModel(QAbstractTableModel):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._bold = QFont()
        self._bold.setBold(True)
        self.refresh()

    def refresh(self) -> None:
        history = self._document.history
        self.beginResetModel()
        self.steps: list[Step | None] = [history.step_before(row) for row in range(history.count() + 1)]
        self.present = history.index()
        self._saved = history.saved_index if self._document.path else None
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.steps)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        return TITLES[section] if role == DISPLAY and orientation is Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        row = index.row()
        if role == FONT:
            return self._bold if row == self.present else None
        if role == COLOUR:
            return QColor("gray") if row > self.present else None
        if role not in (DISPLAY, TIP):
            return None
        step = self.steps[row]
        text = step.description if step else "As it was opened"
        return plain_tip(text) if role == TIP else (str(row or ""), self._state(row), text)[index.column()]

    def _state(self, row: int) -> str:
        states = {"now": row == self.present, "undone": row > self.present, "saved": row == self._saved}
        return ", ".join(word for word, applies in states.items() if applies)
