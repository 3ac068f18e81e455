"""A view of any table, with its column chooser, bulk edits, copying and export."""

import io
from functools import partial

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
from matchtool.network.tables.derived import Need
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.project.export import export_table, table_rows
from matchtool.tasks.quality.deriving import completed
from matchtool.views.panels.tables.cell_delegate import CellDelegate
from matchtool.views.panels.tables.column_widths import WIDEST, ColumnWidths
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import dialogs, theme

MOST_RANGES = 2000
"""Qt slows down over more separate runs than this, so of a scattered selection only those around the view are lit."""
MOST_COPIED = 100_000
LIVE = "live"
"""The column that takes no room until there is a trial adjustment."""
GIVES_WAY = {"points": "fit", "measures": "moved"}
"""The default column whose room it then takes, so that the defaults still fit a small screen."""
REVIEWED = "reviewed"
MAY_BE_BOLD = ("image", "type", "sample", "line")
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


def _typical_text(column: Column) -> str:
    """Keeps room in a column that is still empty."""
    return {"number": column.display(88.0), "count": "88"}.get(column.kind, "")


def _with_type(names: list[str]) -> list[str]:
    """Work on ground control needs the points' types, which take the room of the count and the file's residual."""
    return [*(name for name in names if name not in ("usable", "residual")), "type"]


