"""A Qt item model over a table's columns. It holds one key for each row, and reads cells only when they are drawn."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont

from matchtool.base.arrays import Array
from matchtool.base.errors import Refused
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, counting
from matchtool.network.network import Swap
from matchtool.network.tables.arranging import Order
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filters import Filter, parse_filter
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.network.tables.row_tests import Test

Index = QModelIndex | QPersistentModelIndex
BLOCK = 64
MOST_COMPARED = 40
ROOT = QModelIndex()
_Role, _Flag, _Align = Qt.ItemDataRole, Qt.ItemFlag, Qt.AlignmentFlag
# data() runs for every role of every cell drawn, and plain integers compare far faster than Qt's enums.
DISPLAY, EDIT, TIP, FONT, ALIGN, COLOUR, CHECK = (
    role.value
    for role in (
        _Role.DisplayRole, _Role.EditRole, _Role.ToolTipRole, _Role.FontRole, _Role.TextAlignmentRole,
        _Role.ForegroundRole,
        _Role.CheckStateRole,
    )
)  # fmt: skip
_ROLES = frozenset((DISPLAY, EDIT, TIP, FONT, ALIGN, COLOUR, CHECK))
_RIGHT = (_Align.AlignRight | _Align.AlignVCenter).value
_CHECKS = (Qt.CheckState.Unchecked.value, Qt.CheckState.Checked.value)
_EVERY_COLUMN = "*"
_STYLING = (_EVERY_COLUMN, "reference", "ignored", "stale")
"""The columns that change how other cells of their row look."""
_GREY = QColor(135, 135, 135)
STATUS_COLOURS = {"doubtful": QColor(191, 130, 0), "failed": QColor(229, 68, 68)}
"""For text, on either theme."""
_NO_CORRELATION = (
    "Over 1, so this is no correlation, and cannot be compared with one. The robust template records how many "
    "deviations its peak stands above the rest, where 7 is safe."
)


def plain_tip(text: str) -> str:
    """Qt takes a tooltip that looks like HTML for HTML."""
    return f"<p>{html.escape(text)}</p>" if text else ""


class TableModel(QAbstractTableModel):
    """Rows keep their place through edits, so that working down a sorted list never skips one."""

    arranged = Signal()
    """Rows came, went or moved."""
    filter_changed = Signal()

    def __init__(self, table: Table, document: Document, analysis: Analysis) -> None:
        super().__init__()
        self.table = table
        self._document = document
        self._analysis = analysis
        self.keys: Array = np.empty(0, np.int64)
        self.filter: Filter | None = None
        self.order: Order | None = None
        self.context = analysis.context
        self._cells: dict[tuple[int, str], list[Any]] = {}
        self._count = self._last_found = 0
        self._has_forgotten = False
        self.shown: Sequence[Column] = ()
        plain = _Flag.ItemIsSelectable | _Flag.ItemIsEnabled
        self._flags = [
            plain
            if column.edit is None
            else plain | (_Flag.ItemIsUserCheckable if column.kind == "flag" else _Flag.ItemIsEditable)
            for column in table.columns
        ]
        self._numbers = {column.name: number for number, column in enumerate(table.columns)}
        self._fonts = {"explicit": QFont(), "implied": QFont()}
        self._fonts["explicit"].setBold(True)
        self._fonts["implied"].setItalic(True)
        analysis.add_asker(self.needs)
        document.replaced.connect(self._start_over)
        document.changed.connect(self.follow_edit)
        document.compacted.connect(self.follow_store)
        analysis.changed.connect(self.follow_context)

    @property
    def test(self) -> Test | None:
        return self.filter.test if self.filter else None

    @property
    def filter_text(self) -> str:
        return self.filter.text if self.filter else ""

    def set_filter(self, text: str) -> None:
        """Raises MatchtoolError, and keeps the old filter, if the text cannot be parsed."""
        self.filter = parse_filter(text, self.table)
        self.filter_changed.emit()
        self._analysis.needs_changed.emit()
        self.refresh()

    def needs(self) -> set[Need | None]:
        columns = [*self.shown, *(self.order[:1] if self.order else ())]
        return {column.needs for column in columns}.union(self.filter.needs if self.filter else ())

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._flags)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return self._flags[index.column()]

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TIP) or orientation is not Qt.Orientation.Horizontal:
            return None
        column = self.table.columns[section]
        return (
            column.title if role == DISPLAY else plain_tip(f"{column.help or column.title}. In filters: {column.name}")
        )

    def value(self, row: int, column: Column) -> Any:
        block = row // BLOCK
        cells = self._cells.get((block, column.name))
        if cells is None:
            if len(self._cells) > 500:
                self._cells = {}
                self._has_forgotten = True
            rows = self.table.rows(self.context, self.keys[block * BLOCK : (block + 1) * BLOCK])
            cells = self._cells[block, column.name] = column.cells(self.context, rows)
        return cells[row % BLOCK]

    def text(self, row: int, column: Column) -> str:
        """A flag that is titled with a sign shows that sign."""
        text = column.display(self.value(row, column))
        return column.title if text and column.kind == "flag" and len(column.title) == 1 else text

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in _ROLES:
            return None
        row, column = index.row(), self.table.columns[index.column()]
        if role == ALIGN:
            return None if column.kind == "text" else _RIGHT
        if not 0 <= row < self._count:
            return None
        if role == FONT:
            return self._fonts.get(self.value(row, MEASURES["reference"])) if self.table is MEASURES else None
        if role == COLOUR and column.name == "status":
            return STATUS_COLOURS.get(self.value(row, column))
        if role == COLOUR:
            return _GREY if self.table in (POINTS, MEASURES) and self.value(row, self.table["ignored"]) else None
        if column.kind == "flag" and column.edit:
            return _CHECKS[self.value(row, column)] if role == CHECK else None
        if role == CHECK:
            return None
        if role == EDIT:
            value = self.value(row, column)
            return str(value) if value == value else ""
        text = self.text(row, column)
        if text and column.name == "residual" and self.value(row, self.table["stale"]):
            return f"({text})" if role == DISPLAY else "Stale: a measure has moved since this residual was computed"
        if column.name == "fit" and 1.001 < (fit := self.value(row, column)) < 1e9:
            return f"{fit:.1f}*" if role == DISPLAY else plain_tip(_NO_CORRELATION)
        if role == DISPLAY:
            return text
        return plain_tip(text) if column.kind == "text" else None

    def setData(self, index: Index, value: Any, role: int = EDIT) -> bool:
        if role == CHECK:
            value = Qt.CheckState(value) is Qt.CheckState.Checked
        elif value == self.data(index, EDIT):
            return False
        self.set_value(self.keys[index.row() : index.row() + 1], self.table.columns[index.column()], value)
        return True

    def set_value(self, keys: Array, column: Column, typed: Any) -> None:
        """Give one value to a column of some rows."""
        document, edit = self._document, column.edit
        assert edit is not None
        try:
            value = column.parse(typed)
        except Refused as refusal:
            document.report_failure(refusal)
            return
        title = counting(f"Set {column.title} of", self.table.name[:-1])
        if self.table is MEASURES:
            document.edit_measures(title, keys, lambda point, index: edit(point, index, value))
        else:
            document.edit_points(title, keys, lambda point: edit(point, 0, value))

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.order = (self.table.columns[column], order is Qt.SortOrder.DescendingOrder) if column >= 0 else None
        self._analysis.needs_changed.emit()
        self.refresh()

    def set_shown(self, columns: Sequence[Column]) -> None:
        self.shown = columns
        self._analysis.needs_changed.emit()

    def row_of(self, key: int | None) -> int | None:
        if key is None:
            return None
        start = max(0, self._last_found - 1)
        # The row is nearly always beside the last one asked for, which spares a search of millions.
        rows = start + np.flatnonzero(self.keys[start : start + 3] == key)
        if not len(rows):
            rows = np.flatnonzero(self.keys == key)
        if not len(rows):
            return None
        self._last_found = int(rows[0])
        return self._last_found

    def refresh(self) -> None:
        """Filter and sort afresh."""
        raise NotImplementedError

    def follow_edit(self, swap: Swap) -> None:
        raise NotImplementedError

    def follow_store(self) -> None:
        self.show(self.keys)

    def follow_context(self) -> None:
        """Something other than the network has changed, such as the images' names."""
        if self.context.network.records is self._analysis.context.network.records:
            self.show(self.keys)

    def show(self, keys: Array, context: TableContext | None = None) -> None:
        """Take these rows, and the cells that they have now."""
        context = context or self._analysis.context
        if keys is self.keys or np.array_equal(keys, self.keys):
            for name, rows in self._renew_cells(context).items():
                self._announce_cells(name, min(rows), max(rows))
            return
        self.beginResetModel()
        self.keys = keys
        self._count = len(keys)
        self.context = context
        self._cells = {}
        self.endResetModel()
        self.arranged.emit()

    def _announce_cells(self, name: str, top: int, bottom: int) -> None:
        """Only these are painted again."""
        left, right = 0, len(self._flags) - 1
        if name not in _STYLING:
            left = right = self._numbers[name]
        self.dataChanged.emit(self.index(top, left), self.index(bottom, right))

    def _renew_cells(self, context: TableContext) -> dict[str, list[int]]:
        """By column, the rows whose remembered cells have changed, or all if those may not cover what is drawn."""
        before, earlier = self._cells, self.context
        self.context = context
        self._cells = {}
        if not before or self._has_forgotten or len(before) > MOST_COMPARED:
            self._has_forgotten = False
            return {_EVERY_COLUMN: [0, self._count - 1]} if self._count else {}
        changed: dict[str, list[int]] = {}
        for (block, name), old in before.items():
            if context.agrees_with(earlier, self.table[name].needs):
                self._cells[block, name] = old
                continue
            self.value(block * BLOCK, self.table[name])
            pairs = enumerate(zip(old, self._cells[block, name], strict=True), block * BLOCK)
            if rows := [row for row, (a, b) in pairs if a != b and (a == a or b == b)]:
                changed.setdefault(name, []).extend(rows)
        return changed

    def _start_over(self) -> None:
        self.show(np.empty(0, np.int64))
        self.set_filter("")
