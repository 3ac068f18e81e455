"""Review the measures that are proposed for ignoring, and ignore those that are ticked."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QStyleOptionViewItem, QTableView

from matchtool.models.adjustment.outcomes import PROPOSE
from matchtool.models.adjustment.proposal_table import ProposalTable
from matchtool.models.workspace import Workspace
from matchtool.network.measure_ids import slot_of
from matchtool.views.panels.tables.table_view import make_compact
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, button, column, label, row

ROWS_MEASURED = 30
WIDEST_COLUMN = 140
POINT, IMAGE = 0, 1
TICK_WIDTH = 22


class TickedRows(QTableView):
    """Space ticks the current row, whichever of its cells was clicked."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.setCurrentIndex(self.currentIndex().siblingAtColumn(0))
        super().keyPressEvent(event)

    def initViewItemOption(self, option: QStyleOptionViewItem) -> None:
        super().initViewItemOption(option)
        option.palette = theme.for_check_boxes(option.palette)


class ProposalsPage(Panel):
    def __init__(self, workspace: Workspace) -> None:
        outcomes = workspace.adjustment_outcomes
        super().__init__(
            workspace,
            outcomes.proposals_changed,
            workspace.document.changed,
            workspace.jobs.changed,
            workspace.adjuster.changed,
        )
        self.model = ProposalTable(outcomes, workspace.analysis)
        self.table = TickedRows()
        self.table.setModel(self.model)
        make_compact(self.table)
        TypeAhead(self.table, workspace.id_search)
        self.table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideLeft)  # Ids and names differ at their ends.
        self.table.horizontalHeader().setSectionResizeMode(POINT, QHeaderView.ResizeMode.Fixed)
        self.table.horizontalHeader().setSectionResizeMode(IMAGE, QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setMinimumSectionSize(20)
        self.summary = label(wrap=True)
        self.note = label(wrap=True)
        self.propose = button("Propose", outcomes.propose, "Look for blunders (Shift+J). Nothing is changed yet.")
        self.all = button("All", lambda: self.model.tick_all(True), "Tick all")
        self.none = button("None", lambda: self.model.tick_all(False), "Tick none")
        self.ignore = button(
            "Ignore", lambda: outcomes.ignore(self.model.ticked), "Ignore the ticked, as one undo step"
        )
        for made in (self.all, self.none):
            made.setFixedWidth(self.fontMetrics().horizontalAdvance("None") + 16)
        self.model.dataChanged.connect(self.invalidate)
        self.model.modelReset.connect(self._size_columns)
        self.table.selectionModel().selectionChanged.connect(self._open)
        self.table.clicked.connect(self._open)
        buttons = row(self.propose, None, self.all, self.none, self.ignore)
        self.setLayout(column(self.summary, self.table, self.note, buttons, margin=2, grow=[self.table]))
        self._size_columns()

    def refresh(self) -> None:
        is_looking = PROPOSE in self.workspace.document.computing
        count = int(self.model.ticks.sum())
        self.summary.setText("Looking for blunders\u2026" if is_looking else self.model.summary())
        self.propose.setEnabled(not is_looking)
        self.ignore.setText(f"Ignore {count:,}" if count else "Ignore")
        self.ignore.setEnabled(count > 0)
        for made in (self.all, self.none):
            made.setEnabled(len(self.model.ticks) > 0)
        chosen = self._chosen_row()
        self.note.setText("" if chosen is None else self.model.note(chosen)[1])
        self.note.setVisible(bool(self.note.text()))

    def _chosen_row(self) -> int | None:
        selection = self.table.selectionModel().selection()
        return selection.at(0).top() if selection.count() else None

    def _open(self) -> None:
        if (chosen := self._chosen_row()) is None:
            return
        proposal = self.model.rows[chosen]
        if self.workspace.document.network.holds(slot := slot_of(proposal.measure)):
            self.workspace.selection.choose(slot, proposal.serial)
        else:
            self.workspace.notices.inform(f"{proposal.point} has been deleted since it was proposed.")
        self.invalidate()

    def _size_columns(self) -> None:
        """From the first rows only, since there may be thousands."""
        model, measure = self.model, self.fontMetrics().horizontalAdvance
        for number in set(range(model.columnCount())) - {IMAGE}:
            texts = [model.index(place, number).data() for place in range(min(model.rowCount(), ROWS_MEASURED))]
            texts.append("unsure" if number == model.columnCount() - 1 else "")
            widest = max(map(measure, [*texts, model.headerData(number, Qt.Orientation.Horizontal)]))
            self.table.setColumnWidth(number, min(widest + 9 + TICK_WIDTH * (number == POINT), WIDEST_COLUMN))
