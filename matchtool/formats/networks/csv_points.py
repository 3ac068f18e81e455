"""Gather a CSV file's rows into points, in any order, holding little more than their encoded bytes."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from itertools import pairwise
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted, shortened
from matchtool.formats.csv_tables import Row
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, Point
from matchtool.network.raw_records import make_buffer, network_in

_FRAMING = 8
"""The most bytes that a point adds for each measure, or for its type and reference."""


class Mark(IntEnum):
    NONE = 0
    IMPLIED = 1
    EXPLICIT = 2
    NO_MEASURE = 3


class Doubts:
    """What happened to points that the user must be told of, counted, with the first point as an example."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = defaultdict(int)
        self._examples: dict[str, str] = {}
        self._latest: dict[str, str] = {}

    def add(self, point_id: str, doubt: str) -> None:
        self._counts[doubt] += self._latest.get(doubt) != point_id
        self._latest[doubt] = point_id
        self._examples.setdefault(doubt, point_id)

    def __iter__(self) -> Iterator[str]:
        for doubt, count in self._counts.items():
            yield f"{counted(count, 'point')} ({shortened(self._examples[doubt])}{', ...' * (count > 1)}): {doubt}"


def agreed(row: Row, known: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    """What this row and earlier ones say of one record."""
    for name, value in values.items():
        # By repr, so that a NaN agrees with itself.
        if name in known and known[name] != value and repr(known[name]) != repr(value):
            raise row.error(f"{name} is {value!r} here, but {known[name]!r} on an earlier row")
    return known | values


class Gathering:
    def __init__(self) -> None:
        self.doubts = Doubts()
        self.is_scattered = False
        """Whether the rows of some point lie apart."""
        self.has_marks = False
        self._numbers: dict[str, int] = {}
        self._points: list[bytes] = []
        self._denied: dict[int, tuple[str, ...]] = {}
        """The flags that a point's rows call false, which its record cannot tell from absent ones."""
        self._flag_sets: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._measures = bytearray()
        self._owners, self._orders, self._marks, self._ends = array("i"), array("d"), array("b"), array("q", [0])

    def describe(self, row: Row, point_id: str, values: dict[str, Any]) -> None:
        """Take what a row says of its point."""
        number = self._numbers.setdefault(point_id, len(self._points))
        if number == len(self._points):
            self._points.append(b"")
        else:
            self.is_scattered |= number != self._owners[-1]
            point = Point.decode(self._points[number])
            known = {name: getattr(point, name) for name in point.present()}
            values = agreed(row, known | dict.fromkeys(self._denied.get(number, ()), False), values)
        self._points[number] = Point.as_read(**{**values, "id": point_id}).encode()
        if denied := tuple(name for name, value in values.items() if value is False):
            self._denied[number] = self._flag_sets.setdefault(denied, denied)

    def add(self, point_id: str, measure: Measure | None, mark: Mark, order: float | None) -> None:
        """Take a row of a point that has been described. Rows without an `order` go last."""
        self._owners.append(self._numbers[point_id])
        self._orders.append(np.inf if order is None else order)
        self._marks.append(mark if measure else Mark.NO_MEASURE)
        self._measures += measure.encode() if measure else b""
        self._ends.append(len(self._measures))
        self.has_marks |= mark is not Mark.NONE

    def network(self, header: Header, expects_marks: bool, progress: Progress) -> Network:
        """Ends the gathering. Each stage's memory is given back before the next takes its own."""
        self._numbers, self._denied = {}, {}
        heap, sizes = self._packed(expects_marks, progress)
        del self._points, self._measures, self._owners, self._orders, self._marks, self._ends
        network = network_in(header, heap, int(sizes.sum()), np.cumsum(sizes) - sizes, sizes, silent)
        return replace(network, format="csv")

    def _packed(self, expects_marks: bool, progress: Progress) -> tuple[Array, Array]:
        framing = _FRAMING * (len(self._owners) + 2 * len(self._points))
        heap = make_buffer(len(self._measures) + sum(map(len, self._points)) + framing)
        sizes, used = np.empty(len(self._points), np.int64), 0
        groups = self._groups()
        for place in tracked(range(len(sizes)), progress):
            data = self._point(next(groups), expects_marks).encode()
            heap.data[used : used + len(data)] = data
            sizes[place] = len(data)
            used += len(data)
        return heap, sizes

    def _groups(self) -> Iterator[list[int]]:
        """The rows of each point. A point comes where its earliest row does."""
        owners, orders = np.asarray(self._owners), np.asarray(self._orders)
        earliest = np.full(len(self._points), np.inf)
        np.minimum.at(earliest, owners, orders)
        rows = np.lexsort((orders, owners, earliest[owners]))
        for start, end in pairwise(np.flatnonzero(np.diff(owners[rows], prepend=-1, append=-1))):
            yield rows[start:end].tolist()

    def _point(self, rows: list[int], expects_marks: bool) -> Point:
        point = Point.decode(self._points[self._owners[rows[0]]])
        rows = [row for row in rows if self._marks[row] != Mark.NO_MEASURE]
        if not rows and not point.type:
            self.doubts.add(point.id, "no measure and no type; delete the row if it is a note or a total")
        measures = [Measure.decode(bytes(self._measures[self._ends[row] : self._ends[row + 1]])) for row in rows]
        marks = [self._marks[row] for row in rows]
        explicit = self._settle_reference(point, measures, marks, expects_marks)
        return point.replace(type=point.type or "Free", measures=measures, explicit_reference=explicit)

    def _settle_reference(
        self, point: Point, measures: list[Measure], marks: list[int], expects_marks: bool
    ) -> int | None:
        """Gives the explicit reference, if any. An implied one is moved to the front if it must be."""
        mark, explicit = max(marks, default=Mark.NONE), point.explicit_reference
        if mark == Mark.NONE:
            if explicit is not None and 0 <= explicit < len(measures):
                self.doubts.add(point.id, "referenceIndex counts rows, so the reference is wrong if they were sorted")
                return explicit
            if explicit is not None or (expects_marks and measures):
                self.doubts.add(point.id, "no row is marked as the reference, so it is the first that is not ignored")
            return None
        index = marks.index(mark)
        if marks.count(mark) > 1:
            self.doubts.add(point.id, "several rows are marked as the reference, and the first was taken")
        if explicit not in (None, index):
            self.doubts.add(point.id, "referenceIndex was not used, since another row is marked as the reference")
        if mark == Mark.EXPLICIT:
            return index
        first_in_use = next((place for place, measure in enumerate(measures) if not measure.ignored), None)
        if measures[index].ignored and first_in_use is not None:
            self.doubts.add(point.id, "the implied reference is ignored, so the first measure in use takes its place")
        elif index != (first_in_use or 0):
            measures.insert(0, measures.pop(index))
        return None
