"""Moving through the points and measures by keyboard, and counting what has been looked at."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.models.document.history import PointStep, Step
from matchtool.models.selection import Side
from matchtool.network.measure_ids import ids_of_rows, serial_of, slot_of
from matchtool.network.network import Network
from matchtool.network.tables.filters import quoted
from matchtool.network.tables.measure_columns import PICKED
from matchtool.network.tables.point_columns import REVIEWED
from matchtool.tasks.display.comparing import Thumbnail, contact_sheet
from matchtool.tasks.project.catalog import Catalog

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class Review(QObject):
    reviewed_changed = Signal()

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace, self._selection = workspace, workspace.selection

    @property
    def reviewed(self) -> Array:
        """A flag for each slot."""
        flags, size = (
            self._workspace.context.derived.get(REVIEWED, np.zeros(0, bool)),
            len(self._workspace.document.network.records),
        )
        return np.pad(flags, (0, max(0, size - len(flags))))

    def step_point(self, step: int) -> None:
        """In the order of the Points table. Moving on counts the point as reviewed."""
        workspace, slot = self._workspace, self._selection.slot
        keys, row = workspace.points.keys, workspace.points.row_of(slot)
        target = 0 if row is None else row + step
        if 0 <= target < len(keys):
            self._selection.choose(int(keys[target]))
        else:
            workspace.notices.inform(f"That was the {'last' if step > 0 else 'first'} point in the list.")
        if slot is not None and step > 0:
            self.mark(np.array([slot]))

    def mark(self, slots: Array, reviewed: bool = True) -> None:
        flags = self.reviewed
        if (flags[slots] != reviewed).any():
            flags[slots] = reviewed
            self._workspace.set_derived(REVIEWED, flags)
            self.reviewed_changed.emit()

    def step_measure(self, step: int) -> None:
        """In the order of the Measures table, passing over the one on the left."""
        left, right = self._selection.serials
        listed = (
            serial_of(self._workspace.context.network, key) for key in self._workspace.point_measures.keys.tolist()
        )
        serials = [serial for serial in listed if serial != left]
        if serials:
            self._selection.show(
                Side.RIGHT, serials[(serials.index(right) + step) % len(serials) if right in serials else 0]
            )

    def show_worst(self) -> None:
        workspace, slot = self._workspace, self._selection.slot
        locator, catalog = workspace.locator, workspace.image_set.catalog

        def show(sheet: Sequence[Thumbnail]) -> None:
            if slot == self._selection.slot and len(sheet) > 1:
                self._selection.choose(slot, sheet[1].serial, among=self._selection.slots)

        if slot is None:
            return
        sheet = contact_sheet(locator, Catalog(), slot)  # Without images this needs no disk.
        if len(sheet) > 1 and sheet[1].residual and not sheet[1].is_stale:
            show(sheet)
        else:
            workspace.jobs.run("worst", lambda progress: contact_sheet(locator, catalog, slot, progress), show)

    def undo(self, only: Step | None = None) -> None:
        self._workspace.document.history.undo(self._show_step, only)

    def redo(self) -> None:
        self._workspace.document.history.redo(self._show_step)

    def _show_step(self, step: Step | None) -> None:
        """Go to the point concerned, so that nothing changes out of sight."""
        if isinstance(step, PointStep) and len(step.slots) == 1:
            slot = int(step.slots[0])
            if slot != self._selection.slot and self._workspace.document.network.holds(slot):
                self._selection.choose(slot)

    def list_measures(self, network: Network, rows: Array) -> None:
        """Filter the Points table to the points of these rows of some state of the network, and go to the first."""
        if len(rows):
            self._workspace.set_derived(PICKED, np.unique(ids_of_rows(network, rows)))
            self._workspace.points.set_filter(PICKED)
            self.go_to_measure(network, int(rows[0]))

    def open_pair(self, first: str, second: str) -> None:
        """Show two images, at a point that they share, and list the others."""
        locator, points = self._workspace.locator, self._workspace.points

        def show(slots: Array) -> None:
            points.set_filter(" and ".join(f"serial = {quoted(serial)}" for serial in (first, second)))
            self._selection.show_pair(first, second, next(iter(slots.tolist()), None))

        self._workspace.jobs.run("pair", lambda _: locator.shared_slots(first, second), show)

    def go_to_measure(self, network: Network, row: int) -> None:
        measure = int(ids_of_rows(network, np.array([row]))[0])
        self._selection.choose(slot_of(measure), serial_of(network, measure))
