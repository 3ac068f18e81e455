"""The template, as a form and as text, with what is wrong with it and whether ISIS would agree."""

from PySide6.QtWidgets import QTabWidget

from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.views.panels.registration.template_form import TemplateForm
from matchtool.views.panels.registration.template_text import TemplateText
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, column, label

_SAME = (
    "ISIS's pointreg gives the same result for the same chips. It takes its warp from the cameras, so that can "
    "differ a little."
)


class TemplatePanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.templates.changed)
        self.form = TemplateForm(workspace.templates)
        self.text = TemplateText(workspace.templates)
        self.badge = label()
        self.diagnostics = label(wrap=True)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.form, "Form")
        self.tabs.addTab(self.text, "Text")
        self.tabs.setCornerWidget(self.badge)
        self.setLayout(column(self.tabs, self.diagnostics, margin=3, grow=[self.tabs]))

    def refresh(self) -> None:
        checked = self.workspace.templates.checked
        self.form.refresh()
        self.text.refresh()
        lines = [f"Line {diagnostic.line}: {diagnostic.message}" for diagnostic in checked.diagnostics]
        self.diagnostics.setVisible(bool(lines))
        self.diagnostics.setText(
            "".join(lines[:1]) + (f" (and {len(lines) - 1} more: point here to see them)" if lines[1:] else "")
        )
        self.diagnostics.setToolTip("".join(map(plain_tip, lines[:20])))
        self.diagnostics.setStyleSheet(theme.tinted(False if checked.errors else None))
        same = checked.same_in_isis
        if checked.errors:
            self.badge.setText("\u2716 Has errors")
        else:
            self.badge.setText("\u2714 Same in ISIS" if same else "\u2260 Differs in ISIS")
        self.badge.setToolTip(
            plain_tip(_SAME) if same else "".join(plain_tip(f.message) for f in checked.diagnostics if f.isis_differs)
        )
        self.badge.setStyleSheet(theme.tinted(same))
