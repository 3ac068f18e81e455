"""The text of many points, made a keyword at a time. It equals what `point_text` gives, which is far slower."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import orjson

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.formats.networks.pvl_point import (
    MEASURE_END,
    MEASURE_START,
    POINT_END,
    POINT_START,
    array_text,
    lines,
    point_text,
)
from matchtool.formats.pvl import quote
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers
from matchtool.network.point import LOG_NAMES, LogEntry, Measure, Point
from matchtool.network.record import Choice, Field, Flag, Number, Numbers, Record
from matchtool.network.stored_fields import StoredFields

POINTS_AT_ONCE = 500
FEW_POINTS = 8
"""Fewer are quicker one by one."""


class _Column(NamedTuple):
    keyword: str
    owners: Array
    """The records that have the keyword."""
    texts: Array
    unit: str = ""


def point_texts(network: Network, records: RecordNumbers, progress: Progress = silent) -> Iterator[str]:
    for begin in range(0, len(records), POINTS_AT_ONCE):
        progress(begin / len(records))
        some = records[begin : begin + POINTS_AT_ONCE]
        is_regular = network.is_regular(some) & (len(some) >= FEW_POINTS)
        regular = _regular_texts(network, some[is_regular])
        for record, is_ready in zip(some.tolist(), is_regular.tolist(), strict=True):
            yield next(regular) if is_ready else point_text(network.point_in(record))


def _regular_texts(network: Network, records: RecordNumbers) -> Iterator[str]:
    points = StoredFields.of_points(network, records)
    owners, measures = points.nested(Point.measures.number)
    bounds = np.searchsorted(owners, np.arange(len(records) + 1))
    point_columns = [_point_column(network, records, points, field) for field in written_fields(Point)]
    measure_columns = [_column(measures, field) for field in written_fields(Measure)]
    measure_columns += _log_columns(measures)
    having, indices = _last(*points.integers(Point.explicit_reference.number))
    measure_columns.append(_flag_column("Reference", bounds[having] + indices))
    heads = _blocks(point_columns, len(points), POINT_START, 4, "")
    groups = _blocks(measure_columns, len(measures), MEASURE_START, 6, MEASURE_END)
    spans = zip(heads, bounds[:-1].tolist(), bounds[1:].tolist(), strict=True)
    texts = ["".join([head, *groups[first:stop], POINT_END]) for head, first, stop in spans]
    for index in points.holders(Point.foreign.number).tolist():
        texts[index] = point_text(network.point_in(records[index]))
    return iter(texts)


def written_fields(kind: type[Record]) -> list[Field[Any]]:
    return [field for field in kind.fields.values() if field.keyword]


def _point_column(network: Network, records: RecordNumbers, points: StoredFields, field: Field[Any]) -> _Column:
    if not isinstance(field, Numbers):
        return _column(points, field)
    owners = points.holders(field.number)
    values = [getattr(network.point_in(record), field.name) for record in records[owners].tolist()]
    has_any = np.array([len(numbers) > 0 for numbers in values], bool)
    return _Column(field.keyword, owners[has_any], _objects([array_text(numbers) for numbers in values if numbers]))


def _column(records: StoredFields, field: Field[Any]) -> _Column:
    if isinstance(field, Number):
        owners, numbers = records.doubles(field.number)
        return _Column(field.keyword, owners, number_texts(numbers), f" <{field.unit}>" if field.unit else "")
    if isinstance(field, Flag):
        owners, values = _last(*records.integers(field.number))
        return _flag_column(field.keyword, owners[values != 0])
    if isinstance(field, Choice):
        owners, values = records.integers(field.number)
        distinct, codes = np.unique(values.astype(np.int32), return_inverse=True)
        labels = [field.name_of(value) for value in distinct.tolist()]
    else:
        owners, codes, labels = records.texts(field.number)
    return _Column(field.keyword, owners, _objects([quote(label) for label in labels])[codes])


def _flag_column(keyword: str, owners: Array) -> _Column:
    return _Column(keyword, owners, np.full(len(owners), "True", object))


def _log_columns(measures: StoredFields) -> Iterator[_Column]:
    """A log is written in its own order, so each place in it has a column for each kind found there."""
    owners, entries = measures.nested(Measure.log.number)
    _, kinds = _last(*entries.integers(LogEntry.kind.number))
    _, values = _last(*entries.doubles(LogEntry.value.number))
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    for place, kind in sorted(set(zip(places.tolist(), kinds.tolist(), strict=True))):
        chosen = (places == place) & (kinds == kind)
        yield _Column(LOG_NAMES[kind], owners[chosen], number_texts(values[chosen]))


def _last(owners: Array, values: Array) -> tuple[Array, Array]:
    """Of a field that a record holds twice, the last value counts."""
    is_last = np.diff(owners, append=-1) != 0
    return owners[is_last], values[is_last]


def number_texts(numbers: Array) -> Array:
    """The `repr` of each. orjson finds the same digits ten times as fast, but spells exponents in its own way."""
    if not len(numbers):
        return _objects([])
    texts = _objects(orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode().split(","))
    sizes = np.abs(numbers)
    is_plain = (sizes == 0) | ((sizes >= 1e-4) & (sizes < 1e15))
    texts[~is_plain] = [repr(number) for number in numbers[~is_plain].tolist()]
    return texts


def _objects(texts: list[str]) -> Array:
    return np.fromiter(texts, object, len(texts))


def _blocks(columns: list[_Column], count: int, start: str, indent: int, end: str) -> list[str]:
    """The text of each record. Those with the same keywords share a form, so that only the values are filled in."""
    if not count:
        return []
    columns = [column for column in columns if len(column.owners)]
    is_present, cells = np.zeros((count, len(columns)), bool), np.empty((len(columns), count), object)
    for place, column in enumerate(columns):
        is_present[column.owners, place], cells[place, column.owners] = True, column.texts
    packed = np.packbits(is_present, axis=1)
    _, examples, shapes = np.unique(packed.view(f"S{packed.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    blocks = np.empty(count, object)
    for shape, example in enumerate(examples.tolist()):
        places = {columns[place].keyword: place for place in np.flatnonzero(is_present[example]).tolist()}
        form = start + lines([(keyword, f"%s{columns[place].unit}") for keyword, place in places.items()], indent) + end
        members = np.flatnonzero(shapes == shape)
        first, *others = form.split("%s")
        pieces: list[Iterable[str]] = [repeat(first)]
        for place, after in zip(places.values(), others, strict=True):
            pieces += [cells[place, members].tolist(), repeat(after)]
        blocks[members] = np.fromiter(map("".join, zip(*pieces, strict=False)), object, len(members))
    texts: list[str] = blocks.tolist()
    return texts
