"""Which columns a table shows, and how wide each starts."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import (
    QMenu,
    QTableView,
)

from matchtool.models.tables.table import TableModel
from matchtool.models.workspace import Workspace
from matchtool.network.tables.column import Column
from matchtool.network.tables.derived import Need
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.panels.tables.column_widths import WIDEST, ColumnWidths

LIVE = "live"
"""The column that takes no room until there is a trial adjustment."""
GIVES_WAY = {"points": "fit", "measures": "moved"}
"""The default column whose room it then takes, so that the defaults still fit a small screen."""
REVIEWED = "reviewed"
MAY_BE_BOLD = ("image", "type", "sample", "line")


def _typical_text(column: Column) -> str:
    """Keeps room in a column that is still empty."""
    return {"number": column.display(88.0), "count": "88"}.get(column.kind, "")


def _with_type(names: list[str]) -> list[str]:
    """Work on ground control needs the points' types, which take the room of three other columns."""
    return [*(name for name in names if name not in ("usable", "residual", "status")), "type"]


class ColumnChoice(QObject):
    """The user's choice is kept in the settings. Until there is one, the columns follow the work in hand."""

    def __init__(
        self,
        view: QTableView,
        workspace: Workspace,
        model: TableModel,
        widths: ColumnWidths,
        name: str,
        hidden: tuple[str, ...],
    ) -> None:
        super().__init__(view)
        self._view = view
        self._workspace = workspace
        self._model = model
        self._widths = widths
        self._name = name
        self._sized = False
        self._default = [column.name for column in model.table.columns if column.shown and column.name not in hidden]
        if model.table is POINTS:  # The mark goes beside the id, where it is in sight however narrow the table is.
            self._default.append(REVIEWED)
            view.horizontalHeader().moveSection(POINTS.columns.index(POINTS[REVIEWED]), 1)
        self._has_trial = self._has_statuses = False
        self._idle: set[str] = set()
        self._is_for_ground = self._wants_ground_columns()
        workspace.ground_control.changed.connect(self._follow_ground)
        self._show_columns()
        model.arranged.connect(self._size_once)
        workspace.image_set.changed.connect(self._size_columns)
        workspace.settings.changed.connect(self._follow_settings)
        workspace.analysis.changed.connect(self._follow_trial)
        workspace.document.replaced.connect(self._follow_trial)

    @property
    def shown(self) -> list[Column]:
        header, columns = self._view.horizontalHeader(), self._model.table.columns
        numbers = [header.logicalIndex(place) for place in range(len(columns))]
        return [columns[number] for number in numbers if not self._view.isColumnHidden(number)]

    def set_shown(self, name: str, shown: bool) -> None:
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
        elif name == "current_layout":
            self._follow_ground()

    def _follow_trial(self) -> None:
        context = self._workspace.analysis.context
        if (self._has_trial, self._has_statuses) != (
            context.derived.has(Need.LIVE),
            not context.marks.statuses.is_blank,
        ):
            self._show_columns()

    def _wants_ground_columns(self) -> bool:
        is_at_ground = self._workspace.settings["current_layout"] == "Ground"
        return self._name == "points" and is_at_ground and self._workspace.ground_control.is_in_use

    def _follow_ground(self) -> None:
        is_for_ground = self._wants_ground_columns()
        if is_for_ground != self._is_for_ground:
            self._is_for_ground = is_for_ground
            self._show_columns()

    def _chosen_names(self) -> list[str]:
        settings = self._workspace.settings
        stored = settings["columns"].get(self._name)
        columns = self._model.table.columns
        names = [column.name for column in columns if isinstance(stored, list) and column.name in stored]
        if not set(names) - {LIVE}:
            displaced = GIVES_WAY.get(self._model.table.name) if self._has_trial else None
            names = [name for name in self._default if name != displaced]
            if self._has_statuses and self._model.table is POINTS:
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
        for number, column in enumerate(self._model.table.columns):
            self._view.setColumnHidden(number, column.name not in names)
        self._model.set_shown(self.shown)
        self._size_columns()

    def _size_once(self) -> None:
        if not self._sized:
            self._size_columns()

    def _size_columns(self) -> None:
        """From a few rows at each end, since Qt's own sizing is slow on a Python model."""
        model = self._model
        metrics = self._view.fontMetrics()
        count = self._model.rowCount()
        # The cells of images are blank until they have been counted.
        self._sized = count > 0 and any(column.display(model.value(0, column)) for column in self.shown)
        rows = {*range(min(count, 12)), *range(max(count - 3, 0), count)}
        for column in self.shown:
            texts = [*(model.text(row, column) for row in rows), max(column.choices, key=len, default="")]
            texts.append(_typical_text(column))
            may_be_bold = column.name in MAY_BE_BOLD and self._name != "points"
            widest = max(map(metrics.horizontalAdvance, texts), default=0) * (1.15 if may_be_bold else 1)
            width = min(
                max(widest + 9, metrics.horizontalAdvance(column.title) + 8 + 9 * (column.kind == "number")), WIDEST
            )
            if (number := model.table.columns.index(column)) not in self._widths.by_hand:
                self._view.setColumnWidth(number, int(width))
        self._widths.widen_soon()

    def menu(self) -> QMenu:
        menu, chosen = QMenu("Columns", self._view), self._chosen_names()
        menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        for column in self._model.table.columns:
            action = menu.addAction(column.title if len(column.title) > 1 else column.name.title())
            action.setCheckable(True)
            action.setChecked(column.name in chosen)
            action.toggled.connect(partial(self.set_shown, column.name))
        return menu
