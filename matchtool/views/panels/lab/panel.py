"""The lab's frame: what to try, the headline count, and what to do with a result."""

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QTabWidget

from matchtool.models.registration.lab import TrialSource
from matchtool.models.workspace import Workspace
from matchtool.tasks.tuning.suggest import label as template_label
from matchtool.tasks.tuning.trial import Tally
from matchtool.views.panels.lab.compare import ComparePage
from matchtool.views.panels.lab.results import ResultsPage
from matchtool.views.panels.lab.suggest import SuggestPage
from matchtool.views.panels.lab.sweep import SweepPage
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, button, column, combo, label, row
from matchtool.views.widgets.spin_boxes import WholeBox

POOR = 0.5
"""With a smaller share of good matches than this, the lab points to Suggest."""
SOURCES = {
    "Whole network": TrialSource.NETWORK,
    "Filtered points": TrialSource.FILTERED,
    "Selected points": TrialSource.SELECTED,
    "This image pair": TrialSource.PAIR,
}


class LabPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(
            workspace, workspace.lab.changed, workspace.templates.changed, workspace.document.saved_state_changed
        )
        lab = workspace.lab
        self.source = combo(SOURCES, lambda text: setattr(lab, "source", SOURCES[text]))
        self.amount = WholeBox(minimum=10, maximum=20_000, singleStep=100, suffix=" measures")
        self.amount.setValue(lab.size)
        self.amount.valueChanged.connect(partial(setattr, lab, "size"))
        self.displace = QCheckBox("Displace trusted")
        self.displace.setToolTip("Knock Manual and locked measures off their places, to see whether they come back")
        self.displace.setChecked(lab.displace)
        self.displace.toggled.connect(partial(setattr, lab, "displace"))
        self.history = combo((), tip="Bring back an earlier trial and its template")
        self.headline = label(wrap=True)
        self.offer = button("Suggest a template", self._suggest, "Search for one that does better on these measures")
        self.command = QLineEdit(readOnly=True)
        self.history.setPlaceholderText("No trials yet")
        self.history.activated.connect(lambda index: lab.adopt(lab.trials[index]))
        self.command.setToolTip(
            "To use this template with pointreg, save it under this name and run this.\n"
            "By ISIS's rules, pointreg also ignores what fails, restores what registers, and works on locked points."
        )
        self.results = ResultsPage(workspace)
        self.compare = ComparePage(workspace)
        self.sweep = SweepPage(workspace)
        self.suggest = SuggestPage(workspace)
        self.results.tolerance_dragged.connect(self._show_tally)
        self.pages = QTabWidget()
        for page, title in (
            (self.results, "Results"),
            (self.compare, "Compare"),
            (self.sweep, "Sweep"),
            (self.suggest, "Suggest"),
        ):
            self.pages.addTab(page, title)
        self._needing_trial = [
            button("Pin as A", lab.pin, "Keep this trial, to compare later ones with"),
            button(
                "Apply confirmed",
                lambda: lab.apply(confirmed_only=True),
                "Record only those matches of this sample that the checks support",
            ),
            button("Apply the sample", lambda: lab.apply(confirmed_only=False), "Record its every accepted match"),
        ]
        register = button(
            "Register all points", lab.register_all, "Register the whole network with the template in use, as one step"
        )
        top = row(
            button("Try the template", lab.try_template),
            "on",
            self.source,
            self.amount,
            self.displace,
            self.history,
            self._needing_trial[0],
            grow=[self.history],
        )
        self.setLayout(
            column(
                top,
                row(self.headline, self.offer, grow=[self.headline]),
                self.pages,
                row(self.command, *self._needing_trial[1:], register),
                margin=4,
                grow=[self.pages],
            )
        )

    def refresh(self) -> None:
        lab = self.workspace.lab
        self.history.clear()
        for trial in lab.trials:
            name = template_label(trial.template)
            self.history.addItem(f"A: {name}" if trial is lab.pinned else name)
        self.history.setCurrentIndex(
            next((index for index, trial in enumerate(lab.trials) if trial is lab.current), -1)
        )
        self.command.setText(lab.command(self.workspace.image_set.sources))
        self.command.setCursorPosition(0)
        for made in self._needing_trial:
            made.setEnabled(lab.current is not None)
        self._show_tally()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.workspace.lab.set_shown(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.workspace.lab.set_shown(False)

    def _suggest(self) -> None:
        self.pages.setCurrentWidget(self.suggest)
        self.suggest.start()

    def _show_tally(self, tolerance: float | None = None) -> None:
        trial = self.workspace.lab.current
        self.offer.setVisible(trial is None or trial.tally(tolerance).good < POOR * trial.tally(tolerance).tried)
        if trial is None:
            self.headline.setText("Try the template in use, or let Suggest search for one. The network is not changed.")
            self.headline.setStyleSheet(theme.tinted(None))
            return
        tally, is_old = trial.tally(tolerance), trial.template.text != self.workspace.templates.text
        text = f"{tally} ({trial.milliseconds:.1f} ms a measure)."
        self.headline.setText(f"{text} The template has changed since." if is_old else text)
        self.headline.setStyleSheet(theme.tinted(_is_good(tally)))


def _is_good(tally: Tally) -> bool | None:
    """None for neither good nor bad."""
    if tally.suspect > 0.02 * tally.accepted:
        return False
    return True if tally.good > 0.8 * tally.tried else None
