"""The steps that can be undone and redone. A click or Enter goes to any."""

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from matchtool.models.tables.history_table import HistoryModel
from matchtool.models.workspace import Workspace
from matchtool.views.panels.tables.table_view import make_compact
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets.basics import Panel, column


class StepList(QTableView):
    def __init__(self, workspace: Workspace, model: HistoryModel) -> None:
        super().__init__()
        self._history = workspace.document.history
        self._model = model
        self.setModel(model)
        make_compact(self)
        TypeAhead(self, workspace.id_search)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.horizontalHeader().setSectionResizeMode(model.columnCount() - 1, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(20)
        self.setColumnWidth(0, 20)
        self.setColumnWidth(1, self.fontMetrics().horizontalAdvance("undone") + 10)
        self.clicked.connect(self._go)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._go(self.currentIndex())
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):  # Qt would go along the row.
            self.selectRow(0 if event.key() == Qt.Key.Key_Home else self._model.rowCount() - 1)
        else:
            super().keyPressEvent(event)

    def _go(self, index: QModelIndex) -> None:
        if index.isValid():
            self._history.go_to(self._model.steps[index.row()])


class HistoryPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.document.history_changed, workspace.document.saved_state_changed)
        self.model = HistoryModel(workspace.document)
        self.table = StepList(workspace, self.model)
        self.setLayout(column(self.table))
        self.setFocusProxy(self.table)

    def refresh(self) -> None:
        scrolled = self.table.verticalScrollBar().value()
        self.model.refresh()
        self.table.verticalScrollBar().setValue(scrolled)
        self.table.selectRow(self.model.present)
        self.table.scrollTo(self.model.index(self.model.present, 0))
