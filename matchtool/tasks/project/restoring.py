"""Put a journal's changes onto a network. A point that has changed since keeps what it has."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.formats.networks.journal import Change, Heading, checksum
from matchtool.formats.pvl import holdable
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slot
from matchtool.network.point import Point, origin_of
from matchtool.network.point_ids import fresh_ids
from matchtool.network.properties import Properties, changes_to, properties_of
from matchtool.network.stale import set_stale_measures
from matchtool.tasks.editing.bulk import Edited


@dataclass(frozen=True, kw_only=True)
class Restored(Edited):
    conflicts: list[Change]
    """Held back: their point has been changed, renamed or deleted since, or was merged into such a point."""
    renamed: dict[str, str]
    """The new id of each recovered point whose own has been given to another."""
    outdated_properties: Properties
    """Recovered fields of the header that were not put back, because they have been changed since."""


def restore(
    network: Network,
    heading: Heading,
    changes: Sequence[Change],
    overrides: bool = False,
    progress: Progress = silent,
) -> Restored:
    """With `overrides`, a recovered point takes the place of the one with its id, whatever has happened to that."""
    points = _Unclaimed(network, heading.is_text)
    placed: dict[Slot, Change] = {}
    unplaced = []
    for change in tracked(changes, part(progress, 0, 0.5)):
        slot = None if change.old_id is None else points.claim(change.old_id, change.old_checksum)
        if slot is None:
            unplaced.append(change)
        else:
            placed[slot] = change
    conflicts = []
    for change in unplaced:
        if points.has_outcome_of(change):
            continue
        if change.old_id is not None and heading.network is not None and not overrides:
            conflicts.append(change)
            continue
        slot = None if change.old_id is None else points.claim(change.old_id)
        placed[network.new_slot() if slot is None else slot] = change
    for slot in _absorbed(network, placed, conflicts):
        conflicts.append(placed.pop(slot))
    encoded, renamed = _with_free_ids(network, placed)
    swap = network.swap_encoded(encoded, progress=part(progress, 0.5, 1))
    _mark_stale(network, swap.where(swap.new >= 0), placed)
    wanted = {} if overrides else changes_to(network.header, dict(heading.properties))
    changed_since = changes_to(network.header, properties_of(heading.header))
    return Restored(
        swap,
        properties={name: value for name, value in wanted.items() if name not in changed_since},
        conflicts=conflicts,
        renamed=renamed,
        outdated_properties={name: value for name, value in wanted.items() if name in changed_since},
    )


def name_of(change: Change) -> str:
    return change.old_id if change.old_id is not None else Point.decode(change.data or b"").id


def is_of(network: Network, heading: Heading, changes: Sequence[Change]) -> bool:
    """Whether a network that is not at the journal's path can be the one that it was written for."""
    if origin_of(network.header) == origin_of(heading.header):
        return True
    points = _Unclaimed(network, heading.is_text)
    return any(change.old_id and points.claim(change.old_id, change.old_checksum) is not None for change in changes)


def _absorbed(network: Network, placed: dict[Slot, Change], conflicts: list[Change]) -> list[Slot]:
    """Deleted points that may have been merged into one that is held back. Deleting them alone would lose measures."""
    gained: set[str] = set()
    for change in conflicts:
        if change.data is not None:
            slot = network.find(change.old_id or "")
            present = () if slot is None else network.point(slot).measures
            gained |= {each.serial for each in Point.decode(change.data).measures} - {each.serial for each in present}
    deleted = [slot for slot, change in placed.items() if gained and change.data is None and network.holds(slot)]
    return [slot for slot in deleted if any(each.serial in gained for each in network.point(slot).measures)]


class _Unclaimed:
    """The network's points that no change has been matched with yet."""

    def __init__(self, network: Network, is_text: bool) -> None:
        self._network = network
        self._is_text = is_text
        self._slots: dict[str, list[Slot]] = defaultdict(list)
        for name, slot in zip(network.point_ids(network.live_records), network.slots.tolist(), strict=True):
            self._slots[self._spelled(name)].append(slot)

    def claim(self, name: str, expected: int | None = None) -> Slot | None:
        slots = self._slots[self._spelled(name)]
        for slot in slots:
            if expected is None or checksum(self._network.encoded_at(slot), self._is_text) == expected:
                slots.remove(slot)
                return slot
        return None

    def has_outcome_of(self, change: Change) -> bool:
        """Whether the network already is as the change would leave it."""
        if change.data is None:
            return not self._slots[self._spelled(change.old_id or "")]
        return self.claim(Point.decode(change.data).id, checksum(change.data, self._is_text)) is not None

    def _spelled(self, name: str) -> str:
        return holdable(name) if self._is_text else name


def _with_free_ids(network: Network, placed: dict[Slot, Change]) -> tuple[dict[Slot, bytes | None], dict[str, str]]:
    """Each run gives its new points the same automatic ids, so a recovered one may find its id taken."""
    others = network.slots[~np.isin(network.slots, list(placed))]
    taken = set(network.point_ids(network.records[others]))
    points = {slot: Point.decode(change.data) for slot, change in placed.items() if change.data is not None}
    reserved = taken | {point.id for point in points.values()}
    free = (name for name in fresh_ids(network) if name not in reserved)
    encoded = {slot: change.data for slot, change in placed.items()}
    renamed = {}
    for slot, point in points.items():
        keeps_its_id = network.holds(slot) and point.id == placed[slot].old_id
        if point.id in taken and not keeps_its_id:
            renamed[point.id] = next(free)
            encoded[slot] = point.replace(id=renamed[point.id]).encode()
    return encoded, renamed


def _mark_stale(network: Network, swap: Swap, placed: dict[Slot, Change]) -> None:
    stale = {}
    for slot, record in zip(swap.slots.tolist(), swap.new.tolist(), strict=True):
        if (indices := placed[slot].stale) is not None:
            stale[record] = indices
    set_stale_measures(network, stale)
