"""A list with a field above it. The keyboard stays in the field, and the arrows move through the list."""

from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from matchtool.views.widgets.basics import column, listing

_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


def has_words(query: str, text: str) -> bool:
    return all(word in text.lower() for word in query.lower().split())


class SearchList(QWidget):
    def __init__(self, prompt: str, *headings: str) -> None:
        super().__init__()
        self.field = QLineEdit(placeholderText=prompt, clearButtonEnabled=True)
        self.rows = listing(*headings)
        self.rows.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.field.installEventFilter(self)
        self.setFocusProxy(self.field)
        self.setLayout(column(self.field, self.rows))

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.KeyPress and event.key() in _LIST_KEYS:
            QApplication.sendEvent(self.rows, event)
            return True
        return False
