"""Undoes or redoes any run of steps as one change, so that a long way back costs one redrawing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import sorted_set
from matchtool.base.progress import Progress, part
from matchtool.models.document.history import PointStep
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import RecordNumbers, as_slots
from matchtool.network.packing import PackedPoints
from matchtool.network.properties import Properties
from matchtool.network.statuses import Statuses


class Exchanged(NamedTuple):
    swap: Swap
    properties: Properties
    statuses: Statuses
    """All of them, as they are afterwards."""


class Prepared(NamedTuple):
    """The slow part of an exchange, which alters no step."""

    records: list[RecordNumbers]
    """The other version of each step's points, in the store."""
    replaced: list[Statuses]
    """For each step, the statuses that its own replace."""
    statuses: Statuses


def packed_count(steps: Sequence[PointStep]) -> int:
    return sum(len(step.slots) for step in steps if isinstance(step.other, PackedPoints))


def status_count(steps: Sequence[PointStep]) -> int:
    return sum(len(step.other_statuses) for step in steps)


def prepared(steps: Sequence[PointStep], saved: Network, statuses: Statuses, progress: Progress) -> Prepared:
    replaced = []
    for step in steps:
        replaced.append(statuses.part(step.other_statuses.ids))
        statuses = statuses.updated(step.other_statuses)
    return Prepared(_unpacked(steps, saved, progress), replaced, statuses)


def _unpacked(steps: Sequence[PointStep], saved: Network, progress: Progress) -> list[RecordNumbers]:
    return [
        step.other.unpack(step.slots, saved, part(progress, number / len(steps), (number + 1) / len(steps)))
        if isinstance(step.other, PackedPoints)
        else step.other
        for number, step in enumerate(steps)
    ]


def exchange(steps: Sequence[PointStep], ready: Prepared, network: Network) -> Exchanged:
    """Each step in turn gives what it held, and is left holding what that replaces."""
    slots = as_slots(sorted_set(np.concatenate([step.slots for step in steps])))
    old = network.records_at(slots)
    new = old.copy()
    properties: dict[str, str] = {}
    for step, records, replaced in zip(steps, ready.records, ready.replaced, strict=True):
        places = np.searchsorted(slots, step.slots)
        step.other = new[places]
        new[places] = records
        given = step.other_properties
        step.other_properties = {name: properties.get(name, getattr(network.header, name)) for name in given}
        properties.update(given)
        step.other_statuses = replaced
    return Exchanged(Swap(slots, old, new).where(old != new), properties, ready.statuses)
