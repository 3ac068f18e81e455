"""Which point is current, which image is on each side, and which rows are selected."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import IDENTITY, Array, Position, looked_up, similarity
from matchtool.formats.images.image import Image
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.network import ground_edits
from matchtool.network.measure_ids import ids_of_rows, measure_id, rows_of_ids, serial_of, slot_of
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import MeasureId, MeasureIds, Row, Slot, Slots
from matchtool.network.point import Measure, Point
from matchtool.tasks.ground.measuring import place_in
from matchtool.tasks.project.catalog import ImageRef

NOTHING: Array = np.empty(0, np.int64)


class Side(IntEnum):
    LEFT = 0
    RIGHT = 1

    @property
    def other(self) -> "Side":
        return Side(1 - self)


class Selection(QObject):
    changed = Signal()
    """The current point, its content, or a side's image is different."""
    jumped = Signal(object)
    """With the sides whose views should centre on the current point."""
    dragged = Signal()
    rows_changed = Signal()

    def __init__(self, document: Document, image_set: ImageSet) -> None:
        super().__init__()
        self._document = document
        self._image_set = image_set
        self.slot: Slot | None = None
        self.point: Point | None = None
        self.sides: list[ImageRef | None] = [None, None]
        """The image on each side."""
        self.slots: Slots = NOTHING
        """The selected points. One leaves when its row leaves the Points table, even the current one."""
        self._flagged, self._flags = NOTHING, np.empty(0, bool)
        self.attended: Side | None = None
        """The side whose measure the user last worked on, or None if they have since chosen points as rows."""
        self.is_typing = False
        self.listed: Array = NOTHING
        """The rows of the Points table, in its order."""
        self.favoured: Callable[[Slot], str | None] = lambda slot: None
        """The image to put on the right when a point is chosen and none is named."""
        self._measure_keys: Array | None = None
        self._measure_table: object = None
        self._drag: tuple[Side, Position] | None = None
        self.basemap_guess: Position | None = None
        self._turns: dict[tuple[object, ...], tuple[float, float, bool]] = {}
        document.changed.connect(self._follow_edit)
        document.replaced.connect(self._start_over)
        image_set.changed.connect(self._fill_sides)

    @property
    def serials(self) -> list[str | None]:
        """Of the image on each side. The basemap has none."""
        return [ref if isinstance(ref, str) else None for ref in self.sides]

    def shows_basemap(self, side: Side) -> bool:
        return isinstance(self.sides[side], Image)

    def index(self, side: Side) -> int | None:
        return self.point.index_of(self.serials[side]) if self.point else None

    def measure(self, side: Side) -> Measure | None:
        return self.point.measure_on(self.serials[side]) if self.point else None

    def key(self, side: Side) -> Array:
        """The id of the side's measure, if it has one."""
        measure = self.measure(side)
        if measure is None or self.slot is None:
            return NOTHING
        return np.array([measure_id(self._document.network, self.slot, measure.serial)])

    def held_position(self, side: Side) -> Position | None:
        """A position that is not a measure's own: that of a drag, or on the basemap."""
        is_dragged = self._drag is not None and self._drag[0] is side
        return self.position(side) if is_dragged or self.shows_basemap(side) else None

    def position(self, side: Side) -> Position | None:
        """Where the side's measure is, or is being dragged."""
        if self._drag and self._drag[0] is side:
            return self._drag[1]
        if self.shows_basemap(side):
            return self._on_basemap()
        measure = self.measure(side)
        return measure.position if measure else None

    @property
    def is_dragging(self) -> bool:
        return self._drag is not None

    @property
    def is_in_use(self) -> bool:
        """Whether the user is in the middle of an edit, which a jump to another point would throw away."""
        return self.is_dragging or self.is_typing

    @property
    def may_jump(self) -> bool:
        """Whether an operation may go to what it has changed. Not if the user has moved on while it waited."""
        return not (self.is_in_use or self._document.queue.is_overtaken)

    def holds(self, slots: Slots) -> Array:
        """Which are selected. Every painting of markers asks, so a flag for each slot is kept."""
        if self._flagged is not self.slots:
            self._flagged, self._flags = self.slots, np.bincount(self.slots) > 0
        return looked_up(self._flags, slots, False)

    @property
    def slots_or_current(self) -> Array:
        """For a panel that shows the current point when none is selected."""
        return self.slots if len(self.slots) or self.slot is None else np.array([self.slot])

    @property
    def measure_keys(self) -> Array:
        """The measures selected in a table, or else the one on the right."""
        return self.key(Side.RIGHT) if self._measure_keys is None else self._measure_keys

    @property
    def turn(self) -> tuple[float, float, bool]:
        """The degrees, scale and flip that the user gave this pair of images by hand."""
        return self._turns.get(self._pair_name(), (0.0, 1.0, False))

    @property
    def manual_warp(self) -> Array:
        degrees, scale, flipped = self.turn
        return np.asarray(similarity(-degrees, scale) @ (np.diag([-1, 1]) if flipped else IDENTITY))

    def set_turn(self, degrees: float, scale: float, flipped: bool) -> None:
        self._turns[self._pair_name()] = degrees, scale, flipped
        self.changed.emit()

    def _pair_name(self) -> tuple[object, ...]:
        """A basemap goes by its path, since reading it again makes a new image."""
        return tuple(ref if ref is None or isinstance(ref, str) else ref.path for ref in self.sides)

    def choose(
        self, slot: Slot | None, right: str | None = None, among: Array | None = None, leave_basemap: bool = False
    ) -> None:
        """Make a point current, with its reference on the left. The basemap stays, unless an image is named."""
        if self.attended is Side.LEFT and slot != self.slot:
            self.attended = Side.RIGHT
        self._set_point(slot, among)
        if self.point and (reference := self.point.reference) is not None:
            self.sides[Side.LEFT] = self.point.measures[reference].serial
            if not self.shows_basemap(Side.RIGHT) or right or leave_basemap:
                right = right or (None if slot is None else self.favoured(slot))
                self.sides[Side.RIGHT] = self._partner(Side.RIGHT, right, self.sides[Side.RIGHT])
        self._announce(*Side)

    def go_to_measure(self, network: Network, row: Row) -> None:
        """The row is of any state of the network."""
        measure = MeasureId(int(ids_of_rows(network, np.array([row]))[0]))
        self.choose(slot_of(measure), serial_of(network, measure))

    def pick(self, slot: Slot, side: Side) -> None:
        """Make current a point that was clicked in an image, which stays where it is."""
        self._set_point(slot, None)
        self.attended = side
        assert self.point is not None
        reference = self.point.measures[self.point.reference or 0].serial
        if not self.shows_basemap(side.other):
            self.sides[side.other] = self._partner(side.other, reference, self.sides[side.other])
        self._announce(side.other)

    def show(self, side: Side, ref: ImageRef) -> None:
        """Put an image on one side. If it was on the other, the two change places."""
        swapped = ref == self.sides[side.other] and self.sides[side] is not None
        if swapped:
            self.sides[side.other] = self.sides[side]
        self.sides[side] = ref
        self._measure_keys = self._drag = None
        self._announce(*(Side if swapped else [side]))

    def show_pair(self, left: str, right: str | None, slot: Slot | None) -> None:
        self._set_point(slot, None)
        self.sides = [left, right]
        self._announce(*Side)

    def select_points(self, slots: Slots) -> None:
        """Of several, only those that the Points table lists."""
        self._document.queue.note_moving_on()
        self.attended = None
        if len(slots) > 1:
            slots = slots[np.isin(slots, self.listed)]
        if len(slots) and (self.slot is None or self.slot not in slots):
            self.choose(Slot(int(slots[0])), among=slots)
        else:
            self.slots = slots
            self.rows_changed.emit()

    def keep_only_current(self) -> None:
        """The other selected rows have gone out of sight. The user has not moved on."""
        self.attended = None
        self.slots = NOTHING if self.slot is None else np.array([self.slot])
        self.rows_changed.emit()

    def follow_listing(self, listed: Array) -> None:
        """The Points table now has these rows. No action may touch one that has gone out of sight."""
        if len(self.slots) == 1:  # A point that was picked in an image is in plain sight, listed or not.
            has_left = self.slots[0] not in listed and self.slots[0] in self.listed
            hidden = self.slots if has_left else NOTHING
        else:
            hidden = self.slots[~np.isin(self.slots, listed)] if len(self.slots) else NOTHING
        self.listed = listed
        if len(hidden):
            self.slots = self.slots[~np.isin(self.slots, hidden)]
            self.rows_changed.emit()

    def select_measures(self, keys: MeasureIds, table: object) -> None:
        self._document.queue.note_moving_on()
        self._set_measures(keys, table)

    def _set_measures(self, keys: MeasureIds, table: object) -> None:
        self._measure_keys = keys if len(keys) else None
        self._measure_table = table
        self.attended = Side.RIGHT if len(keys) else self.attended
        self.rows_changed.emit()

    def follow_measure_listing(self, listed: Array, table: object) -> None:
        """The same for a table of measures, if it is the one that they were selected in."""
        keys = self._measure_keys
        if keys is not None and table is self._measure_table and not (kept := np.isin(keys, listed)).all():
            self._set_measures(keys[kept], table)

    def drag(self, side: Side, to: Position | None) -> None:
        if to or self._drag:
            self._drag = None if to is None else (side, to)
            self.dragged.emit()

    def set_basemap_guess(self, at: Position | None) -> None:
        """Where the basemap's measure shows while the point has not been placed, or is about to be placed anew."""
        self.basemap_guess = at
        self._drag = None
        self.changed.emit()

    def _on_basemap(self) -> Position | None:
        basemap = self._image_set.catalog.basemap
        xyz = ground_edits.chosen_position(self.point) if self.point else None
        return self.basemap_guess or (place_in(basemap, xyz) if basemap and xyz else None)

    def _set_point(self, slot: Slot | None, among: Array | None) -> None:
        network = self._document.network
        self.slot = slot if slot is not None and network.holds(slot) else None
        self.point = None if self.slot is None else network.point(self.slot)
        self.slots = NOTHING if self.slot is None else np.array([self.slot])
        if among is not None:
            self.slots = among
        self._measure_keys = self._drag = self.basemap_guess = None

    def _partner(self, side: Side, *wishes: ImageRef | None) -> ImageRef | None:
        """The image for `side`: the first wish that the point has, or else another of its images, best first."""
        assert self.point is not None
        taken, catalog = self.sides[side.other], self._image_set.catalog
        others = [measure for measure in self.point.measures if measure.serial != taken]
        others.sort(key=lambda measure: (catalog.image(measure.serial) is None, measure.ignored))
        serials = [measure.serial for measure in others]
        present = self.sides[side] if self.sides[side] != taken else None
        return next((wish for wish in wishes if wish in serials), serials[0] if serials else present)

    def _announce(self, *sides: Side) -> None:
        self._document.queue.note_moving_on()
        self.changed.emit()
        self.rows_changed.emit()
        self.jumped.emit(sides)

    def _follow_edit(self, swap: Swap) -> None:
        network = self._document.network
        if (swap.new < 0).any():
            self.slots = network.existing(self.slots)
        if self._measure_keys is not None:
            left = self._measure_keys[rows_of_ids(network, self._measure_keys) >= 0]
            self._measure_keys = left if len(left) else None
        if self.slot is None or self.slot not in swap.slots:
            return
        had = [self.index(side) is not None for side in Side]
        self._drag = None
        self.slot = self.slot if network.holds(self.slot) else None
        self.point = None if self.slot is None else network.point(self.slot)
        if self.point and any(had[side] and self.index(side) is None for side in Side):
            self.choose(self.slot, among=self.slots)
        else:
            self.changed.emit()

    def _start_over(self) -> None:
        self.sides = [None, None]
        self._turns = {}
        self.choose(None)

    def _is_stray(self, serial: str) -> bool:
        """An image that merely lies beside a network would get measures if it were put on a side."""
        network = self._document.network
        return self._image_set.catalog.entries[serial].is_scanned and len(network) > 0 and serial not in network.serials

    def _fill_sides(self) -> None:
        catalog = self._image_set.catalog
        wanted = (serial for serial in catalog.entries if not self._is_stray(serial))
        unused = (serial for serial in wanted if catalog.image(serial) and serial not in self.sides)
        for side, ref in zip(Side, self.sides, strict=True):
            if self.shows_basemap(side):
                self.sides[side] = catalog.basemap  # It may have been read again, or dropped.
            elif ref not in catalog.facts and not catalog.image(ref) and self.measure(side) is None:
                self.sides[side] = next(unused, None)
        self.changed.emit()
