"""The table of images. Its columns count over the whole network, so its cells are made in the background."""

from typing import TYPE_CHECKING, Any

from matchtool.base.arrays import Array
from matchtool.models.jobs import Policy
from matchtool.models.tables.table import TableModel, arrange
from matchtool.network.network import Swap
from matchtool.network.tables.column import Column
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.image_columns import IMAGES

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class ImageTableModel(TableModel):
    def __init__(self, workspace: "Workspace") -> None:
        super().__init__(workspace, IMAGES)
        self._columns: dict[str, list[Any]] = {}

    def value(self, row: int, column: Column) -> Any:
        cells = self._columns.get(column.name, ())
        return cells[row] if row < len(cells) else float("nan") if column.kind == "number" else ""

    def serial(self, key: int) -> str:
        return self.context.store.serials[key]

    def refresh(self) -> None:
        context, test, order, shown = self.workspace.context, self.test, self.order, self.shown

        def work(_: object) -> tuple[Array, dict[str, list[Any]]]:
            keys = arrange(IMAGES, context, IMAGES.keys(context), test, order)
            return keys, {column.name: column.cells(context, keys) for column in shown}

        def finish(found: tuple[Array, dict[str, list[Any]]]) -> None:
            if context.network.is_version_of(self.workspace.context.network):
                self._columns = found[1]
                self.show(found[0], context)
                self.arranged.emit()

        self.workspace.jobs.run(self, work, finish, policy=Policy.LATEST)

    def follow_edit(self, swap: Swap) -> None:
        """Its panel refreshes it, while that is visible."""

    def follow_store(self) -> None:
        self.context = TableContext(
            self.workspace.context.network, self.context.images
        )  # The old one would keep the old store alive.

    def follow_context(self) -> None:
        """Its panel refreshes it, while that is visible."""
