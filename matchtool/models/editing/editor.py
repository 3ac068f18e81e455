"""What the user does to the current point and the selected rows.

Each edit fixes its points and measures when the user acts, and works out the rest when its turn comes.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from matchtool.base.arrays import Array, Position, position
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress
from matchtool.base.wording import counted, some
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import QUICK, Document, EditRules, counting, rules_for
from matchtool.models.document.step_words import in_the_past
from matchtool.models.editing.ground_editor import GroundEditor
from matchtool.models.notices import Notices
from matchtool.models.registration.preview import Preview
from matchtool.models.registration.verdict import Recorded, recorded
from matchtool.models.selection import Selection, Side
from matchtool.network import edits, ground_edits
from matchtool.network.measure_ids import rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import Slot, Slots
from matchtool.network.point import MeasureType, Point
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Edited, Refusal, Reported
from matchtool.tasks.editing.merging import MergedDuplicates, ground_rank, merge_duplicates
from matchtool.tasks.quality.apriori import set_apriori
from matchtool.tasks.quality.references import CRITERIA, choose_references

OUTSIDE = "That place is outside the image, so the measure stays where it was."
_VERBS = {"ignored": ("Restore", "Ignore"), "locked": ("Unlock", "Lock")}


@dataclass(frozen=True, kw_only=True)
class Merged(Edited):
    kept: Slot
    remarks: str = ""


class Editor:
    def __init__(
        self,
        document: Document,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        preview: Preview,
        ground_editor: GroundEditor,
        adjuster: Adjuster,
    ) -> None:
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._preview = preview
        self._ground_editor = ground_editor
        self._adjuster = adjuster

    def _title(self, verb: str, side: Side) -> str:
        point, ref = self._selection.point, self._selection.sides[side]
        return f"{verb} {point.id if point else ''} on {self._analysis.catalog.name(ref or '')}"

    def move(self, side: Side, to: Position) -> None:
        selection = self._selection
        selection.attended = side
        image, keys = self._analysis.catalog.image(selection.sides[side]), selection.key(side)
        on_basemap = selection.shows_basemap(side)
        if image and (len(keys) or on_basemap) and not image.contains(to):
            self._notices.warn(OUTSIDE)
        elif on_basemap:
            self._ground_editor.place(to)
        else:
            self._document.edit_measures(self._title("Move", side), keys, partial(edits.move, to=to))
        selection.drag(side, None)

    def nudge(self, side: Side, step: Array, continues: bool = False) -> None:
        """The step is taken from wherever earlier edits leave the measure, so that none of several is lost."""
        selection = self._selection
        selection.attended = side
        image = self._analysis.catalog.image(selection.serials[side])

        def move(point: Point, index: int) -> Point:
            at = point.measures[index].position
            if at is None:
                return point
            to = position(np.round(at + step, 6))
            if image and not image.contains(to):
                raise Refused(OUTSIDE)
            return edits.move(point, index, to)

        if held := selection.held_position(side):
            self.move(side, position(np.round(held + step, 6)))
        else:
            self._document.edit_measures(self._title("Move", side), selection.key(side), move, continues=continues)

    def place(self, side: Side, at: Position) -> None:
        """Put the current point there on this side's image, giving it a measure if it has none."""
        selection, serial = self._selection, self._selection.serials[side]
        image = self._analysis.catalog.image(serial)
        if selection.index(side) is not None or selection.shows_basemap(side):
            self.move(side, at)
        elif selection.slot is not None and serial is not None and image and image.contains(at):
            place = partial(edits.place, serial=serial, at=at, kind=MeasureType.MANUAL)
            self._document.edit_points(self._title("Add", side), np.array([selection.slot]), place)

    def register(self) -> None:
        """Accept the preview for the right measure. If that is not ready, register the pair in its turn."""
        preview = self._preview
        pairing = preview.pairing()
        slot, serial = pairing.slot, pairing.sides[Side.RIGHT]
        if slot is None or serial is None:
            return
        ready = None if self._document.queue.is_busy else preview.finished
        title = self._title("Register", Side.RIGHT)
        if not isinstance(serial, str):
            self._ground_editor.register(pairing, ready)
            return

        rays = self._adjuster.trial

        def make(network: Network, _: Progress) -> Recorded:
            return recorded(network, slot, serial, lambda: ready or pairing.preview(network), rays)

        def finish(edited: Recorded) -> None:
            self._document.mark(edited.failure)
            if edited.doubts:
                self._notices.warn(f"{in_the_past(title)}, but the match is doubtful. {edited.doubts[0].sentence}")
            if edited and _is_partly_ignored(self._document.network.point(slot), serial):
                self._notices.warn("Registered, but this measure, its point or its reference is still ignored.")

        self._document.edit(title, make, finish, EditRules(is_quick=ready is not None))

    def toggle_points(self, flag: bulk.PointFlag) -> None:
        """Set a flag on the selected points, or clear it if all have it."""
        slots, column = self._selection.slots, POINTS[flag]

        def wanted(network: Network) -> bool:
            return not column.values(TableContext(network), network.records[network.existing(slots)]).all()

        def make(network: Network, progress: Progress) -> Edited:
            value = wanted(network)
            edited = bulk.flag_points(network, slots, flag, value, progress)
            return replace(edited, title=f"{_VERBS[flag][value]} {counted(len(edited.swap.slots), 'point')}")

        title = f"{_VERBS[flag][wanted(self._document.network)]} {counted(len(slots), 'point')}"
        self._document.edit(title, make, rules=rules_for(len(slots)))

    def toggle_measures(self, flag: str, replaces_reference: bool = False) -> None:
        """With `replaces_reference`, a reference that is ignored gives way to another of its point's measures."""
        keys, column = self._selection.measure_keys, MEASURES[flag]
        replaced: set[str] = set()

        def wanted(network: Network) -> bool:
            rows = rows_of_ids(network, keys)
            return not column.values(TableContext(network), rows[rows >= 0]).all()

        def make(network: Network, progress: Progress) -> Edited:
            value = wanted(network)

            def edit(point: Point, index: int) -> Point:
                assert column.edit is not None
                point = column.edit(point, index, value)
                if replaces_reference and index == point.reference:
                    point = edits.with_usable_reference(point, network.header.network_id)
                    if index != point.reference and not point.locked:
                        replaced.add(point.id)
                return point

            edited = bulk.edit_measures(network, keys, edit, progress)
            edited = bulk.sparing_locked_points(network, edited)
            return replace(edited, title=f"{_VERBS[flag][value]} {counted(edited.measure_count, 'measure')}")

        def finish(edited: Edited) -> None:
            if replaced and len(edited.swap.slots) > 1:  # The notice on a single point names its new reference.
                self._notices.inform(f"{in_the_past(edited.title)}, and gave {some(sorted(replaced))} a new reference.")

        title = f"{_VERBS[flag][wanted(self._document.network)]} {counted(len(keys), 'measure')}"
        self._document.edit(title, make, finish, rules_for(len(keys)))

    def set_point_type(self, kind: str, slots: Slots) -> None:
        self._document.edit_points(counting("Make", "point", kind), slots, partial(edits.set_point, type=kind))

    def rename(self, slot: Slot, point_id: str) -> None:
        self._document.edit_points(f"Rename to {point_id}", np.array([slot]), partial(edits.set_point, id=point_id))

    def make_reference(self) -> None:
        """The right measure becomes the explicit reference, and moves to the left."""
        selection, network_id = self._selection, self._document.network.header.network_id
        slot, serials = selection.slot, list(selection.serials)

        def swap_sides(edited: Edited) -> None:
            if edited and (selection.slot, selection.serials) == (slot, serials):
                selection.choose(slot, serials[Side.LEFT])

        self._document.edit_measures(
            self._title("Set the reference of", Side.RIGHT),
            selection.key(Side.RIGHT),
            partial(edits.set_reference, network_id=network_id),
            swap_sides,
        )

    def _are_cameras_ready(self) -> bool:
        """An edit made while images or a DEM are being opened would use the cameras from before."""
        if self._analysis.is_loading_images:
            self._notices.warn("The images are still being opened. Try again when that is done.")
        return not self._analysis.is_loading_images

    def choose_references(self, by: str) -> None:
        if not self._are_cameras_ready():
            return
        selection = self._selection
        slots, catalog = selection.slots, self._analysis.catalog

        def make(network: Network, progress: Progress) -> Reported:
            return choose_references(network, catalog, slots, by, progress)

        def finish(edited: Reported) -> None:
            if selection.slot in edited.swap.slots and not selection.is_in_use:
                selection.choose(selection.slot, among=selection.slots)  # The new reference goes to the left.
            self._report(edited)

        self._document.edit(f"Choose references by {CRITERIA[by]}", make, finish)

    def set_apriori(self, origin: str) -> None:
        if not self._are_cameras_ready():
            return
        slots, catalog = self._selection.slots, self._analysis.catalog

        def make(network: Network, progress: Progress) -> Reported:
            return set_apriori(network, catalog, slots, origin, progress)

        self._document.edit("Set a priori positions", make, self._report)

    def _report(self, edited: Reported) -> None:
        if edited.outcome:
            self._notices.inform(edited.outcome)

    def delete_measures(self, keys: Array) -> None:
        self._document.edit_measures(counting("Delete", "measure"), keys, bulk.delete_measure)

    def delete_points(self, slots: Slots) -> None:
        """Afterwards the next point in the list is current."""
        listed = self._selection.listed
        row = int(np.argmax(listed == self._selection.slot)) if len(listed) else 0
        onward = np.concatenate([listed[row:], listed[:row][::-1]])

        def move_on(edited: Edited) -> None:
            if edited and self._selection.slot is None:
                self._selection.choose(next(iter(self._document.network.existing(onward)[:1].tolist()), None))

        self._document.edit_points(counting("Delete", "point"), slots, edits.delete_point, move_on)

    def merge(self) -> None:
        """The first of the two selected points takes the other's measures, unless only the other is a ground point."""
        slots, name_of = self._selection.slots, self._analysis.catalog.name

        def make(network: Network, _: Progress) -> Merged:
            if len(network.existing(slots)) != 2:
                raise Refused("Not merged: one of the two points has been deleted.")
            kept, absorbed = sorted(slots.tolist(), key=lambda slot: (ground_rank(network.point(slot)), slot))
            first, second = network.point(kept), network.point(absorbed)
            try:
                merged, shared = edits.merge(first, second)
            except Refused as refusal:
                refusals = (Refusal(kept if first.locked else absorbed, str(refusal)),)
                return Merged(network.swap({}), refusals, kept=kept)
            remarks = f"Merged {second.id} into {first.id}."
            if shared:
                remarks += f" On {some(map(name_of, shared))}, its own measure stays."
            if ground_edits.body_fixed(second):
                remarks += f" The a priori position of {second.id} is dropped."
            swap = network.swap({kept: merged, absorbed: None})
            return Merged(swap, title=f"Merge {second.id} into {first.id}", kept=kept, remarks=remarks)

        def finish(merged: Merged) -> None:
            if merged:
                if self._selection.may_jump or self._selection.slot is None:
                    self._selection.choose(merged.kept)
                self._notices.inform(merged.remarks)

        self._document.edit("Merge two points", make, finish, QUICK)

    def merge_duplicates(self, among: Slots | None = None) -> None:
        def finish(merged: MergedDuplicates) -> None:
            if merged.obstacles:
                locked = np.array([refusal.slot for refusal in merged.obstacles])
                self._notices.warn(f"{merged.outcome} {merged.obstacles[0].reason}", *self._document.unlocking(locked))
            else:
                self._notices.inform(merged.outcome)

        self._document.edit("Merge duplicate points", partial(merge_duplicates, among=among), finish)


def _is_partly_ignored(point: Point, serial: str | None) -> bool:
    measure = point.measure_on(serial)
    return point.ignored or bool(measure and measure.ignored) or point.measures[point.reference or 0].ignored
