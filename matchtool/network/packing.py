"""Give memory back: move the states in use to a new store, and keep other versions of points as plain bytes."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from matchtool.base.arrays import Array, sorted_set
from matchtool.base.progress import Progress, silent
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers, Slots, absent_records
from matchtool.network.point import Point
from matchtool.network.store import CHUNK, LENGTH_BYTES, Store, make_heap


def stored_weight(network: Network) -> int:
    """The points and measures of every version in its store. Memory goes with this."""
    return network.store.weight


def weight_of(network: Network, records: RecordNumbers) -> int:
    """How much of `stored_weight` is due to some records."""
    return network.store.weight_of(records)


def compacted(states: Sequence[Network], progress: Progress = silent) -> list[Network]:
    """The same states of one network, in a store that holds nothing else. Slots and measure ids stay as they are."""
    old = states[0].store
    kept = sorted_set(np.concatenate([state.live_records for state in states]))
    kept = kept[np.argsort(old.points["slot"][kept], kind="stable")]
    sizes = old.points["size"][kept].astype(np.int64)
    ends = np.cumsum(sizes + LENGTH_BYTES)
    total = int(ends[-1]) if len(kept) else 0
    heap = make_heap(total)
    for begin in range(0, len(kept), CHUNK):
        data = old.sized_records(kept[begin : begin + CHUNK])
        start = ends[begin - 1] if begin else 0
        heap[start : start + len(data)] = data
    new = Store(heap, total, old.numbering)
    # One place longer than needed, so that ABSENT, as an index, finds ABSENT.
    renumbered = absent_records(len(old.points) + 1)
    renumbered[kept] = new.index(ends - sizes, sizes, old.points["slot"][kept], progress)
    new.set_stale(new.measure_rows(renumbered[kept]), old.is_stale(old.measure_rows(kept)))
    return [replace(state, store=new, records=renumbered[state.records]) for state in states]


class PackedPoints:
    """A version of each of some points, outside any store."""

    def __init__(self, network: Network, records: RecordNumbers) -> None:
        store = network.store
        self._is_present = records >= 0
        present = records[self._is_present]
        self._sizes = store.points["size"][present]
        self._stale = np.packbits(store.is_stale(store.measure_rows(present)))
        self._counts = store.points["count"][present]
        self._content: tuple[bool, Array | bytes] = False, store.sized_records(present)
        """Whether it is compressed, and the bytes. One value, as another thread may compress it."""

    def compress(self) -> None:
        is_compressed, data = self._content
        if not is_compressed:
            self._content = True, zlib.compress(memoryview(data), 1)  # type: ignore[arg-type]

    def unpack(self, slots: Slots, saved: Network, progress: Progress = silent) -> RecordNumbers:
        """Record numbers in the store of `saved`. A point that is as it was saved gets its saved record."""
        store = saved.store
        slots = slots[self._is_present]
        encoded = self._encoded()
        found = saved.records_at(slots)
        is_new = np.array([ours != theirs for ours, theirs in zip(encoded, store.each_data(found), strict=True)], bool)
        found[is_new] = store.add([encoded[index] for index in np.flatnonzero(is_new)], slots[is_new], progress)
        stale = np.unpackbits(self._stale, count=int(self._counts.sum())).astype(bool)
        store.set_stale(store.measure_rows(found[is_new]), stale[np.repeat(is_new, self._counts)])
        records = absent_records(len(self._is_present))
        records[self._is_present] = found
        return records

    def ids(self) -> list[str]:
        return [Point.decode(data).id for data in self._encoded()]

    def _encoded(self) -> list[bytes]:
        is_compressed, stored = self._content
        data = zlib.decompress(bytes(stored)) if is_compressed else bytes(stored)
        ends = np.cumsum(self._sizes.astype(np.int64) + LENGTH_BYTES)
        return [data[end - size : end] for end, size in zip(ends.tolist(), self._sizes.tolist(), strict=True)]
