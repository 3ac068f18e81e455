"""What the current trial, B, does differently from the pinned one, A."""

from collections import Counter
from collections.abc import Sequence

from PySide6.QtWidgets import QTreeWidgetItem

from matchtool.engine.result import Result
from matchtool.models.workspace import Workspace
from matchtool.tasks.tuning.evidence import ABSTAIN, AGAINST, FOR
from matchtool.tasks.tuning.suggest import label as template_label
from matchtool.tasks.tuning.trial import Entry, compare, replay
from matchtool.views.panels.registration.heat_map import HeatMap
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets.basics import Line, Panel, column, listing, quietly, row

MOST_LISTED = 1000
_VERDICTS = {FOR: "right", AGAINST: "wrong", ABSTAIN: "unchecked"}


class ComparePage(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.lab.changed)
        self.summary = Line()
        self.rows = listing("Change", "Point", "Image", "Probably")
        TypeAhead(self.rows, workspace.id_search)
        self.maps = [HeatMap(), HeatMap()]
        self.titles = [Line(), Line()]
        self._changes: list[tuple[str, Entry, Entry]] = []
        self.rows.currentItemChanged.connect(self._choose)
        parts = [
            column(self.summary, self.rows),
            *(column(title, heat, grow=[heat]) for title, heat in zip(self.titles, self.maps, strict=True)),
        ]
        self.setLayout(row(*parts, margin=4, grow=parts))

    def refresh(self) -> None:
        lab = self.workspace.lab
        self.workspace.jobs.cancel(self.job)
        self._changes = compare(lab.pinned, lab.current) if lab.pinned and lab.current else []
        counts = Counter(change[0] for change in self._changes)
        self.summary.setText(
            "B gained {gained}, lost {lost} and moved {moved}".format_map(counts)
            if lab.pinned
            else "Pin a trial as A, then try another."
        )
        with quietly(self.rows):
            self.rows.clear()
        for name, title, heat, trial in zip("AB", self.titles, self.maps, (lab.pinned, lab.current), strict=True):
            title.setText(f"{name}: {template_label(trial.template)}" if trial and lab.pinned else "")
            heat.show_result(None)
        if lab.current:
            network = lab.current.trial_set.network
            for change, before, after in self._changes[:MOST_LISTED]:
                point = network.point_of(after.measure.row)
                serial = network.serial_of(after.measure.row)
                verdict = _VERDICTS[(before if change == "lost" else after).verdict]
                QTreeWidgetItem(self.rows, [change, point.id, lab.current.trial_set.catalog.name(serial), verdict])
            for number in range(4):
                self.rows.resizeColumnToContents(number)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        first, second = self.workspace.lab.pinned, self.workspace.lab.current
        if item and first and second:
            _, before, after = self._changes[self.rows.indexOfTopLevelItem(item)]
            self.workspace.selection.go_to_measure(second.trial_set.network, after.measure.row)
            self.workspace.jobs.run(self.job, lambda _: [replay(first, before), replay(second, after)], self._show)

    def _show(self, results: Sequence[Result]) -> None:
        for heat, result in zip(self.maps, results, strict=True):
            heat.show_result(result)
