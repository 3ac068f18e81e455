"""What the adjustment held or left out. Clicking a remark lists the points or images concerned."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from matchtool.base.errors import MatchtoolError
from matchtool.models.tables.table import TableModel
from matchtool.models.workspace import Workspace
from matchtool.network.tables.filters import quoted
from matchtool.tasks.adjusting.remarks import Remark
from matchtool.views.widgets.basics import Panel, column, label


class RemarksPage(Panel):
    def __init__(self, workspace: Workspace, open_table: Callable[[str], TableModel]) -> None:
        super().__init__(workspace, workspace.adjuster.changed)
        self._open_table = open_table
        self.remarks: tuple[Remark, ...] = ()
        self.rows = QListWidget()
        self.rows.setWordWrap(True)
        self.rows.setSpacing(3)
        self.rows.setAlternatingRowColors(True)
        self.rows.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.rows.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.itemClicked.connect(self._open)
        self.rows.itemActivated.connect(self._open)
        self.hint = label(wrap=True)
        self.setLayout(column(self.rows, self.hint, grow=[self.rows]))

    def refresh(self) -> None:
        trial = self.workspace.adjuster.trial
        before, self.remarks = self.remarks, trial.remarks if trial else ()
        texts = [each.text for each in self.remarks]
        if texts != [each.text for each in before]:
            self.rows.clear()
            self.rows.addItems(texts)
        if texts:
            self.hint.setText("Click a remark to list its points or images.")
        else:
            self.hint.setText("Nothing was held or left out." if trial else "There is no adjustment yet.")

    def _open(self, item: QListWidgetItem) -> None:
        remark, workspace = self.remarks[self.rows.row(item)], self.workspace
        if len(remark.slots):
            network = workspace.document.network
            rows = network.rows_at(network.existing(remark.slots))
            if len(rows):
                self._open_table("Points")
                workspace.points.list_measures(network, rows)
            else:
                workspace.notices.inform("Those points have been deleted since the adjustment.")
        elif remark.serials:
            try:
                self._open_table("Images").set_filter(f"serial in ({', '.join(map(quoted, remark.serials))})")
            except MatchtoolError:  # The filter would be too long.
                workspace.notices.warn("There are too many to list. Sort the images by Live note or Island instead.")
