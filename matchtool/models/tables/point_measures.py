"""The table of the current point's measures."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.selection import Selection
from matchtool.models.tables.table import TableModel
from matchtool.network.network import Swap
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.derived import Need
from matchtool.network.tables.measure_columns import MEASURES


class PointMeasuresModel(TableModel):
    def __init__(self, document: Document, analysis: Analysis, selection: Selection) -> None:
        super().__init__(MEASURES, document, analysis)
        self._selection = selection
        selection.changed.connect(self._follow_selection)
        analysis.supplied.connect(self._follow_derived)

    def refresh(self) -> None:
        self._list(self._all_keys())

    def follow_edit(self, swap: Swap) -> None:
        self._follow_selection()

    def _follow_derived(self, need: Need, is_first: bool) -> None:
        if is_first and self.order and self.order[0].needs is need:
            self.refresh()

    def _all_keys(self) -> Array:
        slot = self._selection.slot
        return MEASURES.keys(self._analysis.context, np.array([] if slot is None else [slot], np.int64))

    def _follow_selection(self) -> None:
        keys = self._all_keys()
        if sorted(self.keys.tolist()) == sorted(keys.tolist()):
            self.show(self.keys)
        else:
            self._list(keys)

    def _list(self, keys: Array) -> None:
        self.show(arrange(MEASURES, self._analysis.context, keys, None, self.order))
