"""One state of a control network, and the swaps that lead from one state to the next."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from matchtool.base.arrays import Array, blocks, looked_up, same_positions
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.network import locks, scan
from matchtool.network.numbers import (
    ABSENT,
    RecordNumbers,
    Rows,
    Slot,
    Slots,
    absent_records,
    as_records,
    as_slots,
    compact_records,
)
from matchtool.network.point import Header, Point, is_renamed_copy
from matchtool.network.queries import Queries
from matchtool.network.store import CHUNK, Store


class Swap(NamedTuple):
    """An edit: each slot's record goes from `old` to `new`. ABSENT on one side adds or deletes the point."""

    slots: Slots
    old: RecordNumbers
    new: RecordNumbers

    @property
    def adds_or_deletes(self) -> bool:
        return bool((np.minimum(self.old, self.new) < 0).any())

    def reversed(self) -> "Swap":
        return Swap(self.slots, self.new, self.old)

    def where(self, kept: Array | slice) -> "Swap":
        return Swap(self.slots[kept], self.old[kept], self.new[kept])


@dataclass(frozen=True, eq=False, repr=False)
class Network(Queries):
    """A control network: a header and an immutable sequence of points.

    `len(network)` counts the points, iterating gives each `Point`, and `network["p001"]` finds one by id. Make one with
    `read_network` or `Network.of`. `with_points` and the functions in `matchtool.edits` return a changed network.
    """

    header: Header
    store: Store
    records: RecordNumbers
    """For each slot, the present version of its point in the store."""
    format: str = "binary"
    version: int = 5
    damage: tuple[str, ...] = ()
    """What could not be read from the file."""
    has_comments: bool = False

    @classmethod
    def of(cls, header: Header, points: Iterable[Point] = ()) -> "Network":
        """A network of `points`, in the order given."""
        if not isinstance(header, Header):
            raise MatchtoolError(f"A network needs a Header, not a {type(header).__name__}")
        return cls.of_encoded(header, [point.encode() for point in _checked_points(points)])

    @classmethod
    def of_encoded(cls, header: Header, encoded: Sequence[bytes], progress: Progress = silent) -> "Network":
        store = Store()
        records = store.add(encoded, store.new_slots(len(encoded)), progress)
        return cls(header, store, compact_records(records))

    @cached_property
    def slots(self) -> Slots:
        return as_slots(np.flatnonzero(self.records >= 0))

    @cached_property
    def live_records(self) -> RecordNumbers:
        return self.records[self.records >= 0]

    @cached_property
    def measure_rows(self) -> Rows:
        return self.store.measure_rows(self.live_records)

    @cached_property
    def measure_count(self) -> int:
        return int(self.store.points["count"][self.live_records].sum())

    @cached_property
    def _point_count(self) -> int:
        return int(np.count_nonzero(self.records >= 0))

    def __len__(self) -> int:
        return self._point_count

    def __iter__(self) -> Iterator[Point]:
        return map(self.store.point, self.live_records.tolist())

    def __getitem__(self, point_id: str) -> Point:
        if not isinstance(point_id, str):
            raise MatchtoolError("A network finds a point by its id. For the nth point, use list(network)[n].")
        slot = self.find(point_id)
        if slot is None:
            raise KeyError(point_id)
        return self.point(slot)

    def __contains__(self, point_id: object) -> bool:
        return isinstance(point_id, str) and self.find(point_id) is not None

    def __repr__(self) -> str:
        return f"<Network {self.header.network_id!r}: {len(self)} points, {self.measure_count} measures>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or pickle holds the points and the header, and starts a store of its own."""
        encoded = [self.store.data(record) for record in self.live_records.tolist()]
        return _unpickled, (self.header, encoded, self.format, self.version, self.damage, self.has_comments)

    def holds(self, slot: Slot) -> bool:
        return 0 <= slot < len(self.records) and bool(self.records[slot] >= 0)

    def point(self, slot: Slot) -> Point:
        if not self.holds(slot):
            raise KeyError(slot)
        return self.store.point(self.records[slot])

    def encoded_at(self, slot: Slot) -> bytes:
        return self.store.data(self.records[slot])

    def records_at(self, slots: Slots) -> RecordNumbers:
        """The record in each slot, including slots newer than this state."""
        return looked_up(self.records, slots, np.int32(ABSENT))

    def existing(self, slots: Slots) -> Slots:
        """Those of `slots` that hold a point in this state."""
        return np.asarray(slots[self.records_at(slots) >= 0])

    def is_live(self, records: RecordNumbers) -> Array:
        return np.asarray(self.records_at(self.store.points["slot"][records]) == records)

    def slots_named(self, point_id: str) -> list[Slot]:
        hashes = self.store.points["id_hash"]
        found = []
        for data in {point_id.encode(errors="replace"), point_id.encode("latin-1", errors="replace")}:
            records = as_records(np.flatnonzero(hashes == scan.id_hash(data)))
            found += self.store.points["slot"][records[self.is_live(records)]].tolist()
        return sorted(slot for slot in found if self.point(slot).id == point_id)

    def find(self, point_id: str) -> Slot | None:
        return next(iter(self.slots_named(point_id)), None)

    def rows_on(self, serial: str) -> Rows:
        """The measures on an image."""
        image = self.image_number(serial)
        if image == ABSENT:
            return np.empty(0, int)
        rows = self.store.rows_on_image(image)
        return rows[self.is_live(self.records_of(rows))]

    def rows_at(self, slots: Slots) -> Rows:
        """The measures of each point in turn. Every slot must hold a point: see `existing`."""
        return self.rows_in(self.records[slots])

    def is_locked(self, slots: Slots) -> Array:
        records = self.records_at(slots)
        locked = np.zeros(len(slots), bool)
        locked[records >= 0] = self.store.points["flags"][records[records >= 0]] & scan.LOCKED > 0
        return locked

    def in_use(self, rows: Rows) -> Array:
        """Which measures are neither ignored themselves nor part of an ignored point."""
        return locks.are_in_use(self, rows)

    @cached_property
    def serials(self) -> list[str]:
        """The serial numbers that have a measure."""
        return self.serials_among(self.measure_rows)

    def names_beyond_latin1(self) -> list[str]:
        """The point ids and serial numbers that ISIS reads, but writes back with question marks."""
        ids = self.store.texts(self.store.points, self.live_records, Point.id.number)
        # In UTF-8, such a character starts with a byte from C4 up.
        suspect = (ids.labels.view(np.uint8).reshape(len(ids.labels), ids.labels.itemsize) >= 0xC4).any(axis=1)
        names = self.store.ids(self.live_records[np.asarray(suspect)[ids.codes]]) + self.serials
        return [name for name in names if max(name, default="") > "\xff"]

    def new_slot(self) -> Slot:
        """Reserve a slot for a point that `swap_encoded` will add."""
        return Slot(int(self.store.new_slots(1)[0]))

    def swap(
        self, changed: Mapping[Slot, Point | None], added: Sequence[Point] = (), progress: Progress = silent
    ) -> Swap:
        """Prepare an edit; None deletes a point. Points that are no different are left out."""
        encoded = {slot: None if point is None else point.encode() for slot, point in changed.items()}
        return self.swap_encoded(encoded, [point.encode() for point in added], progress)

    def swap_encoded(
        self, changed: Mapping[Slot, bytes | None], added: Sequence[bytes] = (), progress: Progress = silent
    ) -> Swap:
        store = self.store
        present = store.each_data(self.records_at(np.fromiter(changed, int, len(changed))))
        pairs = [pair for pair, data in zip(changed.items(), present, strict=True) if pair[1] != data]
        pairs += zip(store.new_slots(len(added)).tolist(), added, strict=True)
        slots = np.array([slot for slot, _ in pairs], int)
        kept = np.array([data is not None for _, data in pairs], bool)
        new = absent_records(len(slots))
        new[kept] = store.add([data for _, data in pairs if data is not None], slots[kept], progress)
        swap = Swap(slots, self.records_at(slots), new)
        self._mark_stale(swap.where((swap.old >= 0) & kept))
        return swap

    def swap_fields(self, slots: Slots, values: Mapping[str, Any], progress: Progress = silent) -> Swap:
        """Give the same values to fields of existing points, which must make each differ. No point is decoded."""
        fields = {Point.field_named(name).tag: Point(**{name: value}).encode() for name, value in values.items()}
        old = self.records[slots]
        swap = Swap(slots, old, compact_records(self.store.add_altered(old, fields, progress)))
        for block in blocks(len(slots), CHUNK):
            self.store.set_stale(self.rows_in(swap.new[block]), self.store.is_stale(self.rows_in(old[block])))
        return swap

    def applied(self, swap: Swap) -> "Network":
        added = max(0, int(swap.slots.max(initial=-1)) + 1 - len(self.records))
        records = np.concatenate([self.records, absent_records(added)])
        records[swap.slots] = swap.new
        return replace(self, records=records)

    def with_points(self, points: Iterable[Point]) -> "Network":
        """A network in which each of `points` takes the place of the point with its id, or is added."""
        slotted = [
            (self.find(point.id), point) for point in {point.id: point for point in _checked_points(points)}.values()
        ]
        changed = {slot: point for slot, point in slotted if slot is not None}
        added = [point for slot, point in slotted if slot is None]
        for point in added:
            former = point.former_id
            if former is not None and former in self and is_renamed_copy(point, self[former]):
                message = f"{point.id} is added as a copy of {former}. To rename a point, use edits.rename_point."
                warnings.warn(message, stacklevel=2)
        return self.applied(self.swap(changed, added))

    def since(self, earlier: "Network") -> Swap:
        """The swap that leads from an earlier state to this one."""
        if earlier not in self._swaps_since:
            self._swaps_since[earlier] = self._compared_with(earlier)
        return self._swaps_since[earlier]

    @cached_property
    def _swaps_since(self) -> "WeakKeyDictionary[Network, Swap]":
        """Many things ask the same after each edit, and finding out takes a pass over all the points."""
        return WeakKeyDictionary()

    def _compared_with(self, earlier: "Network") -> Swap:
        shared, longest = sorted((len(self.records), len(earlier.records)))
        slots = np.r_[np.flatnonzero(self.records[:shared] != earlier.records[:shared]), shared:longest]
        swap = Swap(slots, earlier.records_at(slots), self.records_at(slots))
        return swap.where(swap.old != swap.new)

    @property
    def lineage(self) -> object:
        """A token that all states of one opened network share. Holding it keeps no points alive."""
        return self.store.numbering

    @property
    def row_space(self) -> object:
        """A token that states share while their records and rows agree."""
        return self.store

    def is_version_of(self, other: "Network") -> bool:
        """Whether both are states of one opened network, so that their slots and measure ids agree."""
        return self.lineage is other.lineage

    def shares_rows_with(self, other: "Network") -> bool:
        """Whether both are in one store, so that their records and rows agree too."""
        return self.store is other.store

    def differs_from(self, earlier: "Network", slots: Slots) -> Array:
        """For each slot, whether its point is not what it was in an earlier state, which may have another store."""
        ours, theirs = self.records_at(slots), earlier.records_at(slots)
        differs = ours != theirs if self.store is earlier.store else np.ones(len(slots), bool)
        pairs = zip(self.store.each_data(ours[differs]), earlier.store.each_data(theirs[differs]), strict=True)
        differs[differs] = [now != then for now, then in pairs]
        return np.asarray(differs)

    def rebased(self, swap: Swap, earlier: "Network", progress: Progress = silent) -> Swap:
        """An edit that was made for an earlier state, less the points that have changed since."""
        kept = swap.where(~self.differs_from(earlier, swap.slots))
        if self.store is earlier.store:
            return kept._replace(old=self.records_at(kept.slots))
        changed = dict(zip(kept.slots.tolist(), earlier.store.each_data(kept.new), strict=True))
        return self.swap_encoded(changed, progress=progress)

    def _mark_stale(self, swap: Swap) -> None:
        """Flag the residuals of measures that have moved."""
        measures = self.store.measures
        old, new = self.store.measure_rows(swap.old), self.store.measure_rows(swap.new)
        keys = [(self.slots_of(rows).astype(np.int64) << 32) + measures["image"][rows] for rows in (old, new)]
        if not np.array_equal(*keys):
            _, before, after = np.intersect1d(*keys, return_indices=True)
            old, new = old[before], new[after]
        moved = ~same_positions(self.positions(old), self.positions(new)) | self.store.is_stale(old)
        self.store.set_stale(new, moved & (measures["residual"][old] == measures["residual"][new]))


def _checked_points(points: Point | Iterable[Point]) -> Iterator[Point]:
    for point in points if isinstance(points, Iterable) else [points]:
        if not isinstance(point, Point):
            raise MatchtoolError(f"A network holds Point objects, not a {type(point).__name__}")
        yield point


def _unpickled(
    header: Header, encoded: list[bytes], format: str, version: int, damage: tuple[str, ...], has_comments: bool
) -> Network:
    network = Network.of_encoded(header, encoded)
    return replace(network, format=format, version=version, damage=damage, has_comments=has_comments)
