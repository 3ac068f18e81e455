"""What a form of network cannot hold. The window and every command announce this before they write."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted, some
from matchtool.formats.networks.pvl_points import POINTS_AT_ONCE, written_fields
from matchtool.formats.pvl import holdable
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumber
from matchtool.network.point import LOG_NAMES, Header, LogEntry, Measure, Point
from matchtool.network.record import Field, Record, Text
from matchtool.network.stored_fields import StoredFields

Loss = tuple[str, str]
"""A noun to count, and what would become of it."""
_DROPPED = "would be dropped"
_ESCAPED = "text", "would have characters escaped, since ISIS reads only ASCII with one kind of quote"


def losses(network: Network, form: str, progress: Progress = silent) -> list[str]:
    """What would be lost or changed by writing the network as "binary", "pvl" or "csv"."""
    found: Counter[Loss] = Counter()
    if form != "binary":  # Binary holds every record as it is.
        found.update(_of_records(network, form, progress))
    said = [f"{counted(count, noun)} {fate}" for (noun, fate), count in found.items()]
    if form == "binary" and (wide := network.names_beyond_latin1()):
        said.append(
            f"{some(wide)} would lose the characters beyond Latin-1 once ISIS writes the network, and may then collide"
        )
    if network.has_comments:
        said.append("the file's comments would be dropped")
    return said


def _of_records(network: Network, form: str, progress: Progress) -> Iterator[Loss]:
    of_record = _in_csv if form == "csv" else _in_pvl
    yield from of_record(network.header)
    if form == "csv" and not len(network) and network.header.present():
        yield "header", "would be dropped, since there is no row to hold it"
    ids = set()
    for record in tracked(network.live_records.tolist(), progress) if form == "csv" else _unusual(network, progress):
        point = network.point_in(record)
        yield from of_record(point)
        for _ in point.log:
            yield "point log", _DROPPED
        for measure in point.measures:
            yield from of_record(measure)
            yield from _of_log(measure)
        if form == "csv":
            if point.id in ids:
                yield "point", "would be read back as part of another with the same id"
            ids.add(point.id)


def _unusual(network: Network, progress: Progress) -> Iterator[RecordNumber]:
    """The points that may lose something as text. Looking into every point would take longer than writing them."""
    for begin in range(0, len(network), POINTS_AT_ONCE):
        progress(begin / len(network))
        records = network.live_records[begin : begin + POINTS_AT_ONCE]
        is_unusual = ~network.is_regular(records)
        points = StoredFields.of_points(network, records)
        point_of, measures = points.nested(Point.measures.number)
        measure_of, entries = measures.nested(Measure.log.number)
        is_unusual[_beyond_plain_keywords(points, Point, Point.explicit_reference, Point.measures)] = True
        is_unusual[point_of[_beyond_plain_keywords(measures, Measure, Measure.log)]] = True
        is_unusual[point_of[measure_of[entries.holders_of_others(LogEntry.fields.values())]]] = True
        having, kinds = entries.integers(LogEntry.kind.number)
        logged, counts = np.unique(measure_of[having] * 16 + kinds % 16, return_counts=True)
        is_unusual[point_of[logged[counts > 1] // 16]] = True
        yield from records[is_unusual].tolist()


def _beyond_plain_keywords(records: StoredFields, kind: type[Record], *expected: Field[Any]) -> Array:
    """The records with a field that has no keyword, or a text that must be escaped."""
    written = written_fields(kind)
    found = [records.holders_of_others([*written, *expected])]
    for field in written:
        if isinstance(field, Text):
            owners, codes, labels = records.texts(field.number)
            found.append(owners[np.array([holdable(label) != label for label in labels], bool)[codes]])
    return np.concatenate(found)


def _of_log(measure: Measure) -> Iterator[Loss]:
    kinds = set()
    for entry in measure.log:
        if entry.kind not in LOG_NAMES or entry.unknown_fields():
            yield "unknown log value", _DROPPED
        elif entry.kind in kinds:
            yield "repeated log value", _DROPPED
        kinds.add(entry.kind)


def _in_pvl(record: Header | Point | Measure) -> Iterator[Loss]:
    if record.unknown_fields():
        yield "record", "would lose binary fields that have no keyword"
    for text in _texts(record):
        if holdable(text) != text:
            yield _ESCAPED
    for keyword in record.foreign:
        if isinstance(record, Measure):
            yield "unknown measure keyword", "would be dropped, since ISIS refuses it"
        elif not keyword.name.isascii():
            yield "unknown keyword", "would be dropped, since ISIS reads only ASCII"
        elif not keyword.value.isascii():
            yield _ESCAPED


def _in_csv(record: Header | Point | Measure) -> Iterator[Loss]:
    if record.unknown_fields():
        yield "record", "would lose binary fields that have no column"
    if record.foreign:
        yield "record", "would lose keywords that have no column"


def _texts(record: Record) -> Iterator[str]:
    for name in record.present():
        if isinstance(record.fields[name], Text):
            yield getattr(record, name)
