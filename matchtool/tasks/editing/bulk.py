"""One edit applied to many points or measures, skipping and counting those that refuse."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from matchtool.base.arrays import sorted_set
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.network import edits
from matchtool.network.measure_ids import rows_of_ids
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import MeasureIds, Slot, Slots
from matchtool.network.point import Point
from matchtool.network.properties import Properties, with_properties
from matchtool.network.statuses import Statuses

PointEdit = Callable[[Point], Point | None]
PointFlag = Literal["ignored", "locked"]
MeasureEdit = Callable[[Point, int], Point]


class Refusal(NamedTuple):
    slot: Slot
    reason: str


@dataclass(frozen=True)
class Edited:
    """An edit that is ready to be applied to the state that it was made from."""

    swap: Swap
    refusals: tuple[Refusal, ...] = ()
    title: str = ""
    """Replaces the undo step's title, for an edit whose effect is only known once it is made."""
    properties: Properties = field(default_factory=dict, kw_only=True)
    """New values for fields of the header."""
    statuses: Statuses = field(default_factory=Statuses, kw_only=True)
    """New statuses for some measures, which are undone with the edit."""

    def __bool__(self) -> bool:
        return len(self.swap.slots) > 0 or bool(self.properties)

    def applied_to(self, network: Network) -> Network:
        return with_properties(network.applied(self.swap), self.properties)


@dataclass(frozen=True, kw_only=True)
class Reported(Edited):
    outcome: str
    """What was done, in words for the user, or nothing if every point refused."""


E = TypeVar("E", bound=Edited)


def edit_points(network: Network, slots: Slots, edit: PointEdit, progress: Progress = silent) -> Edited:
    return edit_slots(network, slots, lambda _, point: edit(point), progress)


def edit_slots(
    network: Network, slots: Slots, edit: Callable[[Slot, Point], Point | None], progress: Progress = silent
) -> Edited:
    """For an edit that has worked out something for each slot beforehand."""
    changed = {}
    refusals = []
    slots = network.existing(slots)
    stored = network.encoded(network.records[slots])
    for slot, data in zip(tracked(slots.tolist(), part(progress, 0, 0.7)), stored, strict=True):
        point = Point.decode(data or b"")
        try:
            edited = edit(slot, point)
            if edited is not point:
                if edited is not None and edited.id != point.id:
                    _need_free_id(network, edited.id, len(slots))
                changed[slot] = None if edited is None else edited.encode()
        except Refused as refusal:
            refusals.append(Refusal(slot, str(refusal)))
    return Edited(network.swap_encoded(changed, progress=part(progress, 0.7, 1)), tuple(refusals))


def flag_points(network: Network, slots: Slots, flag: PointFlag, value: bool, progress: Progress = silent) -> Edited:
    """What `edits.set_point` does to a flag, without making a `Point` of each."""
    slots = network.existing(slots)
    has_flag = network.point_ignored if flag == "ignored" else network.point_locked
    slots = slots[has_flag(network.records[slots]) != value]
    is_refused = network.is_locked(slots) & (flag == "ignored")
    refusals = [Refusal(slot, edits.locked_point_message(network.point(slot))) for slot in slots[is_refused].tolist()]
    slots = slots[~is_refused]
    return Edited(network.swap_fields(slots, edits.stamped({flag: value}), progress), tuple(refusals))


@dataclass(frozen=True, kw_only=True)
class EditedMeasures(Edited):
    counts: dict[Slot, int]
    """How many measures changed, by slot."""

    @property
    def measure_count(self) -> int:
        return sum(self.counts[slot] for slot in self.swap.slots.tolist())


def edit_measures(network: Network, ids: MeasureIds, edit: MeasureEdit, progress: Progress = silent) -> EditedMeasures:
    """Measures that the network no longer has are passed over."""
    changed = {}
    counts: dict[Slot, int] = defaultdict(int)
    refusals = []
    for slot, indices in tracked(list(_indices_by_slot(network, ids).items()), part(progress, 0, 0.9)):
        point = network.point(slot)
        # Last first, so that deleting one does not move those still to come.
        for index in sorted(indices, reverse=True):
            try:
                edited = edit(point, index)
            except Refused as refusal:
                refusals.append(Refusal(slot, str(refusal)))
            else:
                if edited is not point:
                    counts[slot] += 1
                point = edited
        changed[slot] = point.encode()
    swap = network.swap_encoded(changed, progress=part(progress, 0.9, 1))
    return EditedMeasures(swap, tuple(refusals), counts=counts)


def delete_measure(point: Point, index: int) -> Point:
    return edits.delete_measures(point, [index])


def sparing_locked_points(network: Network, edited: E) -> E:
    """The window's rule, which is stricter than ISIS's: unlocking is the only change that a locked point takes."""
    swap = edited.swap
    allowed = np.ones(len(swap.slots), bool)
    refusals = []
    for place in np.flatnonzero(network.is_locked(swap.slots)).tolist():
        old = network.point_in(swap.old[place])
        new = network.point_in(swap.new[place]) if swap.new[place] >= 0 else None
        if not edits.is_unlocking(old, new):
            allowed[place] = False
            refusals.append(Refusal(Slot(int(swap.slots[place])), edits.locked_point_message(old)))
    if not refusals:
        return edited
    return replace(edited, swap=swap.where(allowed), refusals=(*refusals, *edited.refusals))


def with_free_ids(points: Sequence[Point], is_taken: Callable[[str], bool], fresh: Iterator[str]) -> list[Point]:
    """Give another id to each point whose own is taken."""
    own = {point.id for point in points}
    free = (name for name in fresh if name not in own and not is_taken(name))
    return [point.replace(id=next(free)) if is_taken(point.id) else point for point in points]


def _indices_by_slot(network: Network, ids: MeasureIds) -> dict[Slot, list[int]]:
    rows = rows_of_ids(network, sorted_set(ids))
    rows = rows[rows >= 0]
    indices = defaultdict(list)
    for slot, index in zip(network.slots_of(rows).tolist(), network.indices_of(rows).tolist(), strict=True):
        indices[slot].append(index)
    return indices


def _need_free_id(network: Network, point_id: str, renamed: int) -> None:
    if renamed > 1:
        raise Refused("Points cannot share an id, so rename one at a time.")
    if point_id in network:
        raise Refused(f"There is already a point {point_id}.")
