"""A view of any table, with its selection, bulk edits, copying and export."""

import io

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QPaintEvent
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QMenu,
    QStyleOptionViewItem,
    QTableView,
)

from matchtool.base.arrays import Array, ranges, set_union
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.formats.csv_tables import write_rows
from matchtool.models.jobs import JobKey
from matchtool.models.tables.table import Index, TableModel
from matchtool.models.workspace import Workspace
from matchtool.network.tables.column import Column
from matchtool.tasks.project.export import export_table, table_rows
from matchtool.tasks.quality.deriving import completed
from matchtool.views.panels.tables.cell_delegate import CellDelegate
from matchtool.views.panels.tables.column_choice import ColumnChoice
from matchtool.views.panels.tables.column_widths import ColumnWidths
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import dialogs, theme

MOST_RANGES = 2000
"""Qt slows down over more separate runs than this, so of a scattered selection only those around the view are lit."""
MOST_COPIED = 100_000
_Select = QItemSelectionModel.SelectionFlag


def make_compact(view: QTableView) -> ColumnWidths:
    """Close rows that are selected whole and stay quick by the million, in columns that fit them."""
    view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    view.setAlternatingRowColors(True)
    view.setTabKeyNavigation(False)
    view.setShowGrid(False)
    view.setWordWrap(False)
    rows = view.verticalHeader()
    rows.hide()
    rows.setMinimumSectionSize(8)
    rows.setDefaultSectionSize(view.fontMetrics().height() + 5)
    # Headers ask the selection whether whole columns are selected, which visits every row.
    for header in (rows, view.horizontalHeader()):
        header.setSelectionModel(QItemSelectionModel(view.model(), view))
    return ColumnWidths(view)


def selected_rows(view: QTableView) -> Array:
    selection = view.selectionModel().selection()
    runs = np.array([(run.top(), run.height()) for run in map(selection.at, range(selection.count()))], np.int64)
    chosen = np.zeros(view.model().rowCount(), bool)
    chosen[ranges(*runs.reshape(-1, 2).T)] = True
    return np.flatnonzero(chosen)


