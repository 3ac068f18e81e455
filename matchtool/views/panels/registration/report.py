"""What the last batch registration did to each measure."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QTableView

from matchtool.models.registration.report_table import SHOWN, STATES
from matchtool.models.selection import NOTHING
from matchtool.models.workspace import Workspace
from matchtool.network.measure_ids import rows_of_ids
from matchtool.views.panels.tables.table_view import make_compact, selected_rows
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import Line, Panel, button, column, row

ROWS_MEASURED = 150


class ReportPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.registrar.table.modelReset)
        self.model = workspace.registrar.table
        self.table = QTableView()
        self.summary = Line()
        self.export = button("Export\u2026", self._export)
        self.table.setModel(self.model)
        make_compact(self.table)
        TypeAhead(self.table, workspace.id_search)
        self.table.horizontalHeader().setStretchLastSection(True)
        self._chosen = NOTHING
        self._choosing = QTimer(self, singleShot=True, interval=0)
        self._choosing.timeout.connect(self._choose)
        self.table.selectionModel().selectionChanged.connect(lambda: self._choosing.start())
        self.model.modelReset.connect(self._let_go)
        workspace.selection.rows_changed.connect(self._follow_selection)
        self.setLayout(column(self.table, row(self.summary, self.export, margin=2, grow=[self.summary])))
        self.setFocusProxy(self.table)

    def refresh(self) -> None:
        self.summary.setText(self.model.summary)
        self.export.setEnabled(self.model.report is not None)
        self._size_columns()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # Rows that have gone behind another tab are no longer selected.
            self._let_go()

    def _size_columns(self) -> None:
        """From the first rows, which have the failures, and from others spread through the table."""
        count, metrics = self.model.rowCount(), self.fontMetrics()
        rows = {*range(min(count, ROWS_MEASURED)), *range(0, count, 1 + count // ROWS_MEASURED)}
        for number, name in enumerate(SHOWN):
            texts = {name.capitalize(), *(STATES if name == "status" else (self.model.text(at, name) for at in rows))}
            self.table.setColumnWidth(number, max(map(metrics.horizontalAdvance, texts)) + 12)

    def _choose(self) -> None:
        report, selection = self.model.report, self.workspace.selection
        rows = selected_rows(self.table)
        if report is None or not len(rows):
            self._let_go()
            return
        current = self.table.currentIndex().row()
        ids = report.ids[rows]
        self._chosen = NOTHING
        selection.go_to_measure(report.network, report.outcomes[current if current in rows else rows[0]].row)
        self._chosen = ids[rows_of_ids(self.workspace.document.network, ids) >= 0]
        selection.select_measures(self._chosen, self)

    def _follow_selection(self) -> None:
        """Rows stay lit only while the keys would act on them."""
        if len(self._chosen) and not np.array_equal(self._chosen, self.workspace.selection.measure_keys):
            self._chosen = NOTHING
            self.table.clearSelection()

    def _let_go(self) -> None:
        self.workspace.selection.follow_measure_listing(NOTHING, self)

    def _export(self) -> None:
        if path := dialogs.save_path(self, "Export the report", "report.csv", "CSV (*.csv)"):
            self.workspace.registrar.export(path)
