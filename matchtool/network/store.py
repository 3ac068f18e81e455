"""Every version of every point of one network, as bytes with columns beside them.

Nothing is ever changed or removed, only added. So a state of the network is just a list of record numbers, undo is
swapping numbers back, and a background job can read while the analyst edits. Memory is given back by moving to a
new store: see `packing`.
"""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from matchtool.base.arrays import Array, blocks, ranges
from matchtool.base.progress import Progress, part, silent
from matchtool.base.right_of_way import holding
from matchtool.network import scan
from matchtool.network.image_index import ImageIndex
from matchtool.network.numbers import RecordNumber, RecordNumbers, Rows, Slots, as_records, as_slots
from matchtool.network.point import Point
from matchtool.network.record import decode_text
from matchtool.network.texts import Texts

T = TypeVar("T")
R = TypeVar("R")
CHUNK = 8192
LENGTH_BYTES = 4
SCANNERS = 2


class Columns:
    """Equally long arrays with room to grow. Spare room is untouched memory, and costs nothing until used."""

    def __init__(self, types: Mapping[str, Any]) -> None:
        self._arrays = {name: np.empty(0, kind) for name, kind in types.items()}
        self._length = self._capacity = 0

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, name: str) -> Array:
        length = self._length
        return self._arrays[name][:length]

    def reserve(self, count: int) -> None:
        if self._length + count > self._capacity:
            self._capacity = 2 * (self._length + count) + 1024
            for name, old in self._arrays.items():
                grown = np.empty(self._capacity, old.dtype)
                grown[: self._length] = old[: self._length]
                self._arrays[name] = grown

    def spare(self, count: int) -> list[Array]:
        return [array[self._length : self._length + count] for array in self._arrays.values()]

    def extend(self, count: int, values: Mapping[str, Any]) -> None:
        self.reserve(count)
        for name, array in self._arrays.items():
            array[self._length : self._length + count] = values[name]
        self._length += count


def _shared_out(work: Callable[[T], R], items: Sequence[T], progress: Progress = silent) -> Iterator[R]:
    """The results in order. Several threads work on them, but only a few items ahead."""
    with ThreadPoolExecutor(SCANNERS) as scanners:
        for block in blocks(len(items), 2 * SCANNERS):
            progress(block.start / len(items))
            some = items[block]
            yield from (scanners.map if some[1:] else map)(work, some)


def make_heap(size: int) -> Array:
    """Space for `size` bytes of records, and for edits to them."""
    return np.empty(2 * size + (1 << 20), np.uint8)


class Numbering:
    """Gives out slots and image numbers. Every store of one network shares it, so that they mean the same in all."""

    def __init__(self) -> None:
        self.serials: list[str] = []
        self.known_images: dict[str, int] = {}
        self._slot_count = 0
        self._lock = threading.Lock()

    def image_number(self, serial: str) -> int:
        with self._lock:
            if serial not in self.known_images:
                self.known_images[serial] = len(self.serials)
                self.serials.append(serial)
            return self.known_images[serial]

    def new_slots(self, count: int) -> Slots:
        with self._lock:
            self._slot_count += count
            return as_slots(np.arange(self._slot_count - count, self._slot_count))


