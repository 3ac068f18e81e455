"""The grid of measures under review, kept in step with the selection."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QStringListModel, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QHideEvent, QKeyEvent, QMouseEvent, QPaintEvent
from PySide6.QtWidgets import QListView, QToolTip

from matchtool.base.arrays import Array, ranges
from matchtool.models.selection import NOTHING
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.network.measure_ids import serial_of, slot_of
from matchtool.network.numbers import MeasureId
from matchtool.views.panels.review.cell import Cell, caption_of, cell_size

MOST_RUNS = 2000
"""Qt slows down over a selection of more separate runs than this."""
_Select = QItemSelectionModel.SelectionFlag
_PAGE_KEYS = (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class ReviewGrid(QListView):
    opened = Signal()
    """The user wants the current measure in the Edit layout."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(uniformItemSizes=True)
        self._workspace = workspace
        self.source = workspace.review_table
        # Qt asks a model about every row when it lays them out, which is too slow in Python. These rows are blank.
        self._rows = QStringListModel(self)
        self._cell = Cell(self.source, workspace.review_pictures)
        self._keys = NOTHING
        self._is_following = True
        self._choice_timer = QTimer(self, singleShot=True, interval=0)
        self._choice_timer.timeout.connect(self._announce)
        self.setModel(self._rows)
        self.setItemDelegate(self._cell)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setGridSize(cell_size(self.fontMetrics()))
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setMinimumSize(self.gridSize().width() + 24, self.gridSize().height())
        self.doubleClicked.connect(lambda _: self.opened.emit())
        self.source.arranged.connect(self._take_rows)
        self.source.dataChanged.connect(self._repaint)
        workspace.analysis.changed.connect(self._repaint)
        workspace.review_pictures.changed.connect(self._repaint)
        workspace.selection.rows_changed.connect(self.follow_selection)
        self._take_rows()

    def selected_rows(self) -> Array:
        selection = self.selectionModel().selection()
        runs = np.array([(run.top(), run.height()) for run in map(selection.at, range(selection.count()))], np.int64)
        return np.unique(ranges(*runs.reshape(-1, 2).T))

    def go_to(self, row: int) -> None:
        if 0 <= row < len(self._keys):
            self.selectionModel().setCurrentIndex(self._rows.index(row), _Select.ClearAndSelect)
            self._announce()

    def move_on(self) -> None:
        """To the measure after those that have just been dealt with."""
        rows = self.selected_rows()
        if self.isVisible() and len(rows):
            self.go_to(int(rows[-1]) + 1)

    def take_the_selection(self) -> None:
        """The keys must act on a measure that is lit here."""
        if self.isVisible() and not len(self.selected_rows()):
            self.go_to(0)

    def rows_in_sight(self) -> range:
        size, top = self.gridSize(), self.verticalOffset()
        across = max(1, (self.viewport().width() - 1) // size.width())
        lines = top // size.height(), (top + self.viewport().height() - 1) // size.height() + 1
        return range(*(min(line * across, len(self._keys)) for line in lines))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        seen = self.rows_in_sight()
        ahead = self._keys[seen.start : seen.stop + len(seen)]
        behind = self._keys[max(0, seen.start - len(seen)) : seen.start]
        self._workspace.review_pictures.want(np.concatenate([ahead, behind]))

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self.verticalScrollBar().setSingleStep(self.gridSize().height() // 3)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._workspace.review_pictures.want(NOTHING)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if event.reason() is not Qt.FocusReason.MouseFocusReason and not self.source.is_listing:
            self.take_the_selection()

    def keyboardSearch(self, search: str) -> None:
        """The letters are commands."""

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and event.key() in _PAGE_KEYS:
            event.accept()
            return True
        return super().event(event)

    def viewportEvent(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ToolTip and (index := self.indexAt(event.pos())).isValid():
            QToolTip.showText(event.globalPos(), plain_tip(str(caption_of(self.source, index.row()))), self)
            return True
        return super().viewportEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
            return
        super().keyPressEvent(event)
        self._announce_pending()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._announce_pending()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        self._repaint()  # Qt's own handler measures every selected cell.
        if not self._is_following:
            self._choice_timer.start()

    def _repaint(self) -> None:
        self.viewport().update()

    def _announce_pending(self) -> None:
        """The next key may already be waiting, and must act on the measure just chosen."""
        if self._choice_timer.isActive():
            self._announce()

    def _announce(self) -> None:
        self._choice_timer.stop()
        rows, current, selection = self.selected_rows(), self.currentIndex().row(), self._workspace.selection
        if not len(rows):
            self.follow_selection()  # Actions would otherwise touch a measure that looks unselected.
            return
        keys, key = self._keys[rows], MeasureId(int(self._keys[current if current in rows else rows[0]]))
        self._is_following = True
        selection.choose(slot_of(key), serial_of(self._workspace.document.network, key))
        selection.select_measures(keys, self)
        self._is_following = False

    def _take_rows(self) -> None:
        before, self._keys = self._keys, self.source.keys
        self._is_following = True
        if len(before) > len(self._keys):
            self._rows.removeRows(len(self._keys), len(before) - len(self._keys))
        else:
            self._rows.insertRows(len(before), len(self._keys) - len(before))
        self._is_following = False
        self._workspace.selection.follow_measure_listing(self._keys, self)
        self.follow_selection()
        if self.hasFocus():
            self.take_the_selection()
        self._repaint()

    def follow_selection(self) -> None:
        if self._is_following or not self.source.is_shown:
            return
        is_chosen = np.isin(self._keys, self._workspace.selection.measure_keys)
        runs = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).reshape(-1, 2)
        lit = QItemSelection()
        for start, stop in runs[:MOST_RUNS].tolist():
            lit.select(self._rows.index(start), self._rows.index(stop - 1))
        self._is_following = True
        current = self.currentIndex().row()
        if len(runs) and not (current >= 0 and is_chosen[current]):
            self.selectionModel().setCurrentIndex(self._rows.index(int(runs[0, 0])), _Select.NoUpdate)
        self.selectionModel().select(lit, _Select.ClearAndSelect)
        self._is_following = False
