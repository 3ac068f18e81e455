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


def packed_count(steps: Sequence[PointStep]) -> int:
    return sum(len(step.slots) for step in steps if isinstance(step.other, PackedPoints))


def unpacked(steps: Sequence[PointStep], saved: Network, progress: Progress) -> list[RecordNumbers]:
    """The other version of each step's points, in the store."""
    return [
        step.other.unpack(step.slots, saved, part(progress, number / len(steps), (number + 1) / len(steps)))
        if isinstance(step.other, PackedPoints)
        else step.other
        for number, step in enumerate(steps)
    ]


def exchange(
    steps: Sequence[PointStep], others: Sequence[RecordNumbers], network: Network, statuses: Statuses
) -> Exchanged:
    """Each step in turn gives what it held, and is left holding what that replaces."""
    slots = as_slots(sorted_set(np.concatenate([step.slots for step in steps])))
    old = network.records_at(slots)
    new = old.copy()
    properties: dict[str, str] = {}
    for step, records in zip(steps, others, strict=True):
        places = np.searchsorted(slots, step.slots)
        step.other = new[places]
        new[places] = records
        given = step.other_properties
        step.other_properties = {name: properties.get(name, getattr(network.header, name)) for name in given}
        properties.update(given)
        marks = step.other_statuses
        step.other_statuses = statuses.part(marks.ids)
        statuses = statuses.updated(marks)
    return Exchanged(Swap(slots, old, new).where(old != new), properties, statuses)
