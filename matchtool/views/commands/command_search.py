"""Find any command by typing. It reads the menus as they are, so nothing has to be declared twice."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QPalette, QTextDocumentFragment
from PySide6.QtWidgets import QFrame, QHeaderView, QMainWindow, QMenu, QTreeWidgetItem, QWidget

from matchtool.base.keys import key_name
from matchtool.views.frame.template_chooser import TemplateChooser
from matchtool.views.widgets.basics import Line, column
from matchtool.views.widgets.search_list import SearchList, has_words

SIZE = (720, 420)
UNAVAILABLE = "not available now"


class Command(NamedTuple):
    action: QAction
    title: str
    menu: str
    keys: str
    help: str

    def rank(self, query: str) -> tuple[bool, ...]:
        """Lowest first: what the title says counts for more than what the help says."""
        title, query = self.title.lower(), query.lower().strip()
        begins_words = all(re.search(rf"\b{re.escape(word)}", title) for word in query.split())
        is_named = has_words(query, f"{self.menu} {title}")
        is_exact = title.rstrip("\u2026") == query
        return not is_exact, not begins_words, not is_named, not self.action.isEnabled(), not title.startswith(query)


def _plain(text: str) -> str:
    return re.sub("&(.)", r"\1", text).strip()


def _command(action: QAction, menu: str, within: str = "") -> Command:
    tip = action.toolTip()
    tip = QTextDocumentFragment.fromHtml(tip).toPlainText() if tip.startswith("<p>") else tip
    keys = ", ".join(key_name(key.toString()) for key in action.shortcuts()[:2])
    return Command(action, within + _plain(action.text()), menu, keys, tip)


def _in_menu(menu: QMenu, name: str, within: str = "") -> Iterator[Command]:
    menu.aboutToShow.emit()  # Some are filled only as they open.
    submenus = {submenu.menuAction(): submenu for submenu in menu.findChildren(QMenu)}
    for action in menu.actions():
        if action in submenus:
            yield from _in_menu(submenus[action], name, f"{within}{_plain(action.text())}: ")
        elif action.isVisible() and not action.isSeparator():
            yield _command(action, name, within)


def all_commands(window: QMainWindow) -> list[Command]:
    bar: QWidget = window.menuBar()
    menus = bar.findChildren(QMenu, options=Qt.FindChildOption.FindDirectChildrenOnly)
    found = [command for menu in menus for command in _in_menu(menu, _plain(menu.title()))]
    for chooser in window.findChildren(TemplateChooser):
        found += _in_menu(chooser.menu(), "Template", "Template: ")
    found += [_command(action, "") for action in window.actions()]
    once: dict[QAction, Command] = {}
    for command in found:
        once.setdefault(command.action, command)
    return [command for command in once.values() if command.title]


class CommandSearch(QFrame):
    """A pop-up, so that the keyboard is back where it was by the time that the command runs."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self._commands = all_commands(window)
        self.listed: list[Command] = []
        self.search = SearchList("Type a command, a panel or a template", "", "", "")
        self.help = Line()
        rows = self.search.rows
        rows.header().setStretchLastSection(False)
        rows.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        rows.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        rows.currentItemChanged.connect(self._show_help)
        rows.itemClicked.connect(self._run)
        self.search.field.textChanged.connect(self._fill)
        self.search.field.returnPressed.connect(self._run)
        self.setLayout(column(self.search, self.help, margin=6))
        self._fill("")
        self.resize(*SIZE)
        self.move(window.mapToGlobal(QPoint((window.width() - self.width()) // 2, 60)))
        self.show()
        self.search.setFocus()

    @property
    def current(self) -> Command | None:
        row = self.search.rows.currentIndex().row()
        return self.listed[row] if 0 <= row < len(self.listed) else None

    def _fill(self, query: str) -> None:
        rows = self.search.rows
        rows.clear()
        found = (
            each for each in self._commands if has_words(query, f"{each.menu} {each.title} {each.keys} {each.help}")
        )
        self.listed = sorted(found, key=lambda command: command.rank(query))
        faded = self.palette().brush(QPalette.ColorRole.PlaceholderText)
        for action, title, menu, keys, _ in self.listed:
            title += "  \u2713" if action.isChecked() else ""
            item = QTreeWidgetItem(rows, [title if action.isEnabled() else f"{title}  ({UNAVAILABLE})", menu, keys])
            for place in (1,) if action.isEnabled() else (0, 1, 2):
                item.setForeground(place, faded)
        rows.setCurrentIndex(rows.model().index(0, 0))
        self._show_help()

    def _show_help(self) -> None:
        self.help.setText(self.current.help if self.current else "No command matches.")

    def _run(self) -> None:
        command = self.current
        if command and command.action.isEnabled():
            self.close()
            command.action.trigger()
        elif command:
            self.help.setText(f"This is {UNAVAILABLE}. It may need an open network, a selection or an earlier step.")
