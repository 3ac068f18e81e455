"""Sigma0 and how the trial adjustment stands, above its pages."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QTabWidget

from matchtool.models.adjustment import standing
from matchtool.models.tables.table import TableModel
from matchtool.models.workspace import Workspace
from matchtool.views.panels.adjustment.history import HistoryPlot
from matchtool.views.panels.adjustment.images import ImagesPage
from matchtool.views.panels.adjustment.proposals import ProposalsPage
from matchtool.views.panels.adjustment.remarks import RemarksPage
from matchtool.views.panels.adjustment.settings import SettingsPage
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, Panel, button, column, label, row

AGE_MILLISECONDS = 20_000


class AdjustmentPanel(Panel):
    def __init__(self, workspace: Workspace, open_table: Callable[[str], TableModel]) -> None:
        """`open_table` brings forward the panel with a title, and gives its table."""
        super().__init__(workspace, workspace.adjuster.changed)
        self.sigma0 = label()
        self.sigma0.setStyleSheet("font-size: 17pt; font-weight: bold")
        self.sigma0.setToolTip("<p>The standard deviation of unit weight, as jigsaw reports it. Lower is better.</p>")
        self.meaning = Line()
        self.change = Line()
        self.history = HistoryPlot()
        self.state = label(wrap=True)
        self.state.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.state.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 8)  # So that the pages seldom jump.
        self.adjust = button(
            "Adjust", workspace.adjuster.adjust, "Make a trial adjustment now (J). No cube is changed."
        )
        self.images = ImagesPage(workspace)
        self.remarks = RemarksPage(workspace, open_table)
        self.settings = SettingsPage(workspace)
        self.proposals = ProposalsPage(workspace)
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.images, "Images")
        self.pages.addTab(self.remarks, "Remarks")
        self.pages.addTab(self.settings, "Settings")
        self.pages.addTab(self.proposals, "Proposals")
        top = row(self.sigma0, None, self.adjust)
        parts = top, self.meaning, self.change, self.history, self.state, self.pages
        self.setLayout(column(*parts, margin=3, grow=[self.pages]))
        self._ageing = QTimer(self, interval=AGE_MILLISECONDS)
        self._ageing.timeout.connect(self.invalidate)
        self._ageing.start()

    def show_proposals(self) -> None:
        self.pages.setCurrentWidget(self.proposals)

    def refresh(self) -> None:
        adjuster = self.workspace.adjuster
        trial, readings = adjuster.trial, adjuster.readings
        self.sigma0.setText(f"Sigma0 {standing.figure(trial.sigma0)}" if trial else "No sigma0")
        self.meaning.setText(standing.in_pixels(trial.sigma0) if trial else "")
        self.change.setText(standing.last_change(readings) if trial else "")
        self.history.draw(readings)
        for part in (self.meaning, self.change, self.history):
            part.setVisible(trial is not None)
        text, is_good = standing.standing(adjuster)
        self.state.setText(text[:400])
        self.state.setStyleSheet(theme.tinted(is_good))
        count = len(trial.remarks) if trial else 0
        self.pages.setTabText(self.pages.indexOf(self.remarks), f"Remarks {count}" if count else "Remarks")