class TableView(QTableView):
    chosen = Signal(object, object)
    """The user changed the selection; with the current row's key and all the selected keys."""
    menu_opening = Signal(QMenu)

    def __init__(self, workspace: Workspace, model: TableModel, name: str, hidden: tuple[str, ...] = ()) -> None:
        super().__init__()
        self.source = model
        self._workspace = workspace
        self._copying = JobKey()
        self._showing = False
        # The choice is passed on once Qt has finished with the click or key, as acting on it may reset the model.
        self._choice_timer = QTimer(self, singleShot=True, interval=0)
        self._choice_timer.timeout.connect(self._announce)
        self._shown: tuple[int | None, Array] = None, np.empty(0, np.int64)
        self._runs = np.empty((0, 2), np.int64)
        self._lit = range(0)
        self._starts_afresh = False
        self.verticalScrollBar().valueChanged.connect(self._follow_scrolling)
        self.setModel(model)
        self.setItemDelegate(CellDelegate(model, workspace.selection, self))
        self._widths = make_compact(self)
        self.type_ahead = TypeAhead(self, workspace.id_search)
        self.setEditTriggers(QTableView.EditTrigger.DoubleClicked | QTableView.EditTrigger.EditKeyPressed)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header = self.horizontalHeader()
        header.setSectionsMovable(True)
        header.setMinimumSectionSize(20)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        for widget, opener in ((self, self._open_menu), (header, self._open_column_menu)):
            widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            widget.customContextMenuRequested.connect(opener)
        self.column_choice = ColumnChoice(self, workspace, model, self._widths, name, hidden)
        self._typed: tuple[int, int, str] | None = None
        model.modelAboutToBeReset.connect(self._keep_typed)
        model.arranged.connect(self._type_again)

    @property
    def shown_columns(self) -> list[Column]:
        return self.column_choice.shown

    def selected_keys(self) -> Array:
        rows = selected_rows(self)
        if len(self._runs) > MOST_RANGES:
            unlit = np.delete(self._runs, slice(self._lit.start, self._lit.stop), axis=0)
            rows = set_union(rows, ranges(unlit[:, 0], unlit[:, 1] - unlit[:, 0]))
        return self.source.keys[rows[rows < len(self.source.keys)]]

    def show_selection(self, current: int | None, keys: Array) -> None:
        """Highlight rows without that counting as the user's choice."""
        self._shown = current, keys
        model, row = self.source, self.source.row_of(current)
        if len(keys) == 1 and keys[0] == current:
            edges = np.array([] if row is None else [row, row + 1], np.int64)
        else:
            edges = np.flatnonzero(np.diff(np.isin(model.keys, keys), prepend=False, append=False))
        self._runs = edges.reshape(-1, 2)
        self._lit = range(len(self._runs))
        if row is not None and row != self.currentIndex().row():
            across = self.horizontalScrollBar().value()
            first = self.source.table.columns.index(self.shown_columns[0])
            self.selectionModel().setCurrentIndex(
                model.index(row, max(self.currentIndex().column(), first)), _Select.NoUpdate
            )
            self.scrollTo(self.currentIndex())
            self.horizontalScrollBar().setValue(across)
        self._light_runs()

    def _run_in_view(self) -> int:
        return int(np.searchsorted(self._runs[:, 1], self.verticalScrollBar().value(), side="right"))

    def _light_runs(self) -> None:
        model = self.source
        first = max(0, min(self._run_in_view() - MOST_RANGES // 2, len(self._runs) - MOST_RANGES))
        self._lit = range(first, min(first + MOST_RANGES, len(self._runs)))
        selection = QItemSelection()
        for start, stop in self._runs[self._lit.start : self._lit.stop].tolist():
            selection.select(model.index(start, 0), model.index(stop - 1, model.columnCount() - 1))
        if selection != self.selectionModel().selection():
            self._showing = True
            self.selectionModel().select(selection, _Select.ClearAndSelect)
            self._showing = False

    def _follow_scrolling(self) -> None:
        if len(self._runs) > MOST_RANGES and not self._choice_timer.isActive():
            first = self._run_in_view()
            last = min(first + MOST_RANGES // 4, len(self._runs) - 1)
            if first not in self._lit or last not in self._lit:
                self._light_runs()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        runs = [each.at(index) for each in (selected, deselected) for index in range(min(each.count(), 3))]
        if len(runs) < 3 and all(run.height() < 50 for run in runs):
            super().selectionChanged(selected, deselected)
        else:
            self.viewport().update()  # Qt's own handler measures every selected row.
        if not self._showing:
            self._choice_timer.start()
            if self._starts_afresh:
                self._runs = self._runs[:0]

    def selectionCommand(self, index: Index, event: QEvent | None = None) -> QItemSelectionModel.SelectionFlag:
        command = super().selectionCommand(index, event)
        self._starts_afresh = bool(command & _Select.Clear)
        return command

    def _announce(self) -> None:
        keys, row = self.selected_keys(), self.currentIndex().row()
        if len(keys):
            current = self.source.keys[row] if row >= 0 and self.source.keys[row] in keys else keys[0]
            self.chosen.emit(int(current), keys)
        else:
            self.show_selection(*self._shown)  # Actions would otherwise touch a row that looks unselected.

    def _keep_typed(self) -> None:
        """Qt closes a cell's editor when rows come or go, as they may whenever a result arrives."""
        index = self.currentIndex()
        if isinstance(editor := self.indexWidget(index), QLineEdit) and editor.isModified():
            self._typed = int(self.source.keys[index.row()]), index.column(), editor.text()
            self._typed_in = self.source.context.network.lineage

    def _type_again(self) -> None:
        typed = self._typed
        self._typed = None
        row = self.source.row_of(typed[0]) if typed and self._typed_in is self.source.context.network.lineage else None
        if typed and row is not None:
            index = self.source.index(row, typed[1])
            self.selectionModel().setCurrentIndex(index, _Select.NoUpdate)
            self.edit(index)
            if isinstance(editor := self.indexWidget(index), QLineEdit):
                editor.setText(typed[2])
                editor.setModified(True)

    def initViewItemOption(self, option: QStyleOptionViewItem) -> None:
        super().initViewItemOption(option)
        option.palette = theme.for_check_boxes(option.palette)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Holds Python's lock throughout. Otherwise every cell would queue for it behind a busy job."""
        super().paintEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif (
            event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End)
            and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            self.selectRow(
                0 if event.key() == Qt.Key.Key_Home else self.source.rowCount() - 1
            )  # Qt would go along the row.
            self._announce_pending()
        else:
            super().keyPressEvent(event)
            self._announce_pending()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._announce_pending()
        super().mouseReleaseEvent(event)

    def _announce_pending(self) -> None:
        """The next key may already be waiting, and must act on the row just chosen."""
        if self._choice_timer.isActive():
            self._choice_timer.stop()
            self._announce()

    def copy(self) -> None:
        model = self.source
        keys = self.selected_keys()
        text = io.StringIO()
        if len(keys) > MOST_COPIED:
            self._workspace.notices.warn(f"At most {MOST_COPIED:,} rows can be copied. Export them as CSV instead.")
            return
        columns, shown, catalog = self.shown_columns, model.context, self._workspace.analysis.catalog

        def work(_: object) -> str:
            context = completed(shown, catalog, {column.needs for column in columns})
            write_rows(text, [column.name for column in columns], table_rows(context, model.table, columns, keys), "\t")
            return text.getvalue()

        self._workspace.jobs.run(self._copying, work, QApplication.clipboard().setText)

    def export(self) -> None:
        model, columns = self.source, self.shown_columns
        if path := dialogs.save_path(
            self, f"Export the listed {model.table.name}", f"{model.table.name}.csv", "CSV (*.csv)"
        ):
            context, keys, catalog = model.context, model.keys, self._workspace.analysis.catalog

            def work(progress: Progress) -> None:
                whole = completed(context, catalog, {column.needs for column in columns}, part(progress, 0, 0.3))
                export_table(path, whole, model.table, columns, keys, part(progress, 0.3, 1))

            done = f"Exported {counted(len(model.keys), 'row')} to {path.name}."
            self._workspace.exports.write(path, work, lambda _: self._workspace.notices.inform(done))

    def _open_column_menu(self, at: QPoint) -> None:
        dialogs.pop_up(self.column_choice.menu(), self.horizontalHeader().mapToGlobal(at))

    def _open_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        index = self.indexAt(at)
        keys = self.selected_keys()
        model = self.source
        self.menu_opening.emit(menu)
        column = model.table.columns[index.column()]
        if index.isValid() and column.edit and len(keys) > 1 and column.name != "id":
            value = model.value(index.row(), column)
            typed = value if column.kind == "flag" else model.data(index, Qt.ItemDataRole.EditRole)
            menu.addAction(
                f"Give this {column.title} to the {len(keys):,} selected rows",
                lambda: model.set_value(keys, column, typed),
            )
        menu.addSeparator()
        menu.addAction("Copy", self.copy)
        menu.addAction("Export as CSV\u2026", self.export)
        columns = self.column_choice.menu()
        columns.setParent(menu, columns.windowFlags())
        menu.addMenu(columns)
        dialogs.pop_up(menu, self.viewport().mapToGlobal(at))
