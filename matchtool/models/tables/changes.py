"""The points that differ from the saved file, as an item model."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt

from matchtool.base.errors import Refused
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.tables.table import DISPLAY, ROOT, TIP, Index, plain_tip
from matchtool.network.changes import describe_change
from matchtool.network.network import Network
from matchtool.network.problems import blocking_problem
from matchtool.tasks.editing.bulk import Edited, sparing_locked_points


class ChangesModel(QAbstractTableModel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__()
        self._document = document
        self._analysis = analysis
        self.refresh()
        document.compacted.connect(self.refresh)

    def refresh(self) -> None:
        self.beginResetModel()
        document = self._document
        self.swap = document.unsaved
        self._network = document.network
        self._described: dict[int, tuple[str, list[str]]] = {}
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.swap.slots)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 2

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        return (
            ("Point", "Change since the last save")[section]
            if role == DISPLAY and orientation is Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TIP):
            return None
        row = index.row()
        if row not in self._described:
            old, new = (
                self._network.point_in(record) if record >= 0 else None
                for record in (self.swap.old[row], self.swap.new[row])
            )
            point, lines = new or old, describe_change(old, new, self._analysis.catalog.name, stamps=False)
            self._described[row] = point.id if point else "", lines or ["chooser or date only"]
        name, lines = self._described[row]
        if role == TIP:
            return "".join(map(plain_tip, lines[:30]))
        return "; ".join(lines) if index.column() else name

    def revert_rows(self, rows: list[int]) -> None:
        """Put points back as they were saved, as one more edit that can be undone."""
        document, slots = self._document, self.swap.slots[rows]

        def make(network: Network, _: Progress) -> Edited:
            unsaved = network.since(document.saved)
            back = sparing_locked_points(network, Edited(unsaved.where(np.isin(unsaved.slots, slots)).reversed()))
            if (problem := blocking_problem(network.applied(back.swap))) and not blocking_problem(network):
                raise Refused(f"Not reverted. {problem.description} in the result.")
            return replace(back, title=f"Revert {counted(len(back.swap.slots), 'point')}")

        if rows and self._network.is_version_of(document.network):
            document.edit(f"Revert {counted(len(rows), 'point')}", make)
