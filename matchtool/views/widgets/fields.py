"""How fields share the keyboard with the single-key commands: they commit when left, and let go on Enter."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QLineEdit,
    QMenu,
    QWidget,
)
from shiboken6 import isValid

_KEEPS = "keepsKeyboard"
_GETS_BACK = "getsKeyboardBack"


class Field(QLineEdit):
    """A line of text that takes effect when it is left, on Enter, or before a command runs."""

    committed = Signal()
    """Only if the user has changed the text."""

    def __init__(self, placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self.editingFinished.connect(self.commit)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.committed.emit()


def commit_typed() -> None:
    """A command given by its key or from the toolbar leaves the keyboard in the field, but must see what was typed."""
    focused = QApplication.focusWidget()
    if isinstance(focused, Field):
        focused.commit()
    elif isinstance(focused, QAbstractSpinBox):
        focused.interpretText()


def keep_keyboard(field: QWidget) -> None:
    """For a field that decides for itself where the keyboard goes on Enter."""
    field.setProperty(_KEEPS, True)


def get_keyboard_back(picture: QWidget) -> None:
    """Let a picture have the keyboard again after Enter in a field, as tables do."""
    picture.setProperty(_GETS_BACK, True)


class KeyboardReturn(QObject):
    """Enter in any field of a window gives the keyboard back to the image or table that last had it."""

    def __init__(self, window: QWidget, fallback: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._fallback = self._last = fallback
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def give_back(self) -> None:
        target = self._last if isValid(self._last) and self._last.isVisible() else self._fallback
        if not target.isActiveWindow():
            target.activateWindow()
        target.setFocus()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() != QEvent.Type.KeyPress or event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return False
        watched.event(event)
        if isinstance(menu := watched.window(), QMenu):
            menu.close()
        elif QApplication.focusWidget() is watched:
            self.give_back()
        event.accept()
        return True

    def _follow_focus(self, _: QWidget | None, focused: QWidget | None) -> None:
        if focused is None:
            return
        parents = _parents(focused)
        if self._window not in parents or any(isinstance(parent, QDialog | QComboBox) for parent in parents):
            return
        if isinstance(focused, QLineEdit | QAbstractSpinBox | QComboBox):
            is_cell = any(isinstance(parent, QAbstractItemView) for parent in parents)
            if not (is_cell or focused.property(_KEEPS)):
                focused.installEventFilter(self)
        elif _is_table_or_picture(focused) and focused.window() is self._window:
            self._last = focused


def _is_table_or_picture(widget: QWidget) -> bool:
    return isinstance(widget, QAbstractItemView) or bool(widget.property(_GETS_BACK))


def _parents(widget: QWidget) -> list[QWidget]:
    parent = widget.parentWidget()
    return [parent, *_parents(parent)] if parent else []
