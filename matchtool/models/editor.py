"""What the user does to the current point and the selected rows."""

from typing import TYPE_CHECKING

import numpy as np

from matchtool.base.arrays import Position
from matchtool.base.wording import counted, some
from matchtool.geometry.locator import BASEMAP
from matchtool.models.jobs import Policy
from matchtool.models.preview import Shown
from matchtool.models.selection import Side
from matchtool.network import edits
from matchtool.network.measure_columns import MEASURES
from matchtool.network.network import Network, Swap
from matchtool.network.point import MeasureType, PointType
from matchtool.network.point_columns import POINTS
from matchtool.tasks import bulk

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class Editor:
    def __init__(self, workspace: "Workspace") -> None:
        self._workspace = workspace
        self._document, self._selection, self._notices = workspace.document, workspace.selection, workspace.notices

    def _title(self, verb: str, side: Side) -> str:
        point, serial = self._selection.point, self._selection.serials[side]
        return f"{verb} {point.id if point else ''} on {self._workspace.library.catalog.name(serial or '')}"

    def move(self, side: Side, to: Position, continues: bool = False) -> None:
        selection = self._selection
        image, keys = self._workspace.library.catalog.image(selection.serials[side]), selection.key(side)
        on_basemap = selection.serials[side] == BASEMAP
        if image and (len(keys) or on_basemap) and not image.contains(to):
            self._notices.warn("That place is outside the image, so the measure stays where it was.")
        elif on_basemap:
            self._workspace.grounding.place(to)
        else:
            self._document.edit_measures(
                self._title("Move", side), keys, lambda point, index: edits.move(point, index, to), continues
            )
        selection.drag(side, None)

    def place(self, side: Side, at: Position) -> None:
        """Put the current point there on this side's image, giving it a measure if it has none."""
        selection, serial = self._selection, self._selection.serials[side]
        image = self._workspace.library.catalog.image(serial)
        if selection.index(side) is not None or serial == BASEMAP:
            self.move(side, at)
        elif selection.slot is not None and serial is not None and image and image.contains(at):
            measure = edits.new_measure(serial, at, MeasureType.MANUAL)
            self._document.edit_points(
                self._title("Add", side), np.array([selection.slot]), lambda point: edits.add_measures(point, [measure])
            )

    def register(self) -> None:
        """Accept the preview for the right measure. If it is not ready, register the pair as it is at this moment."""
        selection, preview = self._selection, self._workspace.preview
        slot, point, index, title = (
            selection.slot,
            selection.point,
            selection.index(Side.RIGHT),
            self._title("Register", Side.RIGHT),
        )
        network = self._document.network
        if point and index is not None and index == point.reference:
            self._notices.warn(
                "The right measure is the reference, which the others are registered to. Put it on the left."
            )
            return

        def accept(shown: Shown) -> None:
            if shown.result and shown.serials[Side.RIGHT] == BASEMAP and slot == selection.slot:
                found = shown.result.position if shown.result.succeeded else None
                self.move(Side.RIGHT, found) if found else self._notices.warn(f"Not registered. {shown.result.verdict}")
            elif slot is None or point is None or index is None or shown.result is None:
                self._notices.warn(shown.message)
            elif network.store is self._document.network.store:
                result = shown.result
                made = self._document.edit_now(
                    title, lambda _: network.swap({slot: edits.record_result(point, index, result, shown.relayed_from)})
                )
                if made and (
                    point.ignored or point.measures[index].ignored or point.measures[point.reference or 0].ignored
                ):
                    self._notices.warn("Registered, but this measure, its point or its reference is still ignored.")

        if preview.is_current:
            accept(preview.shown)
        else:
            work = preview.prepare()
            self._workspace.jobs.run("register", lambda _: work(), accept, policy=Policy.QUEUE)

    def toggle_points(self, flag: str) -> None:
        """Set "ignored" or "locked" on the selected points, or clear it if all have it."""
        scope, slots, column = self._workspace.scope, self._selection.slots, POINTS[flag]
        value = not column.values(scope, POINTS.rows(scope, slots)).all()
        title = f"{_VERBS[flag][value]} {counted(len(slots), 'point')}"
        self._document.edit_points(title, slots, lambda point: edits.set_point(point, **{flag: value}))

    def toggle_measures(self, flag: str) -> None:
        scope, keys, column = self._workspace.scope, self._selection.measure_keys, MEASURES[flag]
        value, edit = not column.values(scope, MEASURES.rows(scope, keys)).all(), column.edit
        assert edit is not None
        title = f"{_VERBS[flag][value]} {counted(len(keys), 'measure')}"
        self._document.edit_measures(title, keys, lambda point, index: edit(point, index, value))

    def set_point_type(self, kind: str) -> None:
        slots = self._selection.slots
        self._document.edit_points(
            f"Make {counted(len(slots), 'point')} {kind}", slots, lambda point: edits.set_point(point, type=kind)
        )

    def rename(self, point_id: str) -> None:
        if self._selection.slot is not None:
            self._document.edit_points(
                f"Rename to {point_id}",
                np.array([self._selection.slot]),
                lambda point: edits.set_point(point, id=point_id),
            )

    def make_reference(self) -> None:
        """The right measure becomes the explicit reference, and moves to the left."""
        selection, network_id = self._selection, self._document.network.header.network_id
        title, left = self._title("Set the reference of", Side.RIGHT), selection.serials[Side.LEFT]
        if self._document.edit_measures(
            title, selection.key(Side.RIGHT), lambda point, index: edits.set_reference(point, index, network_id)
        ):
            selection.choose(selection.slot, left)

    def delete_measures(self) -> None:
        keys = self._selection.measure_keys
        self._document.edit_measures(f"Delete {counted(len(keys), 'measure')}", keys, bulk.delete_measure)

    def delete_points(self) -> None:
        """Afterwards the next point in the list is current."""
        slots, points = self._selection.slots, self._workspace.points
        row = points.row_of(self._selection.slot) or 0
        onward = np.concatenate([points.keys[row:], points.keys[:row][::-1]])
        following = next(iter(onward[~np.isin(onward, slots)][:1].tolist()), None)
        if (
            self._document.edit_points(f"Delete {counted(len(slots), 'point')}", slots, edits.delete_point)
            and self._selection.slot is None
        ):
            self._selection.choose(following)

    def merge(self) -> None:
        """The first of the two selected points takes the other's measures, unless only the other is a ground point."""
        slots, network = self._selection.slots.tolist(), self._document.network
        kept, absorbed = sorted(slots, key=lambda slot: (network.point(slot).type == PointType.FREE, slot))
        names = network.point(absorbed).id, network.point(kept).id
        dropped: list[str] = []

        def make(network: Network) -> Swap:
            merged, shared = edits.merge(network.point(kept), network.point(absorbed))
            dropped.extend(map(self._workspace.library.catalog.name, shared))
            return network.swap({kept: merged, absorbed: None})

        if self._document.edit_now("Merge {} into {}".format(*names), make):
            self._selection.choose(kept)
            self._notices.inform(
                "Merged {} into {}.".format(*names) + f" On {some(dropped)}, its own measure stays." * bool(dropped)
            )


_VERBS = {"ignored": ("Restore", "Ignore"), "locked": ("Unlock", "Lock")}
