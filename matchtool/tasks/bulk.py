"""One edit applied to many points or measures, skipping and counting those that refuse."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from matchtool.base.arrays import Array
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.network import edits
from matchtool.network.measure_columns import split_key
from matchtool.network.network import Network, Swap
from matchtool.network.point import Point

PointEdit = Callable[[Point], Point | None]
MeasureEdit = Callable[[Point, int], Point]


class Edited(NamedTuple):
    swap: Swap
    refusals: tuple[str, ...] = ()


def edit_points(network: Network, slots: Array, edit: PointEdit, progress: Progress = silent) -> Edited:
    changed, refusals = {}, []
    slots = network.existing(slots)
    stored = network.store.each_data(network.records[slots])
    for slot, data in zip(tracked(slots.tolist(), part(progress, 0, 0.7)), stored, strict=True):
        point = Point.decode(data or b"")
        try:
            edited = edit(point)
            if edited is not point:
                if edited is not None and edited.id != point.id:
                    _need_free_id(network, edited.id, len(slots))
                changed[slot] = None if edited is None else edited.encode()
        except Refused as refusal:
            refusals.append(str(refusal))
    return Edited(network.swap_encoded(changed, progress=part(progress, 0.7, 1)), tuple(refusals))


def edit_measures(network: Network, keys: Array, edit: MeasureEdit, progress: Progress = silent) -> Edited:
    """Measures are taken last first, so that deleting one does not move those still to come."""
    indices = defaultdict(list)
    for slot, index in map(split_key, sorted(keys.tolist(), reverse=True)):
        indices[slot].append(index)
    changed, refusals = {}, []
    for slot in tracked(list(filter(network.holds, indices)), part(progress, 0, 0.9)):
        point = network.point(slot)
        for index in indices[slot]:
            try:
                point = edit(point, index) if index < len(point.measures) else point
            except Refused as refusal:
                refusals.append(str(refusal))
        changed[slot] = point.encode()
    return Edited(network.swap_encoded(changed, progress=part(progress, 0.9, 1)), tuple(refusals))


def delete_measure(point: Point, index: int) -> Point:
    return edits.delete_measures(point, [index])


def _need_free_id(network: Network, point_id: str, renamed: int) -> None:
    if renamed > 1:
        raise Refused("Points cannot share an id, so rename one at a time.")
    if point_id in network:
        raise Refused(f"There is already a point {point_id}.")
