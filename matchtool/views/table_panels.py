"""The point and measure tables, kept in step with the selection."""

from PySide6.QtWidgets import QWidget

from matchtool.base.arrays import Array
from matchtool.models.selection import Side
from matchtool.models.table import TableModel
from matchtool.models.workspace import Workspace
from matchtool.network.measure_columns import split_key
from matchtool.views.table_view import TableView
from matchtool.views.widgets import column


class PointsPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._selection = workspace.selection
        self.table = TableView(workspace.points, "points")
        self.table.chosen.connect(self._choose)
        workspace.selection.rows_changed.connect(self._follow)
        workspace.points.arranged.connect(self._follow)
        self.setLayout(column(self.table))

    def _choose(self, slot: int, slots: Array) -> None:
        if slot == self._selection.slot:
            self._selection.select_points(slots)
        else:
            self._selection.choose(slot, among=slots)

    def _follow(self) -> None:
        self.table.show_selection(self._selection.slot, self._selection.slots)


class MeasuresPanel(QWidget):
    """Choosing a row puts that measure on the right."""

    def __init__(self, workspace: Workspace, model: TableModel | None = None) -> None:
        super().__init__()
        self._workspace, self._selection = workspace, workspace.selection
        self.table = (
            TableView(model, "all measures")
            if model
            else TableView(workspace.point_measures, "measures", hidden=("point",))
        )
        self.table.chosen.connect(self._choose)
        workspace.selection.rows_changed.connect(self._follow)
        self.table.source.arranged.connect(self._follow)
        self.setLayout(column(self.table))

    def _choose(self, key: int, keys: Array) -> None:
        (slot, index), selection = split_key(key), self._selection
        serial = self._workspace.document.network.point(slot).measures[index].serial
        if slot != selection.slot:
            selection.choose(slot, serial)
        elif serial not in selection.serials:
            selection.show(Side.RIGHT, serial)
        selection.select_measures(keys)

    def _follow(self) -> None:
        keys, row = self._selection.measure_keys, self.table.currentIndex().row()
        present = int(self.table.source.keys[row]) if row >= 0 else None
        self.table.show_selection(
            present if present is not None and present in keys else next(iter(keys[:1].tolist()), None), keys
        )
