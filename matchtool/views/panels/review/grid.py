"""The grid of measures under review, kept in step with the selection."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QStringListModel, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QHideEvent, QKeyEvent, QMouseEvent, QPaintEvent
from PySide6.QtWidgets import QListView, QToolTip

from matchtool.base.arrays import Array, ranges, sorted_set
from matchtool.models.document.history import Travel
from matchtool.models.selection import NOTHING, Side
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.network.measure_ids import serial_of, slot_of
from matchtool.network.numbers import MeasureId
from matchtool.tasks.display.review_chips import partner_of
from matchtool.views.panels.review.cell import Cell, caption_of, cell_size

MOST_RUNS = 2000
"""Qt slows down over a selection of more separate runs than this."""
_Select = QItemSelectionModel.SelectionFlag
_ENTERING = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason, Qt.FocusReason.OtherFocusReason)
"""The keyboard also comes back when a menu closes, just before its command acts on the measure that is shown."""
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
        self._chosen: MeasureId | None = None
        """The measure that the user last went to in this grid."""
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
        self.source.begun.connect(self._begin)
        workspace.document.travelled.connect(self._follow_travel)
        self.source.dataChanged.connect(self._repaint)
        workspace.analysis.changed.connect(self._repaint)
        workspace.review_pictures.changed.connect(self._repaint)
        workspace.selection.rows_changed.connect(self.follow_selection)
        self._take_rows()

    def selected_rows(self) -> Array:
        selection = self.selectionModel().selection()
        runs = np.array([(run.top(), run.height()) for run in map(selection.at, range(selection.count()))], np.int64)
        return sorted_set(ranges(*runs.reshape(-1, 2).T))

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
        selection, lit = self._workspace.selection, self._keys[self.selected_rows()]
        if not self.isVisible() or selection.is_in_use:
            return
        if not len(lit):
            self.go_to(max(0, self.currentIndex().row()))
        elif len(lit) != len(selection.measure_keys) or not np.isin(selection.key(Side.RIGHT), lit).any():
            self._announce()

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
        if event.reason() in _ENTERING and not self.source.is_beginning:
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
        self._chosen = key
        self._put_on_the_right(key)
        selection.select_measures(keys, self)
        self._is_following = False

    def _put_on_the_right(self, key: MeasureId) -> None:
        """Even a reference goes there, as in its cell, since Find and a click on a peak move the right measure."""
        network, selection = self._workspace.document.network, self._workspace.selection
        slot, serial = slot_of(key), serial_of(network, key)
        point = network.point(slot) if network.holds(slot) else None
        index = point.index_of(serial) if point and len(point.measures) > 1 else None
        if point and index is not None and index == point.reference:
            selection.show_pair(partner_of(point, index).serial, serial, slot)
        else:
            selection.choose(slot, serial)

    def _begin(self) -> None:
        self._chosen = None
        self.scrollToTop()
        if self.hasFocus() and not self._workspace.selection.is_in_use:
            self.go_to(0)

    def _follow_travel(self, travel: Travel) -> None:
        """After an undo, the next key is meant for the measure that was put back."""
        if self.isVisible() and self._workspace.selection.may_jump:
            row = self.source.row_changed_by(travel.steps[-1])
            if row is not None and row not in self.selected_rows():
                self.go_to(row)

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
            self._keep_place(before)
        self._repaint()

    def _keep_place(self, before: Array) -> None:
        """A measure that has been deleted hands on to the one after it."""
        place = np.flatnonzero(before == self._chosen)
        if len(place) and self._chosen not in self._keys:
            self.go_to(min(int(np.isin(before[: place[0]], self._keys).sum()), len(self._keys) - 1))
        elif len(self.selected_rows()):
            self.take_the_selection()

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
