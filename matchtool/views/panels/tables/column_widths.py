"""Keeps a table's columns wide enough for the rows in view."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from matchtool.base.right_of_way import right_of_way
from matchtool.models.tables.table import DISPLAY, FONT

PADDING = 9
WIDEST = 520
PAUSE_MILLISECONDS = 150


class ColumnWidths(QObject):
    """It only widens, so that nothing shifts back and forth, and it leaves alone a column that the user has sized."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self._view = view
        self.by_hand: set[int] = set()
        self._had_rows = False
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._later = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        for timer in (self._soon, self._later):
            timer.timeout.connect(self.widen)
        view.model().modelReset.connect(self._follow_reset)
        view.model().dataChanged.connect(self._widen_later)
        view.verticalScrollBar().valueChanged.connect(self._widen_later)
        view.horizontalHeader().sectionResized.connect(self._follow_resizing)
        view.installEventFilter(self)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Show:
            self.widen_soon()
        elif event.type() == QEvent.Type.Resize:
            self._widen_later()
        return False

    def widen_soon(self) -> None:
        self._soon.start()

    @right_of_way()
    def widen(self) -> None:
        view, model = self._view, self._view.model()
        if not view.isVisible():
            return
        first, last = max(view.rowAt(0), 0), view.rowAt(view.viewport().height())
        rows = range(first, model.rowCount() if last < 0 else last + 1)
        bold = view.font()
        bold.setBold(True)
        plain_width, bold_width = view.fontMetrics().horizontalAdvance, QFontMetrics(bold).horizontalAdvance
        fonts = [model.data(model.index(row, 0), FONT) for row in rows]
        widths = [bold_width if font and font.bold() else plain_width for font in fonts]
        for column in filter(self._is_free, range(model.columnCount())):
            texts = [model.data(model.index(row, column), DISPLAY) for row in rows]
            needed = [width(str(text)) for width, text in zip(widths, texts, strict=True) if text]
            needed.append(plain_width(model.headerData(column, Qt.Orientation.Horizontal, DISPLAY) or "") - 1)
            if (wanted := min(max(needed) + PADDING, WIDEST)) > view.columnWidth(column):
                view.setColumnWidth(column, wanted)

    def _is_free(self, column: int) -> bool:
        header = self._view.horizontalHeader()
        is_own = header.sectionResizeMode(column) is QHeaderView.ResizeMode.Interactive
        return is_own and not (header.isSectionHidden(column) or column in self.by_hand)

    def _follow_reset(self) -> None:
        """New rows are much like the last, and measuring them would slow each step to another point."""
        timer = self._later if self._had_rows else self._soon
        if not timer.isActive():  # A held key must not put it off for ever.
            timer.start()
        self._had_rows = self._view.model().rowCount() > 0

    def _widen_later(self) -> None:
        self._later.start()

    def _follow_resizing(self, column: int) -> None:
        header = self._view.horizontalHeader()
        is_dragged = header.cursor().shape() is Qt.CursorShape.SplitHCursor
        if is_dragged and QApplication.mouseButtons() & Qt.MouseButton.LeftButton:
            self.by_hand.add(column)
