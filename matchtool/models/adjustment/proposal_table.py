"""The measures that are proposed for ignoring, each with a tick, and after them those that must stay."""

from itertools import compress
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt

from matchtool.base.wording import counted, some
from matchtool.models.adjustment.outcomes import Outcomes
from matchtool.models.adjustment.standing import figure
from matchtool.models.analysis import Analysis
from matchtool.models.tables.table import ALIGN, CHECK, DISPLAY, EDIT, ROOT, TIP, Index, plain_tip
from matchtool.tasks.adjusting.suspects import Proposal

HEADINGS = {
    "Point": "Tick those to ignore",
    "Image": "The image of the point's least likely measure",
    "Score": "Its residual in sigmas, once worse measures had gone. Over 4 is suspect",
    "Px": "Its residual in pixels of the detector, once worse measures had gone",
    "Note": "Choose a row to read its note in full",
}
_NUMBERS = (2, 3)
_RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value
_PLAIN = Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEnabled


class ProposalTable(QAbstractTableModel):
    def __init__(self, outcomes: Outcomes, analysis: Analysis) -> None:
        super().__init__()
        self._outcomes = outcomes
        self._analysis = analysis
        self.rows: list[Proposal] = []
        self.ticks = np.zeros(0, bool)
        """Those that must stay have none."""
        self._first_locked = 0
        outcomes.proposals_changed.connect(self._take)
        self._take()

    @property
    def ticked(self) -> list[Proposal]:
        return list(compress(self.rows, self.ticks))

    def tick_all(self, ticked: bool) -> None:
        if len(self.ticks):
            self.ticks[:] = ticked
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.ticks) - 1, 0), [CHECK])

    def summary(self) -> str:
        outcomes = self._outcomes
        proposals = outcomes.proposals
        if proposals is None:
            return "Propose lists the measures that look like blunders. Nothing changes until you ignore them."
        before, after = figure(proposals.sigma0_before), figure(proposals.sigma0_after)
        text = f"Found nothing to ignore. Sigma0 is {before}."
        if proposals.proposed:
            text = f"Ignoring all {len(proposals.proposed):,} takes sigma0 from {before} to {after}."
        if proposals.drained:
            names = some(map(self._analysis.catalog.name, proposals.drained))
            text += f" That is most of the measures on {names}, so doubt the cameras first."
        if proposals.spared:
            text += f" Spared {len(proposals.spared):,} to keep the network whole."
        if proposals.locked:
            text += f" {counted(len(proposals.locked), 'suspect is', 'suspects are')} locked."
        if not proposals.is_finished:
            text += " The search stopped early, so there may be more."
        if not outcomes.are_proposals_current:
            text = f"Before the last change: {text}"
        if outcomes.are_proposals_old:
            text += " Points that you have edited since will be skipped."
        return text

    def note(self, row: int) -> tuple[str, str]:
        """In short and in full."""
        proposal = self.rows[row]
        if row >= self._first_locked:
            return "locked", "It looks like a blunder, but it is locked."
        if row >= len(self.ticks):
            return "spared", "Spared: without it the network would split, or an image would be too weak."
        if proposal.is_ambiguous and proposal.takes_point:
            return "unsure", "Its measures cannot tell which of them is wrong, so the whole point is ignored."
        if proposal.is_ambiguous:
            return "unsure", "Another measure of this point could as well be the wrong one."
        if proposal.takes_point:
            return "point", "Nothing would be left to check this point, so it is ignored whole."
        return "", ""

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(HEADINGS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _PLAIN | Qt.ItemFlag.ItemIsUserCheckable if self._has_tick(index) else _PLAIN

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TIP) or orientation is not Qt.Orientation.Horizontal:
            return None
        heading = list(HEADINGS)[section]
        return heading if role == DISPLAY else HEADINGS[heading]

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        row, column = index.row(), index.column()
        if role == CHECK and self._has_tick(index):
            return (Qt.CheckState.Checked if self.ticks[row] else Qt.CheckState.Unchecked).value
        if role == ALIGN and column in _NUMBERS:
            return _RIGHT
        if role not in (DISPLAY, TIP):
            return None
        each, note = self.rows[row], self.note(row)[role == TIP]
        image = self._analysis.catalog.name(each.serial)
        text = (each.point, image, f"{each.score:.1f}", f"{each.residual:.1f}", note)[column]
        return text if role == DISPLAY else plain_tip(text)

    def setData(self, index: Index, value: Any, role: int = EDIT) -> bool:
        if role != CHECK or not self._has_tick(index):
            return False
        self.ticks[index.row()] = Qt.CheckState(value) is Qt.CheckState.Checked
        self.dataChanged.emit(index, index, [CHECK])
        return True

    def _has_tick(self, index: Index) -> bool:
        return index.column() == 0 and index.row() < len(self.ticks)

    def _take(self) -> None:
        proposals = self._outcomes.proposals
        self.beginResetModel()
        self.rows = [*proposals.proposed, *proposals.spared, *proposals.locked] if proposals else []
        self._first_locked = len(self.rows) - len(proposals.locked) if proposals else 0
        self.ticks = np.ones(len(proposals.proposed) if proposals else 0, bool)
        self.endResetModel()
