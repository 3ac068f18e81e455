"""What the last batch registration did to each measure."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QTableView

from matchtool.models.workspace import Workspace
from matchtool.views.panels.tables.table_view import make_compact
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import Line, Panel, button, column, row


class ReportPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.registrar.table.modelReset)
        self.table = QTableView()
        self.summary = Line()
        self.export = button("Export\u2026", self._export)
        self.table.setModel(workspace.registrar.table)
        make_compact(self.table)
        TypeAhead(self.table, workspace.id_search)
        self.table.horizontalHeader().setStretchLastSection(True)
        for number, characters in enumerate((12, 18, 25, 7, 7, 8, 13)):
            self.table.setColumnWidth(number, characters * self.fontMetrics().averageCharWidth())
        self.table.selectionModel().currentRowChanged.connect(self._jump)
        self.setLayout(column(self.table, row(self.summary, self.export, margin=2, grow=[self.summary])))

    def refresh(self) -> None:
        report = self.workspace.registrar.table.report
        self.summary.setText(report.summary if report else "Register selected points (Shift+R) to get a report.")
        self.export.setEnabled(report is not None)

    def _jump(self, index: QModelIndex) -> None:
        if index.isValid() and (report := self.workspace.registrar.table.report):
            self.workspace.selection.go_to_measure(report.network, report.outcomes[index.row()].row)

    def _export(self) -> None:
        if path := dialogs.save_path(self, "Export the report", "report.csv", "CSV (*.csv)"):
            self.workspace.registrar.export(path)
