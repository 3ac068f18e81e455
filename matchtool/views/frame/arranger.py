"""Puts the docks in a layout, and remembers how the user has changed each."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QMainWindow, QTabBar

from matchtool.base.right_of_way import right_of_way
from matchtool.models.settings import Settings
from matchtool.views.frame.docks import Dock
from matchtool.views.frame.layouts import BOTTOM, FIRST_LAYOUT, LAYOUTS, LEFT, RIGHT, Layout, Stack

STATE_VERSION = 1
ONCE_FLOATING = ("Graph", "Map", "Tuning lab")


class Arranger(QObject):
    switched = Signal()

    def __init__(self, window: QMainWindow, docks: Mapping[str, Dock], settings: Settings) -> None:
        super().__init__(window)
        self._window = window
        self._docks = docks
        self._settings = settings
        self.current: Layout | None = None
        """None until there is a network to show."""

    def adopt(self, dock: Dock) -> None:
        dock.hide()
        dock.asked_for.connect(partial(self._make_room, dock))

    def start(self) -> None:
        """Show the layout that was last in use, or enter the present one anew."""
        name = self.current.name if self.current else self._settings["current_layout"]
        self.switch(name if name in LAYOUTS else FIRST_LAYOUT)

    def switch(self, name: str) -> None:
        if self.current is not LAYOUTS[name]:
            self.remember()
            self._show(LAYOUTS[name], self._stored_state(name))
        self.switched.emit()

    def reset(self) -> None:
        if self.current:
            self._show(self.current, "")
            self.switched.emit()

    def remember(self) -> None:
        if self.current:
            state = self._window.saveState(STATE_VERSION).toBase64().toStdString()
            self._settings["layouts"] = {**self._settings["layouts"], self.current.name: state}

    def _stored_state(self, name: str) -> str:
        """The first release had one layout, which becomes the first of these."""
        state = self._settings["layouts"].get(name, self._settings["layout"] if name == FIRST_LAYOUT else "")
        return state if isinstance(state, str) else ""

    def _make_room(self, dock: Dock) -> None:
        if self.current and dock.isHidden() and dock.kind.home and self._stack_naming(dock.kind.title) is None:
            self.switch(dock.kind.home)

    def _stack_naming(self, title: str) -> Stack | None:
        assert self.current is not None
        return next((stack for stack in self.current.stacks if title in stack.titles), None)

    def _stack_of(self, dock: Dock) -> Stack:
        assert self.current is not None
        return self._stack_naming(dock.kind.title) or self._stack_naming(dock.kind.beside) or self.current.stacks[0]

    @right_of_way()
    def _show(self, layout: Layout, state: str) -> None:
        self.current = layout
        self._settings["current_layout"] = layout.name
        with self._moving():
            self._dock_all(layout)
            if state:
                self._window.restoreState(QByteArray.fromBase64(state.encode()), STATE_VERSION)
                if layout.name not in self._settings["layouts"]:
                    self._close_old_floaters()
                self._dock_the_closed()

    @contextmanager
    def _moving(self) -> Iterator[None]:
        for dock in self._docks.values():
            dock.set_moving(True)
        yield
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        for dock in self._docks.values():
            dock.set_moving(False)
        for bar in self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setElideMode(Qt.TextElideMode.ElideNone)  # Too many tabs scroll, and keep their names.

    def _dock_all(self, layout: Layout) -> None:
        window, docks = self._window, self._docks
        window.setCorner(Qt.Corner.BottomLeftCorner, BOTTOM if layout.has_wide_bottom else LEFT)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        named = [docks[title] for stack in layout.stacks for title in stack.titles]
        for dock in docks.values():
            if dock.isFloating():  # Qt takes a millisecond even if it is not.
                dock.setFloating(False)
            dock.setVisible(dock in named)
        for dock in (*named, *(dock for dock in docks.values() if dock not in named)):
            stack = self._stack_of(dock)
            dock.holder.wanted = stack.size_in(window.size())
            dock.holder.updateGeometry()
            window.addDockWidget(stack.area, dock)
            if dock.kind.title != stack.titles[0]:
                window.tabifyDockWidget(docks[stack.titles[0]], dock)
        leaders = [docks[stack.titles[0]] for stack in layout.stacks]
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # Qt sizes docks only once they are laid out.
        for dock in leaders:
            dock.raise_()
        window.resizeDocks(leaders, [dock.holder.wanted.width() for dock in leaders], Qt.Orientation.Horizontal)
        window.resizeDocks(leaders, [dock.holder.wanted.height() + 20 for dock in leaders], Qt.Orientation.Vertical)

    def _close_old_floaters(self) -> None:
        """The first release floated these over the images by itself. One that was moved off the window stays."""
        window = self._window.geometry()
        for dock in self._docks.values():
            if dock.kind.title in ONCE_FLOATING and dock.isFloating() and dock.geometry().intersects(window):
                dock.hide()

    def _dock_the_closed(self) -> None:
        """A panel that was closed while it floated would otherwise open again over the images."""
        for dock in self._docks.values():
            if dock.isHidden() and dock.isFloating():
                stack = self._stack_of(dock)
                dock.setFloating(False)
                self._window.addDockWidget(stack.area, dock)
                if dock.kind.title != stack.titles[0]:
                    self._window.tabifyDockWidget(self._docks[stack.titles[0]], dock)
