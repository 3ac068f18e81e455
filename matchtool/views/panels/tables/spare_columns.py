"""Hides the default columns that a table can spare, so that the rest need no sideways scrolling."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QObject, QTimer, Signal

from matchtool.views.panels.tables.table_view import TableView


class SpareColumns(QObject):
    """They come back when the table is widened, and not from row to row, so that nothing shifts back and forth."""

    changed = Signal()

    def __init__(self, view: TableView, groups: Callable[[], Sequence[set[str]]]) -> None:
        """`groups` gives the names of those columns, in the order in which they go."""
        super().__init__(view)
        self._view = view
        self._groups = groups
        self._idle: set[str] = set()
        self._gone = 0
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._fit)
        view.horizontalScrollBar().rangeChanged.connect(lambda: self._soon.start())
        view.installEventFilter(self)

    def set_idle(self, names: set[str]) -> None:
        """Columns that are hidden however much room there is."""
        if names != self._idle:
            self._idle = names
            self.start_over()

    def start_over(self) -> None:
        self._gone = 0
        self._soon.start()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Resize and event.size().width() > event.oldSize().width():
            self.start_over()
        elif event.type() == QEvent.Type.Show:
            self._soon.start()
        return False

    def _fit(self) -> None:
        view = self._view
        if not view.isVisible():
            return
        groups = self._groups()
        view.column_choice.set_idle(self._idle.union(*groups[: self._gone]))
        while self._gone < len(groups) and view.horizontalHeader().length() > view.viewport().width():
            self._gone += 1
            view.column_choice.set_idle(self._idle.union(*groups[: self._gone]))
        self.changed.emit()
