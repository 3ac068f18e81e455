"""The editors of a table's cells."""

from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from matchtool.models.selection import Selection
from matchtool.models.tables.table import Index, TableModel
from matchtool.views.widgets.basics import combo


class CellDelegate(QStyledItemDelegate):
    def __init__(self, model: TableModel, selection: Selection, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model
        self._selection = selection

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        self._selection.is_typing = True
        choices = self._model.table.columns[index.column()].choices
        if not choices:
            return super().createEditor(parent, option, index)
        editor = combo(choices)
        editor.setParent(parent)
        editor.activated.connect(lambda: self._commit(editor))
        return editor

    def destroyEditor(self, editor: QWidget, index: Index) -> None:
        self._selection.is_typing = False
        super().destroyEditor(editor, index)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if not (isinstance(editor, QLineEdit) and editor.isModified()):  # A cell that is redrawn keeps what is typed.
            super().setEditorData(editor, index)

    def _commit(self, editor: QWidget) -> None:
        self.commitData.emit(editor)
        self.closeEditor.emit(editor)
