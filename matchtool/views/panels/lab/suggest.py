"""The best few templates that a search found, with their evidence. Clicking one adopts it."""

from PySide6.QtWidgets import QCheckBox, QTreeWidgetItem

from matchtool.formats.templates.reading import check_template
from matchtool.models.workspace import Workspace
from matchtool.tasks.tuning.suggest import DEFAULT_SECONDS, label
from matchtool.tasks.tuning.trial import Trial
from matchtool.views.widgets.basics import STRETCH, Panel, button, column, listing, row
from matchtool.views.widgets.spin_boxes import WholeBox


class SuggestPage(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.lab.changed)
        self.seconds = WholeBox(minimum=1, maximum=3600, singleStep=15, suffix=" s")
        self.isis_only = QCheckBox("Only what ISIS supports")
        self.seconds.setValue(DEFAULT_SECONDS)
        self.rows = listing(
            "Template (click to adopt)", "Accepted", "Probably wrong", "Trusted back", "ms a measure", "In ISIS"
        )
        self.rows.currentItemChanged.connect(self._adopt)
        self._listed: list[Trial] = []
        start = button("Suggest", self.start)
        self.setLayout(column(row(start, "within", self.seconds, self.isis_only, STRETCH), self.rows, margin=4))

    def start(self) -> None:
        self.workspace.lab.suggest(self.seconds.value(), self.isis_only.isChecked())

    def refresh(self) -> None:
        if self._listed is self.workspace.lab.suggestions:
            return
        self._listed = self.workspace.lab.suggestions
        self.rows.clear()
        for trial in self._listed:
            tally, isis = trial.tally(), "same" if check_template(trial.template.text).same_in_isis else "differs"
            figures = (
                f"{tally.accepted:,} of {tally.tried:,}",
                f"{tally.suspect:,}",
                f"{tally.came_back} of {tally.probes}" if tally.probes else "",
            )
            QTreeWidgetItem(self.rows, [label(trial.template), *figures, f"{trial.milliseconds:.1f}", isis])
        for number in range(self.rows.columnCount()):
            self.rows.resizeColumnToContents(number)

    def _adopt(self, item: QTreeWidgetItem | None) -> None:
        if item and self._listed is self.workspace.lab.suggestions:
            self.workspace.lab.adopt(self._listed[self.rows.indexOfTopLevelItem(item)])
