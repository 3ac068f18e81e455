"""Merging every set of duplicate points, in one edit."""

from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import set_intersection, sorted_set
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.base.wording import counted
from matchtool.network import edits, ground_edits
from matchtool.network.health.duplicates import Duplicates, are_duplicates, find_duplicates
from matchtool.network.network import Network
from matchtool.network.numbers import Slot, Slots
from matchtool.network.point import CHOSEN_SOURCES, Measure, MeasureType, Point, PointType
from matchtool.tasks.editing.bulk import Edited, Refusal

_GROUND_FIELDS = (
    "apriori_x",
    "apriori_y",
    "apriori_z",
    "position_source",
    "position_source_file",
    "radius_source",
    "radius_source_file",
)


@dataclass(frozen=True, kw_only=True)
class MergedDuplicates(Edited):
    outcome: str
    obstacles: tuple[Refusal, ...]
    """Not among `refusals`, because they are reported together with the outcome."""


def ground_rank(point: Point) -> int:
    """Lower for the point whose ground position has cost more work."""
    if point.type != PointType.FREE:
        return 0
    return 1 if point.position_source in CHOSEN_SOURCES else 2


def merge_duplicates(network: Network, progress: Progress = silent, among: Slots | None = None) -> MergedDuplicates:
    """A point joins another only if it is still its duplicate, so a chain of near points does not collapse.

    With `among`, one of each pair must be among those points, and other duplicates are not reported.
    """
    suspects = sorted_set(_duplicates_among(network, network.slots).slots)
    found = _duplicates_among(network, suspects[~network.is_locked(suspects)])
    paired = np.unique(np.sort(np.column_stack([found.slots, found.partners])), axis=0)
    pairs = (paired if among is None else paired[np.isin(paired, among).any(axis=1)]).tolist()
    changed: dict[Slot, Point | None] = {}
    absorbed_by: dict[Slot, Slot] = {}
    reasons: dict[Slot, str] = {}
    dropped_positions = 0
    dropped_measures = 0
    for pair in tracked(pairs, part(progress, 0, 0.8)):
        points = {slot: changed.get(slot) or network.point(slot) for slot in (_heir(absorbed_by, s) for s in pair)}
        if len(points) < 2 or not are_duplicates(*points.values()):
            continue
        (kept, first), (absorbed, second) = sorted(points.items(), key=_precedence)
        try:
            changed[kept] = _merged(first, second)
        except Refused as refusal:
            reasons[absorbed] = str(refusal)
            continue
        changed[absorbed] = None
        absorbed_by[absorbed] = kept
        dropped_positions += ground_rank(second) == 1 and all(map(ground_edits.body_fixed, (first, second)))
        dropped_measures += sum(first.index_of(measure.serial) is not None for measure in second.measures)
    swap = network.swap(changed, progress=part(progress, 0.8, 1))
    after = network.applied(swap)
    still = _duplicates_among(after, after.existing(suspects))
    is_concerned = np.isin(still.slots, suspects if among is None else among)
    left = sorted_set(np.concatenate([still.slots[is_concerned], still.partners[is_concerned]]))
    for slot in left[after.is_locked(left)].tolist():
        reasons[slot] = edits.locked_point_message(after.point(slot))
    obstacles = tuple(Refusal(slot, reasons[slot]) for slot in left.tolist() if slot in reasons)
    heirs = len({_heir(absorbed_by, slot) for slot in absorbed_by})
    outcome = f"Merged {counted(len(absorbed_by) + heirs, 'point')} into {heirs:,}." if heirs else "Nothing was merged."
    if dropped_measures:
        outcome += f" Where both had a measure the better was kept, which dropped {dropped_measures:,}."
    if dropped_positions:
        outcome += f" That dropped {counted(dropped_positions, 'chosen ground position')}."
    if len(left):
        outcome += f" {len(left):,} duplicate points remain."
    elif among is None:
        outcome += " No duplicates remain."
    if heirs and len(left) and not obstacles:
        outcome += " Merging again may join them."
    return MergedDuplicates(swap, outcome=outcome, obstacles=obstacles)


def count_duplicates(network: Network, slots: Slots) -> int:
    """How many of these points lie on another point of the network."""
    return len(set_intersection(_duplicates_among(network, network.slots).slots, slots)) if len(slots) else 0


def _duplicates_among(network: Network, slots: Slots) -> Duplicates:
    rows = network.rows_at(slots)
    return find_duplicates(network, rows[network.in_use(rows) & network.has_position(rows)])


def _heir(absorbed_by: dict[Slot, Slot], slot: Slot) -> Slot:
    while slot in absorbed_by:
        slot = absorbed_by[slot]
    return slot


def _precedence(entry: tuple[Slot, Point]) -> tuple[int, bool, Slot]:
    slot, point = entry
    return ground_rank(point), not any(measure.locked for measure in point.measures), slot


def _merged(kept: Point, absorbed: Point) -> Point:
    """On each image the better measure stays, so that no tie and no registration is lost."""
    merged, shared = edits.merge(kept, absorbed)
    for serial in shared:
        index, theirs = merged.index_of(serial), absorbed.measure_on(serial)
        assert index is not None
        assert theirs is not None
        if _worth(theirs) > _worth(merged.measures[index]) and not merged.measures[index].locked:
            merged = merged.with_measure(index, theirs)
    if merged.explicit_reference is None and kept.reference not in (None, merged.reference):
        merged = merged.replace(explicit_reference=kept.reference)
    if ground_edits.body_fixed(kept) is None and ground_edits.body_fixed(absorbed) is not None:
        merged = merged.replace(**{name: getattr(absorbed, name) for name in _GROUND_FIELDS if absorbed.has(name)})
    return merged


def _worth(measure: Measure) -> tuple[bool, bool]:
    return bool(measure.position) and not measure.ignored, measure.type != MeasureType.CANDIDATE
