"""Merging another network into this one, as one edit."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count, takewhile

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.base.wording import counted, some
from matchtool.network import edits
from matchtool.network.changes import describe_change
from matchtool.network.ground_edits import body_fixed
from matchtool.network.health.duplicates import are_duplicates
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import RecordNumber, Slot, Slots
from matchtool.network.point import Point
from matchtool.network.properties import are_other_bodies, known_target
from matchtool.network.stale import set_stale_measures
from matchtool.tasks.editing.bulk import Refusal, Reported
from matchtool.tasks.editing.merging import count_duplicates, ground_rank


class Clash(StrEnum):
    """What becomes of an incoming point whose id belongs to a different point of the network."""

    RENAME = "rename"
    COMBINE = "combine"
    SKIP = "skip"
    REPLACE = "replace"
    ERROR = "error"


@dataclass(frozen=True, kw_only=True)
class Joined(Reported):
    renamed: dict[str, str]
    """The new id of each incoming point that was given one."""
    coincident: int
    """How many of the points that came or changed lie on another point."""


@dataclass
class _Combining:
    """What the combine rule took and what it dropped."""

    gained: int = 0
    dropped: int = 0
    apart: list[str] = field(default_factory=list)
    ungrounded: list[str] = field(default_factory=list)

    def count(self, own: Point, incoming: Point, combined: Point) -> None:
        gained = len(combined.measures) - len(own.measures)
        self.gained += gained
        self.dropped += len(incoming.measures) - gained
        if _lie_apart(own, incoming):
            self.apart.append(own.id)
        is_same_ground = (own.type, body_fixed(own)) == (incoming.type, body_fixed(incoming))
        if ground_rank(incoming) < 2 and not is_same_ground:
            self.ungrounded.append(own.id)

    def cautions(self) -> list[str]:
        sentences = []
        if self.apart:
            sentences.append(
                f"Check {some(self.apart)}: on an image that both measure, the two were over a pixel apart."
            )
        if self.ungrounded:
            sentences.append(f"The incoming ground control of {some(self.ungrounded)} was dropped.")
        return sentences


def need_same_body(network: Network, other: Network) -> None:
    ours, theirs = network.header.target, other.header.target
    if are_other_bodies(ours, theirs):
        raise Refused(f"Its target is {theirs}, but that of the network it would join is {ours}.")


def clashing_ids(network: Network, other: Network, progress: Progress = silent) -> list[str]:
    """The ids that both use, for points that are not the same in every field."""
    ours, theirs = _slots_by_id(network), _slots_by_id(other)
    names = [name for name in theirs if name in ours]
    slots, other_slots = (np.array([each[name] for name in names], int) for each in (ours, theirs))
    is_moved = _measured_elsewhere(network, slots, other, other_slots).tolist()
    return [
        name
        for name, differs in zip(tracked(names, progress), is_moved, strict=True)
        if differs or not _is_same(network, ours[name], other, theirs[name])
    ]


def join_networks(network: Network, other: Network, rule: Clash, progress: Progress = silent) -> Joined:
    """A point that both have, the same in every field, is kept once under any rule."""
    need_same_body(network, other)
    clashes = clashing_ids(network, other, part(progress, 0, 0.2))
    if clashes and rule is Clash.ERROR:
        raise Refused(f"{counted(len(clashes), 'id is', 'ids are')} in both networks: {some(clashes)}.")
    ours, theirs = _slots_by_id(network), _slots_by_id(other)
    renamed = {}
    if rule is Clash.RENAME:
        clashes = [name for name in clashes if not _came_before(network, ours, name, other, theirs[name])]
        renamed = _new_ids(clashes, ours.keys() | theirs.keys())
    added = []
    for name, slot in tracked(list(theirs.items()), part(progress, 0.2, 0.4)):
        if name in renamed:
            added.append(other.point(slot).replace(id=renamed[name]).encode())
        elif name not in ours:
            added.append(other.encoded_at(slot))
    changed: dict[Slot, bytes] = {}
    refusals = []
    held = []
    combined = _Combining()
    for name in tracked(clashes if rule in (Clash.COMBINE, Clash.REPLACE) else [], part(progress, 0.4, 0.6)):
        own, incoming = network.point(ours[name]), other.point(theirs[name])
        try:
            settled = _combined(own, incoming) if rule is Clash.COMBINE else _replaced(own, incoming)
        except Refused as refusal:
            refusals.append(Refusal(ours[name], str(refusal)))
            held.append(name)
            continue
        if settled is not own:
            changed[ours[name]] = settled.encode()
        if rule is Clash.COMBINE:
            combined.count(own, incoming, settled)
    swap = network.swap_encoded(changed, added, part(progress, 0.6, 1))
    _carry_stale_marks(network, swap, other, renamed, keeps_own_measures=rule is Clash.COMBINE)
    sentences = [f"Added {counted(len(added), 'point')}."]
    if same := len(ours.keys() & theirs.keys()) - len(clashes):
        sentences.append(f"{counted(same, 'point was', 'points were')} there already.")
    if names := sorted(set(clashes) - set(held)):
        sentences.append(f"{counted(len(names), 'id')} clashed: {_settlement(rule, names, renamed, combined)}.")
    sentences += combined.cautions()
    if held:
        sentences.append(f"Left out {counted(len(held), 'point')}, as a lock holds the one with its id: {some(held)}.")
    target = "" if known_target(network.header.target) else known_target(other.header.target)
    if target:
        sentences.append(f"The target is now {target}.")
    return Joined(
        swap,
        tuple(refusals),
        properties={"target": target} if target else {},
        outcome=" ".join(sentences),
        renamed=renamed,
        coincident=count_duplicates(network.applied(swap), swap.slots),
    )


def _slots_by_id(network: Network) -> dict[str, Slot]:
    return dict(zip(network.point_ids(network.live_records), network.slots.tolist(), strict=True))


def _measured_elsewhere(network: Network, slots: Slots, other: Network, other_slots: Slots) -> Array:
    """Which pairs of points differ in the number or places of their measures. It spares decoding most clashes."""
    counts = network.measure_counts(network.records_at(slots))
    differs = counts != other.measure_counts(other.records_at(other_slots))
    alike = np.flatnonzero(~differs)
    ours = network.positions(network.rows_at(slots[alike]))
    theirs = other.positions(other.rows_at(other_slots[alike]))
    differs[np.repeat(alike, counts[alike])[(np.abs(ours - theirs) > 0).any(axis=1)]] = True
    return np.asarray(differs)


def _is_same(network: Network, slot: Slot, other: Network, other_slot: Slot) -> bool:
    if network.encoded_at(slot) == other.encoded_at(other_slot):
        return True
    # One may have been through the text form, which does not give back the very bytes.
    return not describe_change(network.point(slot), other.point(other_slot))


def _came_before(network: Network, slots: dict[str, Slot], name: str, other: Network, other_slot: Slot) -> bool:
    """Whether an earlier merge brought this very point in under a new id."""
    copies = takewhile(slots.__contains__, (f"{name}_{number}" for number in count(2)))
    return any(
        not describe_change(network.point(slots[copy]), other.point(other_slot).replace(id=copy)) for copy in copies
    )


def _new_ids(names: list[str], taken: set[str]) -> dict[str, str]:
    renamed = {}
    for name in names:
        renamed[name] = next(new for number in count(2) if (new := f"{name}_{number}") not in taken)
        taken.add(renamed[name])
    return renamed


def _combined(own: Point, incoming: Point) -> Point:
    lacking = [measure for measure in incoming.measures if own.index_of(measure.serial) is None]
    if not lacking:
        return own
    edits.need_unlocked_point(own)
    if incoming.ignored and not own.ignored:  # They were not in use, and merging must not put them to use.
        lacking = [measure.replace(ignored=True) for measure in lacking]
    combined = edits.add_measures(own, lacking)
    if own.reference not in (None, combined.reference):
        return combined.replace(explicit_reference=own.reference)
    return combined


def _replaced(own: Point, incoming: Point) -> Point:
    edits.delete_point(own)  # Refuses what a lock holds.
    return incoming


def _lie_apart(own: Point, incoming: Point) -> bool:
    first, second = (
        {each.serial for each in point.measures if each.position and not each.ignored} for point in (own, incoming)
    )
    return bool(first & second) and not are_duplicates(own, incoming)


def _settlement(rule: Clash, names: list[str], renamed: dict[str, str], combined: _Combining) -> str:
    if rule is Clash.RENAME:
        return some(f"{old} came in as {new}" for old, new in renamed.items())
    if rule is Clash.SKIP:
        return f"left out the incoming {some(names)}"
    if rule is Clash.REPLACE:
        return f"the incoming {some(names)} replaced what was there"
    text = f"{some(names)} gained {counted(combined.gained, 'measure')}"
    if combined.dropped:
        text += f", and dropped {combined.dropped:,} that came on images already measured"
    return text


def _carry_stale_marks(
    network: Network, swap: Swap, other: Network, renamed: dict[str, str], keeps_own_measures: bool
) -> None:
    """A residual that was out of date in the other network is so here too."""
    rows = other.measure_rows[other.is_stale(other.measure_rows)]
    serials = defaultdict(set)
    for name, row in zip(other.point_ids(other.records_of(rows)), rows.tolist(), strict=True):
        serials[renamed.get(name, name)].add(other.serial_of(row))
    if not serials:
        return
    stale: dict[RecordNumber, list[int]] = {}
    for name, old, new in zip(network.point_ids(swap.new), swap.old.tolist(), swap.new.tolist(), strict=True):
        if name in serials:
            own = len(network.point_in(old).measures) if keeps_own_measures and old >= 0 else 0
            marks = network.is_stale(network.rows_in(np.array([new])))
            measures = enumerate(network.point_in(new).measures)
            stale[new] = [n for n, each in measures if marks[n] or (n >= own and each.serial in serials[name])]
    if stale:
        set_stale_measures(network, stale)