class TableView(QTableView):
    chosen = Signal(object, object)
    """The user changed the selection; with the current row's key and all the selected keys."""
    menu_opening = Signal(QMenu)

    def __init__(self, workspace: Workspace, model: TableModel, name: str, hidden: tuple[str, ...] = ()) -> None:
        super().__init__()
        self.source = model
        self._workspace = workspace
        self._name = name
        self._copying = JobKey()
        self._showing = False
        self._sized = False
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
        self._default = [column.name for column in model.table.columns if column.shown and column.name not in hidden]
        if model.table is POINTS:  # The mark goes beside the id, where it is in sight however narrow the table is.
            self._default.append(REVIEWED)
            header.moveSection(POINTS.columns.index(POINTS[REVIEWED]), 1)
        self._has_trial = self._has_statuses = False
        self._idle: set[str] = set()
        self._is_for_ground = name == "points" and workspace.ground_control.is_in_use
        workspace.ground_control.changed.connect(self._follow_ground)
        self._show_columns()
        self._typed: tuple[int, int, str] | None = None
        model.modelAboutToBeReset.connect(self._keep_typed)
        model.arranged.connect(self._type_again)
        model.arranged.connect(self._size_once)
        model.arranged.connect(self._widths.widen_soon)
        workspace.image_set.changed.connect(self._size_columns)
        workspace.settings.changed.connect(self._follow_settings)
        workspace.analysis.changed.connect(self._follow_trial)
        workspace.document.replaced.connect(self._follow_trial)

    @property
    def shown_columns(self) -> list[Column]:
        header, columns = self.horizontalHeader(), self.source.table.columns
        numbers = [header.logicalIndex(place) for place in range(len(columns))]
        return [columns[number] for number in numbers if not self.isColumnHidden(number)]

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

    def set_column_shown(self, name: str, shown: bool) -> None:
        names = [chosen for chosen in self._chosen_names() if chosen != name]
        if shown:
            names.append(name)
        settings = self._workspace.settings
        if set(names) - {LIVE}:
            others = [table for table in settings["tables_without_live"] if table != self._name]
            settings["tables_without_live"] = others if LIVE in names else [*others, self._name]
            settings["columns"] = {**settings["columns"], self._name: names}

    def set_idle(self, names: set[str]) -> None:
        """Columns that have nothing to tell for now. They are hidden unless the user has chosen the columns."""
        if names != self._idle:
            self._idle = names
            self._show_columns()

    def _follow_settings(self, name: str) -> None:
        if name in ("columns", "tables_without_live"):
            self._show_columns()

    def _follow_trial(self) -> None:
        context = self._workspace.analysis.context
        if (self._has_trial, self._has_statuses) != (
            context.derived.has(Need.LIVE),
            not context.marks.statuses.is_blank,
        ):
            self._show_columns()

    def _follow_ground(self) -> None:
        is_for_ground = self._name == "points" and self._workspace.ground_control.is_in_use
        if is_for_ground != self._is_for_ground:
            self._is_for_ground = is_for_ground
            self._show_columns()

    def _chosen_names(self) -> list[str]:
        settings = self._workspace.settings
        stored = settings["columns"].get(self._name)
        columns = self.source.table.columns
        names = [column.name for column in columns if isinstance(stored, list) and column.name in stored]
        if not set(names) - {LIVE}:
            displaced = GIVES_WAY.get(self.source.table.name) if self._has_trial else None
            names = [name for name in self._default if name != displaced]
            if self._has_statuses and self.source.table is POINTS:
                names.remove("fit" if "fit" in names and self._has_residuals() else "residual")
            return _with_type(names) if self._is_for_ground else names
        # A choice stored by a version that had no such column did not turn it down.
        is_owed = LIVE in self._default and LIVE not in names and self._name not in settings["tables_without_live"]
        return [*names, LIVE] if is_owed else names

    def _has_residuals(self) -> bool:
        """If not, theirs is the column whose room the statuses take."""
        context = self._workspace.analysis.context
        return bool(np.isfinite(POINTS["residual"].values(context, context.network.live_records)).any())

    def _show_columns(self) -> None:
        self._has_trial = self._workspace.analysis.context.derived.has(Need.LIVE)
        self._has_statuses = not self._workspace.document.statuses.is_blank
        has_values = {LIVE: self._has_trial, "status": self._has_statuses}
        if self._name not in self._workspace.settings["columns"]:
            has_values |= dict.fromkeys(self._idle, False)
        names = [name for name in self._chosen_names() if has_values.get(name, True)]
        for number, column in enumerate(self.source.table.columns):
            self.setColumnHidden(number, column.name not in names)
        self.source.set_shown(self.shown_columns)
        self._size_columns()

    def _size_once(self) -> None:
        if not self._sized:
            self._size_columns()

    def _size_columns(self) -> None:
        """From a few rows at each end, since Qt's own sizing is slow on a Python model."""
        model = self.source
        metrics = self.fontMetrics()
        count = self.source.rowCount()
        # The cells of images are blank until they have been counted.
        self._sized = count > 0 and any(column.display(model.value(0, column)) for column in self.shown_columns)
        rows = {*range(min(count, 12)), *range(max(count - 3, 0), count)}
        for column in self.shown_columns:
            texts = [*(model.text(row, column) for row in rows), max(column.choices, key=len, default="")]
            texts.append(_typical_text(column))
            may_be_bold = column.name in MAY_BE_BOLD and self._name != "points"
            widest = max(map(metrics.horizontalAdvance, texts), default=0) * (1.15 if may_be_bold else 1)
            width = min(
                max(widest + 9, metrics.horizontalAdvance(column.title) + 8 + 9 * (column.kind == "number")), WIDEST
            )
            if (number := model.table.columns.index(column)) not in self._widths.by_hand:
                self.setColumnWidth(number, int(width))
        self._widths.widen_soon()

    def column_menu(self) -> QMenu:
        menu, chosen = QMenu("Columns", self), self._chosen_names()
        menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        for column in self.source.table.columns:
            action = menu.addAction(column.title if len(column.title) > 1 else column.name.title())
            action.setCheckable(True)
            action.setChecked(column.name in chosen)
            action.toggled.connect(partial(self.set_column_shown, column.name))
        return menu

    def _open_column_menu(self, at: QPoint) -> None:
        dialogs.pop_up(self.column_menu(), self.horizontalHeader().mapToGlobal(at))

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
        columns = self.column_menu()
        columns.setParent(menu, columns.windowFlags())
        menu.addMenu(columns)
        dialogs.pop_up(menu, self.viewport().mapToGlobal(at))
