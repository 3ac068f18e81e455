"""The identity of a measure: its point's slot and its image. It survives every edit, in any state of the network."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import checked_kernel, costing
from matchtool.network import scan
from matchtool.network.network import Network
from matchtool.network.numbers import ABSENT, MeasureId, MeasureIds, Rows, Slot, Slots

# A point that needs repair may have several measures on one image, so the lowest bits number those.
REPEAT_BITS = 14
IMAGE_BITS = 22
SLOT_SHIFT = IMAGE_BITS + REPEAT_BITS


def measure_id(network: Network, slot: Slot, serial: str) -> MeasureId:
    return MeasureId(slot << SLOT_SHIFT | network.store.image_number(serial) << REPEAT_BITS)


def slot_of(measure: MeasureId) -> Slot:
    return Slot(measure >> SLOT_SHIFT)


def slots_of_ids(ids: MeasureIds) -> Slots:
    return np.asarray(ids >> SLOT_SHIFT, int)


def serial_of(network: Network, measure: MeasureId) -> str:
    return network.store.serials[measure >> REPEAT_BITS & (1 << IMAGE_BITS) - 1]


def ids_of_rows(network: Network, rows: Rows) -> MeasureIds:
    points, measures = network.store.points, network.store.measures
    records = measures["record"][rows]
    ids = points["slot"][records].astype(np.int64) << SLOT_SHIFT
    ids |= measures["image"][rows].astype(np.int64) << REPEAT_BITS
    for place in np.flatnonzero(points["faults"][records] & scan.REPEATED_SERIAL).tolist():
        row = rows[place]
        earlier = measures["image"][points["first"][records[place]] : row]
        ids[place] |= min(np.count_nonzero(earlier == measures["image"][row]), (1 << REPEAT_BITS) - 1)
    return np.asarray(ids)


def rows_of_ids(network: Network, ids: MeasureIds) -> Rows:
    """ABSENT for a measure that this state does not have."""
    store = network.store
    rows = np.full(len(ids), ABSENT, int)
    _find_rows(
        np.ascontiguousarray(ids, np.int64),
        network.records.astype(np.int32, copy=False),
        store.points["first"],
        store.points["count"],
        store.measures["image"],
        rows,
    )
    return rows


@costing(lambda ids, *_: 3 * len(ids))
@checked_kernel
def _find_rows(ids: Array, records: Array, firsts: Array, counts: Array, images: Array, rows: Array) -> None:
    for place in range(len(ids)):
        slot = ids[place] >> SLOT_SHIFT
        if slot >= len(records) or records[slot] < 0:
            continue
        image = ids[place] >> REPEAT_BITS & (1 << IMAGE_BITS) - 1
        repeat = ids[place] & (1 << REPEAT_BITS) - 1
        first = firsts[records[slot]]
        for row in range(first, first + counts[records[slot]]):
            if images[row] == image:
                if repeat == 0:
                    rows[place] = row
                    break
                repeat -= 1
