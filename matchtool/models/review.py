"""Moving through the points and measures by keyboard, and counting what has been looked at."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from matchtool.base.arrays import Array
from matchtool.models.selection import Side
from matchtool.network.filters import quoted
from matchtool.network.measure_columns import PICKED, pick_key, split_key
from matchtool.network.point_columns import REVIEWED
from matchtool.tasks.catalog import Catalog
from matchtool.tasks.comparing import Thumbnail, contact_sheet

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class Review:
    def __init__(self, workspace: "Workspace") -> None:
        self._workspace, self._selection = workspace, workspace.selection

    @property
    def reviewed(self) -> Array:
        """A flag for each slot."""
        flags, size = (
            self._workspace.scope.derived.get(REVIEWED, np.zeros(0, bool)),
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
            flags = self.reviewed
            flags[slot] = True
            workspace.set_derived(REVIEWED, flags)

    def step_measure(self, step: int) -> None:
        """In the order of the Measures table, passing over the one on the left."""
        point, (left, right) = self._selection.point, self._selection.serials
        indices = split_key(self._workspace.point_measures.keys)[1].tolist()
        serials = [serial for index in indices if point and (serial := point.measures[index].serial) != left]
        if serials:
            self._selection.show(
                Side.RIGHT, serials[(serials.index(right) + step) % len(serials) if right in serials else 0]
            )

    def show_worst(self) -> None:
        workspace, slot = self._workspace, self._selection.slot
        locator, catalog = workspace.locator, workspace.library.catalog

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

    def undo(self, backward: bool = True) -> None:
        """Undo or redo, and go to the point concerned, so that nothing changes out of sight."""
        document = self._workspace.document
        before = document.network
        (document.history.undo if backward else document.history.redo)()
        slots = document.network.since(before).slots
        if len(slots) == 1 and slots[0] != self._selection.slot and document.network.holds(int(slots[0])):
            self._selection.choose(int(slots[0]))

    def list_measures(self, rows: Array) -> None:
        """Filter the Points table to the points of these rows of the store, and go to the first."""
        workspace, network = self._workspace, self._workspace.document.network
        if len(rows):
            workspace.set_derived(
                PICKED, np.unique(pick_key(network.slots_of(rows), network.store.measures["image"][rows]))
            )
            workspace.points.set_filter(PICKED)
            self.go_to_measure(int(rows[0]))

    def open_pair(self, first: str, second: str) -> None:
        """Show two images, at a point that they share, and list the others."""
        locator, points = self._workspace.locator, self._workspace.points

        def show(slots: Array) -> None:
            points.set_filter(" and ".join(f"serial = {quoted(serial)}" for serial in (first, second)))
            self._selection.show_pair(first, second, next(iter(slots.tolist()), None))

        self._workspace.jobs.run("pair", lambda _: locator.shared_slots(first, second), show)

    def go_to_measure(self, row: int) -> None:
        store = self._workspace.scope.store
        self._selection.choose(
            int(store.points["slot"][store.measures["record"][row]]), store.serials[store.measures["image"][row]]
        )
