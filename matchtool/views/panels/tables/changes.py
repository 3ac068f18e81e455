"""What differs from the saved file. Choosing a row goes to its point."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QTableView

from matchtool.base.wording import counted
from matchtool.models.tables.changes import ChangesModel
from matchtool.models.workspace import Workspace
from matchtool.network.numbers import Slot
from matchtool.network.properties import LABELS
from matchtool.views.panels.tables.table_view import make_compact, selected_rows
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets.basics import STRETCH, Panel, button, column, label, row


class ChangesPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.document.saved_state_changed)
        self.model = ChangesModel(workspace.document, workspace.analysis)
        self.table = QTableView()
        self.summary = label()
        self.table.setModel(self.model)
        make_compact(self.table)
        TypeAhead(self.table, workspace.id_search)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.selectionModel().currentRowChanged.connect(self._jump)
        self.revert = button(
            "Revert selected",
            lambda: self.model.revert_rows(selected_rows(self.table).tolist()),
            "Put them back as they were saved",
        )
        self.setLayout(column(self.table, row(self.summary, STRETCH, self.revert, margin=2)))

    def refresh(self) -> None:
        self.model.refresh()
        count = self.model.rowCount()
        changed = [counted(count, "point")] if count else []
        changed += [f"Network {LABELS[name]}" for name in self.workspace.document.unsaved_properties]
        self.summary.setText(f"{', '.join(changed)} changed" if changed else "Nothing differs from the saved file")
        self.revert.setEnabled(count > 0)

    def _jump(self, index: QModelIndex) -> None:
        if not index.isValid():
            return
        slot = Slot(int(self.model.swap.slots[index.row()]))
        if self.workspace.document.network.holds(slot):
            self.workspace.selection.choose(slot)
