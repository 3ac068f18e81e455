"""Typing a name in a table searches for it, although its letters are also the keys of commands.

A key that begins no name is a command as ever. One that begins a name may be either, and the next key decides.
Meanwhile a step to another point or measure is taken at once, as a search would supersede it. Any other command waits.
"""

from typing import Any, Protocol

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import QAbstractItemView, QMainWindow, QWidget

from matchtool.models.editing.id_search import Match
from matchtool.views.widgets.basics import Line

PAUSE_MILLISECONDS = 1000
"""After this a command that waits is run, and a search that has found a whole name ends."""
MEMORY_MILLISECONDS = 3000
"""For how long a key that was taken as a command can still be the start of a name."""
STEPS = ("P", "Shift+P", "M", "Shift+M", "W")
_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_MODIFIER_KEYS = (_Key.Key_Shift, _Key.Key_Control, _Key.Key_Alt, _Key.Key_AltGr, _Key.Key_Meta, _Key.Key_CapsLock)
_SEARCH_KEYS = (_Key.Key_Return, _Key.Key_Enter, _Key.Key_Escape, _Key.Key_Backspace, _Key.Key_Delete)


class Search(Protocol):
    noun: str

    def begins(self, text: str) -> bool: ...
    def is_name(self, letter: str) -> bool: ...
    def note_place(self, is_first: bool) -> None: ...
    def start(self) -> None: ...
    def go_to(self, text: str) -> Match | None: ...
    def go_back(self) -> None: ...
    def stop(self) -> None: ...


class TypeAhead(QObject):
    def __init__(self, table: QAbstractItemView, search: Search) -> None:
        super().__init__(table)
        self.search = search
        self._table = table
        self._typed = ""
        self._is_searching = False
        self._waiting: QAction | None = None
        self.prompt = Line()
        self.prompt.setParent(table)
        self.prompt.setAutoFillBackground(True)
        self.prompt.setBackgroundRole(QPalette.ColorRole.Highlight)
        self.prompt.setForegroundRole(QPalette.ColorRole.HighlightedText)
        self.prompt.hide()
        self.pause = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self.pause.timeout.connect(self._after_pause)
        self._memory = QTimer(self, singleShot=True, interval=MEMORY_MILLISECONDS)
        self._memory.timeout.connect(self._end)
        table.installEventFilter(self)
        table.viewport().installEventFilter(self)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.FocusOut, QEvent.Type.MouseButtonPress):
            self._end()
        elif kind in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress) and self._table.hasFocus():
            if self._wants(event):
                if kind == QEvent.Type.KeyPress:
                    self._take(event)
                event.accept()
                return True
            if event.key() not in _MODIFIER_KEYS:
                self._end()
        return False

    def _wants(self, event: QKeyEvent) -> bool:
        text = _text_of(event)
        if self._is_searching:
            return bool(text) or event.key() in _SEARCH_KEYS
        if self._waiting and event.key() in _SEARCH_KEYS[:-1]:
            return True
        return bool(text.strip()) and bool(self._typed or self.search.begins(text) or not self._command(event))

    def _take(self, event: QKeyEvent) -> None:
        key, text = event.key(), _text_of(event)
        if key in (_Key.Key_Return, _Key.Key_Enter):
            self._end()
        elif text and self._is_searching:
            self._look_for(self._typed + text)
        elif text:
            self._weigh(text, self._command(event))
        elif self._is_searching and key != _Key.Key_Escape:
            self._look_for(self._typed[:-1])
        else:
            if self._is_searching:
                self.search.go_back()
            self._waiting = None
            self._end()

    def _weigh(self, text: str, command: QAction | None) -> None:
        # A slip in the second letter of a name must not run the first as a command.
        if not self.search.begins(self._typed + text) and (command or not self._waiting):
            self._end()
        is_first, typed = not self._typed, self._typed + text
        self.search.note_place(is_first)
        is_step = command is not None and command.shortcut().toString() in STEPS
        if command and not self.search.begins(typed):
            command.trigger()
        elif command and is_step and not self._waiting:
            self._typed = typed
            self._memory.start()
            command.trigger()
        elif command and is_first and not self.search.is_name(text):
            self._typed, self._waiting = typed, command
            self._memory.start()
            self.pause.start()
            self._say(f"{text}: type on to search, or press Enter for the command")
        else:
            self._is_searching, self._waiting = True, None
            self._memory.stop()
            self.search.start()
            self._look_for(typed)

    def _look_for(self, text: str) -> None:
        self._typed = text
        match = self.search.go_to(text) if text else None
        self.pause.stop()
        if match is None:
            self.search.go_back()
            self._say(f"Find {text}: no such {self.search.noun}. Esc ends the search." if text else "Find:")
            return
        self._say(f"Find {text}: {match.name}. Enter stays, Esc goes back.")
        if match.is_complete:
            self.pause.start()

    def _after_pause(self) -> None:
        if self._is_searching:
            self._end()
        else:
            self._run_waiting()

    def _run_waiting(self) -> None:
        command, self._waiting = self._waiting, None
        self.pause.stop()
        self.prompt.hide()
        if command:
            command.trigger()

    def _end(self) -> None:
        if self._typed or self._is_searching:
            self._typed, self._is_searching = "", False
            self._memory.stop()
            self.search.stop()
            self._run_waiting()

    def _say(self, text: str) -> None:
        """Over the column titles, where it hides no row. A list that has none shows it at its foot."""
        titles = self._table.viewport().y() - self._table.frameWidth()
        height = titles + 1 if titles else self.prompt.fontMetrics().height() + 6
        top = 0 if titles else self._table.height() - height
        self.prompt.setText(f" {text}")
        self.prompt.setGeometry(0, top, self._table.width(), height)
        self.prompt.show()
        self.prompt.raise_()

    def _command(self, event: QKeyEvent) -> QAction | None:
        """The window's action for this key, enabled or not."""
        keys = [QKeySequence(event.keyCombination())]
        if not event.text().isalpha():  # Shift or the keypad may be how the sign is typed.
            keys.append(QKeySequence(event.key()))
        window: QWidget | None = self._table
        while window and not isinstance(window, QMainWindow):
            window = window.parentWidget()
        actions = window.actions() if window else []
        return next((action for action in actions if any(key in keys for key in action.shortcuts())), None)


def _text_of(event: QKeyEvent) -> str:
    is_chord = event.modifiers() & (_Modifier.ControlModifier | _Modifier.AltModifier | _Modifier.MetaModifier)
    return event.text() if event.text().isprintable() and not is_chord else ""
