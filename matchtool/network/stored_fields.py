"""Any field of many records at once, exactly as stored."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from matchtool.base.arrays import Array, sorted_set
from matchtool.network import scan
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers
from matchtool.network.record import DOUBLE, SIZED, VARINT, Field, decode_text
from matchtool.network.store import Store


class StoredFields:
    """Fields are asked for by number. Each answer starts with the indices of the records that hold the field."""

    def __init__(self, store: Store, starts: Array, sizes: Array) -> None:
        self._store, self._count = store, len(starts)
        # No field is shorter than two bytes, but a malformed record may end in a stray one.
        found = np.zeros((int(sizes.sum()) // 2 + len(starts), 4), np.int64)
        self._found = found[: scan.list_fields(store.heap, starts, sizes, found)]
        self._tags = self._found[:, 1].astype(np.uint32)

    @classmethod
    def of_points(cls, network: Network, records: RecordNumbers) -> Self:
        points = network.store.points
        return cls(network.store, points["start"][records], points["size"][records].astype(np.int64))

    def __len__(self) -> int:
        return self._count

    def holders(self, number: int) -> Array:
        return sorted_set(self._found[self._tags >> 3 == number, 0])

    def holders_of_others(self, fields: Iterable[Field[Any]]) -> Array:
        """The records that hold anything but these fields, in their usual form."""
        tags = [field.tag for field in fields]
        return sorted_set(self._found[~np.isin(self._tags, tags), 0])

    def integers(self, number: int) -> tuple[Array, Array]:
        owners, values, _ = self._every(number, VARINT)
        return owners, values

    def doubles(self, number: int) -> tuple[Array, Array]:
        owners, starts, _ = self._every(number, DOUBLE)
        heap = self._store.heap
        at_each_byte = np.ndarray(len(heap) - 7, "<f8", heap, strides=1)
        return owners, at_each_byte[starts].astype(float)

    def texts(self, number: int) -> tuple[Array, Array, list[str]]:
        """The records, a code for each, and the text of each code."""
        owners, starts, ends = self._every(number, SIZED)
        codes, firsts = self._store.intern(starts, ends - starts)
        heap = self._store.heap.data
        spans = zip(starts[firsts].tolist(), ends[firsts].tolist(), strict=True)
        return owners, codes, [decode_text(bytes(heap[start:end])) for start, end in spans]

    def nested(self, number: int) -> tuple[Array, "StoredFields"]:
        owners, starts, ends = self._every(number, SIZED)
        return owners, StoredFields(self._store, starts, ends - starts)

    def _every(self, number: int, wire_type: int) -> tuple[Array, Array, Array]:
        rows = np.flatnonzero(self._tags == number * 8 + wire_type)
        owners, _, starts, ends = self._found.T
        return owners[rows], starts[rows], ends[rows]
