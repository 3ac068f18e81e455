"""The point and measure tables, kept in step with the selection."""

import numpy as np
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QWidget

from matchtool.base.wording import counted
from matchtool.models.selection import NOTHING, Side
from matchtool.models.tables.table import TableModel
from matchtool.models.workspace import Workspace
from matchtool.network.measure_ids import serial_of, slot_of
from matchtool.network.network import Swap
from matchtool.network.numbers import MeasureId, MeasureIds, Slot, Slots
from matchtool.network.tables.derived import Need
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.panels.tables.filter_bar import FilterBar
from matchtool.views.panels.tables.name_searches import EitherSearch, ImageSearch
from matchtool.views.panels.tables.spare_columns import SpareColumns
from matchtool.views.panels.tables.table_view import TableView
from matchtool.views.widgets.basics import Line, column, row


class PointsPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._selection = workspace.selection
        self.table = TableView(workspace, workspace.points, "points")
        self.table.chosen.connect(self._choose)
        workspace.selection.rows_changed.connect(self._follow)
        workspace.points.arranged.connect(self._follow)
        self.table.pressed.connect(self._attend)
        self.filter = FilterBar(workspace.settings, workspace.points, self.table)
        self.count = Line()
        self._workspace = workspace
        workspace.points.arranged.connect(self._show_count)
        workspace.document.replaced.connect(self._show_count)
        workspace.analysis.supplied.connect(self._follow_marks)
        workspace.document.changed.connect(self._follow_edit)
        self.setLayout(column(self.filter, self.table, row(self.count, margin=2), grow=[self.table]))
        self.setFocusProxy(self.table)
        workspace.ground_control.changed.connect(SpareColumns(self.table, self._spare_columns).start_over)
        self._follow()
        self._show_count()

    def hideEvent(self, event: QHideEvent) -> None:
        selection = self._selection
        if not event.spontaneous() and len(selection.slots) > 1:  # Rows out of sight are no longer selected.
            selection.keep_only_current()

    def _spare_columns(self) -> list[set[str]]:
        """For ground control the table also shows the types."""
        return [{"reviewed"}] if self._workspace.ground_control.is_in_use else []

    def _follow_marks(self, need: Need) -> None:
        if need is Need.REVIEWED:
            self._show_count()

    def _follow_edit(self, swap: Swap) -> None:
        if swap.adds_or_deletes:
            self._show_count()

    def _show_count(self) -> None:
        keys, total = self._workspace.points.keys, len(self._workspace.document.network)
        reviewed = self._workspace.review.reviewed
        listed = counted(total, "point") if len(keys) == total else f"{len(keys):,} of {counted(total, 'point')}"
        if len(keys) == total:
            done = np.count_nonzero(reviewed & (self._workspace.document.network.records >= 0))
        else:
            done = np.count_nonzero(reviewed[keys[keys < len(reviewed)]])
        self.count.setText(
            f"{listed}, {done:,} reviewed" if total else "No points yet: right-click an image to make one"
        )

    def _attend(self) -> None:
        self._selection.attended = None

    def _choose(self, slot: Slot, slots: Slots) -> None:
        self._attend()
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
        self._workspace = workspace
        self._selection = workspace.selection
        self.table = (
            TableView(workspace, model, "all measures")
            if model
            else TableView(workspace, workspace.point_measures, "measures", hidden=("point",))
        )
        if model is None:
            workspace.document.replaced.connect(SpareColumns(self.table, self._spare_columns).start_over)
        self.table.chosen.connect(self._choose)
        workspace.selection.rows_changed.connect(self._follow)
        self.table.source.arranged.connect(self._follow_rows)
        by_name = ImageSearch(self._image_names, lambda: self._selection.serials[Side.RIGHT], self._show)
        self.table.type_ahead.search = EitherSearch(workspace.id_search, by_name)
        self.filter = FilterBar(workspace.settings, model, self.table) if model else None
        self.setLayout(column(*filter(None, [self.filter]), self.table, grow=[self.table]))
        self.setFocusProxy(self.table)
        self.table.source.refresh()
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # Rows that have gone behind another tab are no longer selected.
            self._selection.follow_measure_listing(NOTHING, self)

    def _spare_columns(self) -> list[set[str]]:
        """The chips give the position too, and the reference's row is bold."""
        context = self._workspace.analysis.context
        has_residuals = np.isfinite(POINTS["residual"].values(context, context.network.live_records)).any()
        return [set() if has_residuals else {"residual"}, {"sample", "line"}, {"reference"}]

    def _choose(self, key: MeasureId, keys: MeasureIds) -> None:
        selection, slot = self._selection, slot_of(key)
        serial = serial_of(self._workspace.document.network, key)
        if slot != selection.slot:
            selection.choose(slot, serial)
        else:
            self._show(serial)
        selection.select_measures(keys, self)

    def _show(self, serial: str) -> None:
        if serial not in self._selection.serials:
            self._selection.show(Side.RIGHT, serial)

    def _image_names(self) -> dict[str, str]:
        point, catalog = self._selection.point, self._workspace.image_set.catalog
        return {measure.serial: catalog.name(measure.serial) for measure in point.measures} if point else {}

    def _follow_rows(self) -> None:
        self._selection.follow_measure_listing(self.table.source.keys, self)
        self._follow()

    def _follow(self) -> None:
        keys, index = self._selection.measure_keys, self.table.currentIndex()
        present = int(self.table.source.keys[index.row()]) if index.isValid() else None
        self.table.show_selection(
            present if present is not None and present in keys else next(iter(keys[:1].tolist()), None), keys
        )