class Store:
    def __init__(self, heap: Array | None = None, used: int = 0, numbering: Numbering | None = None) -> None:
        self.heap = make_heap(0) if heap is None else heap
        self._used = used
        places = {"start": np.int64, "size": np.int32, "slot": np.int32, "first": np.int64, "count": np.int32}
        places["images_hash"] = np.int64
        self.points = Columns(places | scan.POINT_INTEGERS | dict.fromkeys(scan.POINT_NUMBERS, np.float64))
        owners = {"record": np.int32, "image": np.int32}
        self.measures = Columns(owners | scan.MEASURE_INTEGERS | dict.fromkeys(scan.MEASURE_NUMBERS, np.float64))
        self.numbering = numbering or Numbering()
        self.serials = self.numbering.serials
        self._by_image = ImageIndex()
        self._adding = threading.Lock()

    @property
    def weight(self) -> int:
        """Its points and measures, of every version. Memory goes with this."""
        return len(self.points) + len(self.measures)

    def weight_of(self, records: RecordNumbers) -> int:
        present = records[records >= 0]
        return len(present) + int(self.points["count"][present].sum())

    def image_number(self, serial: str) -> int:
        return self.numbering.image_number(serial)

    def new_slots(self, count: int) -> Slots:
        return self.numbering.new_slots(count)

    def is_stale(self, rows: Rows) -> Array:
        return np.asarray(self.measures["flags"][rows] & scan.STALE > 0)

    def set_stale(self, rows: Rows, stale: Array) -> None:
        """For records that no state shows yet."""
        with holding(self._adding):  # Adding may move the column, and would leave these marks in the old one.
            flags = self.measures["flags"]
            flags[rows[stale]] |= scan.STALE
            flags[rows[~stale]] &= ~np.uint8(scan.STALE)

    def data(self, record: RecordNumber) -> bytes:
        start = int(self.points["start"][record])
        return self.heap[start : start + int(self.points["size"][record])].tobytes()

    def each_data(self, records: RecordNumbers) -> Iterator[bytes | None]:
        """None for a negative record number."""
        heap, starts, sizes = self._spans(self.points, records[records >= 0])
        view, spans = heap.data, zip(starts.tolist(), (starts + sizes).tolist(), strict=True)
        return (bytes(view[slice(*next(spans))]) if record >= 0 else None for record in records.tolist())

    def point(self, record: RecordNumber) -> Point:
        return Point.decode(self.data(record))

    def measure_rows(self, records: RecordNumbers) -> Rows:
        return ranges(self.points["first"][records], self.points["count"][records])

    def rows_on_image(self, image: int) -> Rows:
        """The measures of every version that lie on an image."""
        return self._by_image.rows_on(image, self.measures["image"])

    def add(self, encoded: Sequence[bytes], slots: Slots, progress: Progress = silent) -> RecordNumbers:
        """Keep new versions of the points in `slots`, and return their record numbers."""
        records: list[RecordNumbers] = [np.empty(0, int)]
        for begin in range(0, len(encoded), CHUNK):
            progress(begin / len(encoded))
            chunk = encoded[begin : begin + CHUNK]
            sizes = np.array([len(data) for data in chunk], np.int64)
            with holding(self._adding):
                start = self._claim(int(sizes.sum()))
                self.heap[start : self._used] = np.frombuffer(b"".join(chunk), np.uint8)
                records.append(self.index(start + np.cumsum(sizes) - sizes, sizes, slots[begin : begin + CHUNK]))
        return np.concatenate(records)

    def add_altered(
        self, records: RecordNumbers, fields: Mapping[int, bytes], progress: Progress = silent
    ) -> RecordNumbers:
        """Keep copies of records with other bytes for some of their own fields, by tag. No bytes clear a field."""
        tags = np.array(sorted(fields), np.int64)
        data = np.frombuffer(bytearray().join(fields[tag] for tag in tags.tolist()), np.uint8)
        edges = np.cumsum([0, *(len(fields[tag]) for tag in tags.tolist())])
        _, starts, sizes = self._spans(self.points, records)
        rooms, ends = sizes + len(data), np.empty(len(records), np.int64)
        with holding(self._adding):
            places = self._claim(int(rooms.sum())) + np.cumsum(rooms) - rooms

            def copy(chunk: slice) -> None:
                scan.replace_fields(
                    self.heap, starts[chunk], sizes[chunk], tags, data, edges, places[chunk], ends[chunk]
                )

            list(_shared_out(copy, list(blocks(len(records), CHUNK)), part(progress, 0, 0.5)))
            return self.index(places, ends - places, self.points["slot"][records], part(progress, 0.5, 1))

    def _claim(self, size: int) -> int:
        """The start of so many more bytes of the heap."""
        start, self._used = self._used, self._used + size
        if self._used > len(self.heap):
            grown = make_heap(self._used)
            grown[:start] = self.heap[:start]
            self.heap = grown
        return start

    def index(self, starts: Array, sizes: Array, slots: Slots, progress: Progress = silent) -> RecordNumbers:
        """Fill the columns for records that are already in the heap."""
        counts = np.empty(len(starts), np.int64)
        scan.count_measures(self.heap, starts, sizes, counts)
        self.points.reserve(len(starts))
        self.measures.reserve(int(counts.sum()))
        first = len(self.points)
        chunks = list(blocks(len(starts), CHUNK))

        def read(chunk: slice) -> tuple[Array, ...]:
            return self._scan(starts[chunk], sizes[chunk], int(counts[chunk].sum()))

        if len(chunks) > 1:  # The first touch of fresh memory costs more than filling it, so that is shared too.
            list(_shared_out(lambda spare: np.copyto(spare[::256], 0), self.measures.spare(int(counts.sum()))))
        for chunk, scanned in zip(chunks, _shared_out(read, chunks, progress), strict=True):
            self._append(starts[chunk], sizes[chunk], slots[chunk], counts[chunk], scanned)
        return as_records(np.arange(first, first + len(starts)))

    def _scan(self, starts: Array, sizes: Array, total: int) -> tuple[Array, ...]:
        integers, numbers = np.empty((len(scan.POINT_INTEGERS), len(starts)), np.int64), np.empty((3, len(starts)))
        measure_integers, measure_numbers = np.empty((6, total), np.int64), np.empty((5, total))
        scan.scan_points(self.heap, starts, sizes, integers, numbers, measure_integers, measure_numbers)
        return integers, numbers, measure_integers, measure_numbers, *self.intern(*measure_integers[4:])

    def _append(self, starts: Array, sizes: Array, slots: Slots, counts: Array, found: tuple[Array, ...]) -> None:
        integers, numbers, measure_integers, measure_numbers, codes, firsts = found
        count, total, spans = len(starts), len(codes), measure_integers[4:]
        serials = [
            decode_text(self.heap[start : start + size].tobytes()) for start, size in spans[:, firsts].T.tolist()
        ]
        images = np.array([self.image_number(serial) for serial in serials], np.int64)[codes]
        hashes = np.empty(count, np.int64)
        scan.mark_repeats(images, counts, np.full(len(self.serials), -1), integers[2], hashes)
        records = np.repeat(np.arange(len(self.points), len(self.points) + count), counts)
        firsts = len(self.measures) + np.cumsum(counts) - counts
        # Points go first, so that a reader never meets a measure without its point.
        places = {"start": starts, "size": sizes, "slot": slots, "first": firsts, "count": counts}
        places["images_hash"] = hashes
        scanned = dict(zip([*scan.POINT_INTEGERS, *scan.POINT_NUMBERS], [*integers, *numbers], strict=True))
        self.points.extend(count, places | scanned)
        names = [*scan.MEASURE_INTEGERS, *scan.MEASURE_NUMBERS]
        scanned = dict(zip(names, [*measure_integers[:4], *measure_numbers], strict=True))
        self.measures.extend(total, {"record": records, "image": images} | scanned)

    def intern(self, starts: Array, sizes: Array) -> tuple[Array, Array]:
        """A code for each span of the heap, equal where the bytes are, and the first span with each code."""
        codes, firsts = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64)
        table = np.zeros(2 << len(starts).bit_length(), np.int32)
        return codes, firsts[: scan.intern(self.heap, starts, sizes, table, codes, firsts)]

    def _spans(self, table: Columns, rows: Rows | RecordNumbers) -> tuple[Array, Array, Array]:
        return self.heap, table["start"][rows], table["size"][rows].astype(np.int64)

    def numbers(
        self, table: Columns, rows: Rows | RecordNumbers, field: int, log_kind: int = 0, width: int = 1
    ) -> Array:
        """A field of doubles that has no column of its own, shaped (rows, width), NaN where absent."""
        values = np.full((len(rows), width), np.nan)
        scan.find_numbers(*self._spans(table, rows), field, log_kind, values)
        return values

    def codes(self, table: Columns, rows: Rows | RecordNumbers, field: int) -> Array:
        """A varint field, -1 where absent."""
        values = np.full(len(rows), -1)
        scan.find_field(*self._spans(table, rows), field * 8, values, np.empty_like(values))
        return values

    def texts(self, table: Columns, rows: Rows | RecordNumbers, field: int) -> Texts:
        if table is self.points and field == Point.id.number:
            starts, sizes = table["start"][rows] + table["id_offset"][rows], table["id_size"][rows].astype(np.int64)
            codes = firsts = np.arange(len(rows))
        else:
            starts, sizes = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
            scan.find_field(*self._spans(table, rows), field * 8 + 2, starts, sizes)
            codes, firsts = self.intern(starts, sizes)
        # One absurdly long text must not multiply the memory of all the others.
        width = min(max(1, int(sizes.max(initial=0))), max(256, (1 << 28) // max(1, len(firsts))))
        labels = np.zeros(len(firsts) * width, np.uint8)
        scan.copy_spans(
            self.heap, starts[firsts], np.minimum(sizes[firsts], width), np.arange(len(firsts)) * width, labels
        )
        return Texts(codes, labels.view(f"S{width}"))

    def ids(self, records: RecordNumbers) -> list[str]:
        some = (records[block] for block in blocks(len(records), CHUNK))
        return [name for each in some for name in self.texts(self.points, each, Point.id.number).strings()]

    def sized_records(self, records: RecordNumbers) -> Array:
        """The records end to end, each after its 4-byte length."""
        heap, starts, sizes = self._spans(self.points, records)
        places = np.cumsum(sizes + 4) - sizes
        packed = np.empty(int(sizes.sum()) + 4 * len(sizes), np.uint8)
        packed[places[:, None] + np.arange(-4, 0)] = sizes.astype("<u4").view(np.uint8).reshape(-1, 4)
        scan.copy_spans(heap, starts, sizes, places, packed)
        return packed
