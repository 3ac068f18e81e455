"""The table of images. Its columns count over the whole network, so its cells are made in the background."""

from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, tracked
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.tables.table import TableModel
from matchtool.network.network import Swap
from matchtool.network.numbers import ABSENT
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.image_columns import IMAGES


class ImageTableModel(TableModel):
    def __init__(self, document: Document, jobs: Jobs, analysis: Analysis, table: Table = IMAGES) -> None:
        super().__init__(table, document, analysis)
        self._jobs = jobs
        self._arranging = JobKey()
        self._columns: dict[str, list[Any]] = {}

    def value(self, row: int, column: Column) -> Any:
        cells = self._columns.get(column.name, ())
        if row < len(cells):
            return cells[row]
        return float("nan") if column.kind == "number" else ""

    def serial(self, key: int) -> str:
        return self.context.network.image_serials[key]

    def keys_of(self, serial: str | None) -> Array:
        """The image's key, if it is listed."""
        return np.asarray(
            self.keys[self.keys == (ABSENT if serial is None else self.context.network.image_number(serial))]
        )

    def refresh(self) -> None:
        context = self._analysis.context
        table = self.table
        test = self.test
        order = self.order
        shown = self.shown

        def work(progress: Progress) -> tuple[Array, dict[str, list[Any]]]:
            keys = arrange(table, context, table.keys(context), test, order)
            return keys, {column.name: column.cells(context, keys) for column in tracked(shown, progress)}

        def finish(found: tuple[Array, dict[str, list[Any]]]) -> None:
            if context.network.is_version_of(self._analysis.context.network):
                self._columns = found[1]
                self.show(found[0], context)
                self.arranged.emit()

        self._jobs.run(self._arranging, work, finish, policy=Policy.LATEST)

    def follow_edit(self, swap: Swap) -> None:
        """Its panel refreshes it, while that is visible."""

    def follow_store(self) -> None:
        self.context = TableContext(
            self._analysis.context.network, self.context.images
        )  # The old one would keep the old store alive.

    def follow_context(self) -> None:
        """Its panel refreshes it, while that is visible."""
