"""Stale marks in a form that outlasts the window. A mark holds only while its measure has the same residual."""

import zlib
from collections.abc import Mapping, Sequence

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumber, Rows

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def stale_marks(network: Network) -> Array:
    rows = network.measure_rows
    return _marks(network, rows[network.store.is_stale(rows)])


def apply_stale_marks(network: Network, marks: Array) -> None:
    """For a network that has just been read."""
    if len(marks):
        rows = network.measure_rows
        network.store.set_stale(rows, np.isin(_marks(network, rows), marks))


def set_stale_measures(network: Network, stale: Mapping[RecordNumber, Sequence[int]]) -> None:
    """Mark the measures with these indices, and no others, in records that no state shows yet."""
    records = np.array(list(stale), int)
    rows = network.rows_in(records)
    firsts = network.first_rows(records).tolist()
    marked = [first + index for first, indices in zip(firsts, stale.values(), strict=True) for index in indices]
    network.store.set_stale(rows, np.isin(rows, marked))


def _marks(network: Network, rows: Rows) -> Array:
    return measure_hashes(network, rows, network.store.measures["residual"][rows])


def measure_hashes(network: Network, rows: Rows, *values: Array) -> Array:
    """A 64-bit hash of each measure's point id, serial number and these 64-bit values. Notes on disk depend on it."""
    store = network.store
    serials = np.array([zlib.crc32(serial.encode(errors="replace")) for serial in store.serials], np.uint64)
    marks = store.points["id_hash"][store.measures["record"][rows]].astype(np.uint64)
    for part in (serials[store.measures["image"][rows]], *(each.view(np.uint64) for each in values)):
        marks *= _MIXER
        marks ^= marks >> np.uint64(32)
        marks += part
    return marks
