"""The network's findings, kept current. Clicking one lists the points or images concerned."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTreeWidgetItem

from matchtool.models.jobs import Policy
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.network.tables.derived import Need
from matchtool.tasks.quality.findings import ADVICE, LOW_COVERAGE, RULE, Finding, findings, verdict, verdict_in_words
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, button, column, label, listing, row
from matchtool.views.widgets.spin_boxes import WholeBox

QUICK_PIXELS = 300_000_000
"""With fewer pixels than this in all, the images are read without being asked."""


class HealthPanel(Panel):
    def __init__(
        self,
        workspace: Workspace,
        show: Callable[[str, str], object],
        rank_suspects: Callable[[], object],
        open_graph: Callable[[], object],
    ) -> None:
        super().__init__(workspace, workspace.analysis.supplied, workspace.document.replaced)
        self._show = show
        self.found: list[Finding] = []
        self.verdict = label(wrap=True)
        self.rows = listing("", "", "")
        TypeAhead(self.rows, workspace.id_search)
        self.setFocusProxy(self.rows)
        rule = label(RULE, wrap=True)
        self.coverage = WholeBox(maximum=100, singleStep=5, prefix="Coverage ", suffix="%")
        self.pixels = QCheckBox("Read pixels")
        self.coverage.setValue(round(100 * LOW_COVERAGE))
        self.coverage.setToolTip("Images whose measures span less are listed. The Images table has each one's value.")
        self.pixels.setToolTip("Read the images, to find measures on special pixels")
        self.coverage.valueChanged.connect(self.invalidate)
        self.pixels.toggled.connect(workspace.analysis.needs_changed)
        self.rows.itemClicked.connect(self._open)
        self.rows.itemActivated.connect(self._open)
        self.rows.header().setStretchLastSection(False)
        self.rows.header().setMinimumSectionSize(10)
        for number in range(3):
            self.rows.header().setSectionResizeMode(
                number, QHeaderView.ResizeMode.Stretch if number == 1 else QHeaderView.ResizeMode.ResizeToContents
            )
        rule.setStyleSheet("font-size: 8pt")
        workspace.analysis.add_asker(lambda: {Need.SPECIAL} if self.pixels.isChecked() else set())
        workspace.image_set.changed.connect(self._choose_pixels)
        self.merge = button(
            "Merge duplicates",
            workspace.editor.merge_duplicates,
            "Make one point of those within a pixel of each other. Locked points stay as they are.",
        )
        self.merge.hide()
        buttons = row(
            button(
                "Rank suspects",
                rank_suspects,
                "Sort the points by Score, or without a trial adjustment by how far a measure is from its prediction",
            ),
            button("Graph", open_graph),
        )
        self.setLayout(
            column(
                self.verdict,
                self.rows,
                self.merge,
                row(self.coverage, self.pixels),
                buttons,
                rule,
                margin=3,
                grow=[self.rows],
            )
        )
        self._choose_pixels()

    def refresh(self) -> None:
        context, share = self.workspace.analysis.context, self.coverage.value() / 100
        if context.derived.health:
            self.workspace.jobs.run(
                self.job, lambda _: list(findings(context, share)), self._list, policy=Policy.LATEST
            )
        else:
            self._list([])

    def _choose_pixels(self) -> None:
        self.pixels.setChecked(
            sum(facts.samples * facts.lines for facts in self.workspace.analysis.context.images.values()) < QUICK_PIXELS
        )

    def _list(self, found: list[Finding]) -> None:
        found = self.found = sorted(found, key=lambda each: not each.is_found)  # A short panel shows what is wrong.
        state = verdict(found)
        has_duplicates = any(each.name == "duplicates" and each.is_found for each in found)
        if not has_duplicates and self.merge.hasFocus():
            self.rows.setFocus()  # Left to Qt, it would go to the coverage box, which swallows the editing keys.
        self.merge.setVisible(has_duplicates)
        if not len(self.workspace.document.network):
            self.verdict.setText("No points yet.")
        else:
            self.verdict.setText(verdict_in_words(found) if found else "Checking\u2026")
        self.verdict.setStyleSheet(theme.tinted({"broken": False, "healthy": True}.get(state) if found else None))
        if self.rows.topLevelItemCount() != len(found):
            self.rows.clear()
        for number, finding in enumerate(found):
            item = self.rows.topLevelItem(number) or QTreeWidgetItem(self.rows)
            count, tip = "", "not checked, for want of images or of Read pixels"
            if finding.number is not None:
                count, tip = finding.answer, ADVICE.get(finding.name, finding.filter)
            for place, text in enumerate((_mark(finding), finding.title, count)):
                item.setText(place, text)
                item.setToolTip(place, plain_tip(f"{finding.title}: {tip}"))
            item.setForeground(0, theme.BAD if finding.is_found else theme.NEUTRAL)
            item.setTextAlignment(2, Qt.AlignmentFlag.AlignRight)

    def _open(self, item: QTreeWidgetItem) -> None:
        finding = self.found[self.rows.indexOfTopLevelItem(item)]
        self._show(finding.table.name, finding.filter)


def _mark(finding: Finding) -> str:
    if finding.number is None:
        return "?"
    if not finding.is_found:
        return "\u2714"
    return "\u2716" if finding.breaks else "\u26a0"
