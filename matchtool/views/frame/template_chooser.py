"""The toolbar's template button: says which is in use, and offers the others."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton

from matchtool.models.registration.template_state import TemplateState
from matchtool.models.tables.table import plain_tip
from matchtool.views.widgets.basics import menu_text


class TemplateChooser(QToolButton):
    def __init__(self, templates: TemplateState, *actions: QAction) -> None:
        super().__init__()
        self._templates = templates
        menu = QMenu(self, toolTipsVisible=True)
        for name, text in templates.shipped.items():
            comment = " ".join(line[1:].strip() for line in text.partition("\nObject")[0].splitlines())
            menu.addAction(name, partial(templates.open, name)).setToolTip(plain_tip(comment))
        self.shelf = menu.addMenu("Unsaved templates")
        menu.aboutToShow.connect(self._fill_shelf)
        menu.addSeparator()
        menu.addActions(actions)
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        templates.changed.connect(self._show_name)
        self._show_name()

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
