"""The toolbar's template button: says which is in use, and offers the others."""

from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton

from matchtool.models.registration.template_state import TemplateState
from matchtool.models.tables.table import plain_tip
from matchtool.views.widgets.basics import menu_text

PURPOSES = {
    "qnet": "similar sun, measures already close",
    "wide": "similar sun, measures roughly placed",
    "precise": "the finest positions, with error ellipses",
    "robust": "different suns, and shadow",
    "edges": "different suns, and runs in ISIS too",
    "phase": "uneven brightness",
    "gruen": "polishing measures within 2 pixels",
    "coreg": "the settings that coreg starts with",
}
"""What each shipped template is for, with the most used first."""


class TemplateChooser(QToolButton):
    def __init__(self, templates: TemplateState, *actions: QAction) -> None:
        super().__init__()
        self._templates = templates
        menu = QMenu(self, toolTipsVisible=True)
        self._choices: list[QAction] = []
        self._after_presets = menu.addSeparator()
        self.shelf = menu.addMenu("Unsaved templates")
        menu.aboutToShow.connect(self._fill_choices)
        menu.aboutToShow.connect(self._fill_shelf)
        menu.addSeparator()
        menu.addActions(actions)
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        templates.changed.connect(self._show_name)
        self._show_name()

    def _fill_choices(self) -> None:
        templates = self._templates
        for action in self._choices:
            self.menu().removeAction(action)
            action.deleteLater()
        self._choices = []
        for name in PURPOSES:
            heading = templates.shipped[name].partition("\nObject")[0]
            comment = " ".join(line[1:].strip() for line in heading.splitlines())
            self._add_choice(name, name, PURPOSES[name], comment, self._after_presets)
        for name in templates.recent:
            path = Path(name)
            self._add_choice(name, path.name[:60], f"in {path.parent.name[:40]}", name, self.shelf.menuAction())

    def _add_choice(self, name: str, title: str, note: str, tip: str, before: QAction) -> None:
        action = QAction(menu_text(f"{title} \u2013 {note}"), self, checkable=True)
        action.setChecked(name == self._templates.name)
        action.setToolTip(plain_tip(tip))
        action.triggered.connect(lambda: self._templates.open(name))
        self.menu().insertAction(before, action)
        self._choices.append(action)

    def _fill_shelf(self) -> None:
        self.shelf.clear()
        self.shelf.setToolTipsVisible(True)
        for number, state in enumerate(self._templates.shelved, 1):
            text, name, _ = state
            action = self.shelf.addAction(menu_text(f"{number}. {Path(name).name[:40]} (edited)"))
            action.setToolTip(plain_tip(" ".join(text.partition("Object")[2].split())[:400]))
            action.triggered.connect(lambda _=False, state=state: self._templates.use(state))
        self.shelf.menuAction().setVisible(not self.shelf.isEmpty())

    def _show_name(self) -> None:
        templates = self._templates
        edited = " (edited)" if templates.is_edited else ""
        self.setText(menu_text(f"Template: {Path(templates.name).name[:40]}{edited}  "))
        self.setToolTip(plain_tip(templates.name))
