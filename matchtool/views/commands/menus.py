"""Builds the window's menus and toolbar from the declared actions, and keeps their state current."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from matchtool.base import keys
from matchtool.models.selection import Side
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.tasks.project.opening import Inputs
from matchtool.views.commands.actions import (
    MAC_MINIMISE,
    MENUS,
    RECENT,
    ROW_MENUS,
    TOOLBAR,
    TOOLBAR_TEXTS,
    Action,
    Choices,
)
from matchtool.views.commands.window import Window
from matchtool.views.frame.display_options import DisplayOptions
from matchtool.views.frame.template_chooser import TemplateChooser
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import menu_text
from matchtool.views.widgets.fields import commit_typed

ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}
"""macOS moves these to the application's menu. Qt would otherwise guess from each action's text."""


def _with_key(tip: str, action: Action) -> str:
    return f"{tip} ({keys.with_key_names(action.keys[0])})" if action.keys else tip


class Commands(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._workspace = window.workspace
        self.declared: dict[str, Action] = {}
        self.actions: dict[str, QAction] = {}
        self._choices: list[tuple[QAction, str, str]] = []
        self.menus = {title: window.menuBar().addMenu(title) for title in MENUS}
        for title, entries in MENUS.items():
            for entry in entries:
                self._add(self.menus[title], entry)
        if keys.IS_MAC:
            self._add(self.menus["&Window"], MAC_MINIMISE)
        self._build_toolbar()
        workspace, document = self._workspace, self._workspace.document
        for signal in (
            workspace.selection.changed,
            workspace.selection.rows_changed,
            document.history_changed,
            document.queue_changed,
            document.replaced,
            workspace.settings.changed,
            workspace.image_set.changed,
            workspace.adjuster.changed,
        ):
            signal.connect(self._enable)
        for signal in (document.history_changed, document.queue_changed, document.replaced):
            signal.connect(self._name_steps)
        workspace.settings.changed.connect(self._tick)
        for action, _, _ in self._choices:
            action.triggered.connect(self._tick)  # Choosing the present value changes no setting.
        self._by_test: dict[Callable[[Workspace], object], list[QAction]] = defaultdict(list)
        for name, declared in self.declared.items():
            self._by_test[declared.enabled].append(self.actions[name])
        self._answers: dict[Callable[[Workspace], object], bool] = {}
        self._enable()
        self._tick()
        self._name_steps()

    def _enable(self) -> None:
        """Many actions share a test, and this runs several times for each edit."""
        for test, actions in self._by_test.items():
            answer = bool(test(self._workspace))
            if answer != self._answers.get(test):
                self._answers[test] = answer
                for action in actions:
                    action.setEnabled(answer)

    def _tick(self) -> None:
        settings = self._workspace.settings
        for name, declared in self.declared.items():
            if isinstance(declared.run, str):
                self.actions[name].setChecked(bool(settings[declared.run]))
        for action, setting, value in self._choices:
            action.setChecked(settings[setting] == value)

    def _name_steps(self) -> None:
        history = self._workspace.document.history
        for name, step in (("undo", history.to_undo), ("redo", history.to_redo)):
            title = step.title if step and not self._workspace.document.queue.operations else ""
            self.actions[name].setText(f"{self.declared[name].text} {menu_text(title[:60])}".strip())
            self.actions[name].setToolTip(plain_tip(_with_key(f"{name.title()} {title}", self.declared[name])))

    def draw_icons(self) -> None:
        for name, action in self.actions.items():
            if self.declared[name].icon:
                action.setIcon(theme.icon(self.declared[name].icon))

    def fill_row_menu(self, table: str, menu: QMenu) -> None:
        menu.addActions([self.actions[name] for name in ROW_MENUS.get(table, ())])

    def _add(self, menu: QMenu, entry: Action | Choices | str | None) -> None:
        if isinstance(entry, Action):
            action = self.actions[entry.name] = menu.addAction(entry.text)
            self.declared[entry.name] = entry
            action.setShortcuts([QKeySequence(key) for key in keys.bindings(entry.keys)])
            action.setMenuRole(ROLES.get(entry.name, QAction.MenuRole.NoRole))
            action.setCheckable(isinstance(entry.run, str))
            # Deleting moves on to the next, so a held key would eat through the list.
            action.setAutoRepeat(not any(key.endswith("Del") for key in entry.keys))
            action.setToolTip(_with_key(entry.help or action.toolTip(), entry))
            action.triggered.connect(partial(self._run, entry))
            self._window.addAction(action)
        elif isinstance(entry, Choices):
            submenu, group = menu.addMenu(entry.text), QActionGroup(menu)
            for value in entry.values:
                action = group.addAction(submenu.addAction(value.capitalize()))
                action.setCheckable(True)
                action.triggered.connect(partial(self._choose, entry.setting, value))
                self._choices.append((action, entry.setting, value))
        elif entry == RECENT:
            self.recent = menu.addMenu("Open &recent")
            self.recent.aboutToShow.connect(self._fill_recent)
        else:
            menu.addSeparator()

    def _run(self, declared: Action, _: bool = False) -> None:
        commit_typed()
        if declared in MENUS["&Measure"]:
            self._workspace.selection.attended = Side.RIGHT
        settings = self._workspace.settings
        if isinstance(declared.run, str):
            settings[declared.run] = not settings[declared.run]
        else:
            declared.run(self._window)

    def _choose(self, setting: str, value: str, _: bool = False) -> None:
        self._workspace.settings[setting] = value

    def _fill_recent(self) -> None:
        self.recent.clear()
        for entry in self._workspace.settings["recent"]:
            if isinstance(entry, list) and entry:
                path, *images = map(str, entry)
                self.recent.addAction(menu_text(path), partial(self._workspace.opener.open, Inputs(Path(path), images)))
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _build_toolbar(self) -> None:
        bar = self.toolbar = self._window.addToolBar("Toolbar")
        bar.setObjectName("Toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        for name in TOOLBAR:
            if name is None:
                bar.addSeparator()
                continue
            bar.addAction(self.actions[name])
            made = bar.widgetForAction(self.actions[name])
            if name in TOOLBAR_TEXTS and isinstance(made, QToolButton):
                self.actions[name].setIconText(TOOLBAR_TEXTS[name])
                made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.template_chooser = TemplateChooser(
            self._workspace.templates,
            *(self.actions[name] for name in ("open_template", "save_template", "Tuning lab")),
        )
        self.display = DisplayOptions(self._workspace)
        bar.addWidget(self.display)
        bar.addWidget(self.template_chooser)
