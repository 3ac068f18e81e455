"""The Review grid, with the choice of what it lists and the buttons that deal with it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPushButton

from matchtool.base.wording import counted
from matchtool.formats.templates.reading import parse_template
from matchtool.models.selection import NOTHING
from matchtool.models.workspace import Workspace
from matchtool.tasks.quality.review_list import GRADES_IN, Scope
from matchtool.views.panels.review.grid import ReviewGrid
from matchtool.views.widgets.basics import Line, Panel, button, column, combo, row

IN_USE = "the one in use"
_WHY_EMPTY = {
    Scope.SUSPECTS: "No measure is suspect",
    Scope.LISTED: "The listed points have no measures to compare",
}


class ReviewPanel(Panel):
    def __init__(self, workspace: Workspace, run: Callable[[str], object]) -> None:
        """`run` triggers the action with a name."""
        table = workspace.review_table
        super().__init__(workspace, table.arranged, table.filter_changed, workspace.analysis.changed)
        workspace.document.changed.connect(self.invalidate)
        workspace.selection.rows_changed.connect(self.invalidate)
        self.grid = ReviewGrid(workspace)
        self.grid.opened.connect(partial(run, "layout_Edit"))
        self.scope = combo(Scope, self._choose, "Choosing again drops what has been dealt with")
        self.count = Line()
        self.template = combo([*workspace.templates.shipped, IN_USE], lambda _: self.grid.setFocus())
        self.template.setCurrentText("robust")
        self.template.setToolTip("The template that Retry uses")

        def command(text: str, name: str, tip: str) -> QPushButton:
            return button(text, lambda: (self.grid.setFocus(), run(name)), tip)

        self._buttons = (
            command("Accept (Y)", "accept", "Vouch for it. A failed measure moves to its best peak, the blue diamond."),
            command("Ignore (I)", "ignore_measures", "Ignore it, or restore it"),
            command("Retry (O)", "retry", "Register it again with the template named beside this"),
            command("Edit (Enter)", "layout_Edit", "Open it in the Edit layout"),
        )
        commands = row(*self._buttons[:3], "with", self.template, None, self._buttons[3], margin=2)
        heading = row(self.scope, self.count, margin=2, grow=[self.count])
        self.setLayout(column(heading, self.grid, commands, grow=[self.grid]))
        self.setFocusProxy(self.grid)

    def refresh(self) -> None:
        table = self.workspace.review_table
        self.scope.setCurrentText(table.scope)
        self.count.setText(self._summary())
        is_lit = self.grid.selectionModel().hasSelection()
        for made in self._buttons:
            made.setEnabled(is_lit)

    def retry(self) -> None:
        """Register the selected measures with the chosen template, and leave the one in use as it is."""
        workspace, name = self.workspace, self.template.currentText()
        template = None if name == IN_USE else parse_template(workspace.templates.shipped[name], name)
        workspace.registrar.register_measures(workspace.selection.measure_keys, template)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self.workspace.review_table.is_shown:
            self.workspace.review_table.set_shown_in_window(True)
            self.grid.follow_selection()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # Measures that have gone out of sight are no longer selected.
            self.workspace.review_table.set_shown_in_window(False)
            self.workspace.selection.follow_measure_listing(NOTHING, self.grid)

    def _choose(self, text: str) -> None:
        self.grid.setFocus()
        self.workspace.review_table.choose(Scope(text))

    def _summary(self) -> str:
        table = self.workspace.review_table
        count = len(table.keys)
        if not count:
            nothing = _WHY_EMPTY.get(table.scope, "None. Register points (Shift+R) to see how their measures fare")
            return "Listing\u2026" if table.is_listing else nothing
        if table.left_out:
            return f"The worst {count:,} of {count + table.left_out:,} measures"
        text = f"{counted(count, 'measure')}, worst first"
        return f"{text}; {count - table.open_count:,} dealt with" if table.scope in GRADES_IN else text
