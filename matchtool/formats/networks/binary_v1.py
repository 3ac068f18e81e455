"""Binary networks of version 1, upgraded as ISIS does."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from google.protobuf.message import DecodeError

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import counted
from matchtool.network.network import Network
from matchtool.network.point import MEASURE_TYPES, POINT_TYPES, SOURCES, Header, LogEntry, Measure, Point
from matchtool.network.record import Choice, Flag, Index, Number, Numbers, Record, Records, Text


class _Measurement(Record):
    sample = Number(1)
    line = Number(2)
    sample_residual = Number(3)
    line_residual = Number(4)


class _Measure(Record):
    serial = Text(1)
    type = Choice(2, "", ("Candidate", *MEASURE_TYPES))
    chooser = Text(3)
    date = Text(4)
    locked = Flag(5)
    ignored = Flag(6)
    rejected = Flag(7)
    measurement = Records(8, _Measurement)
    diameter = Number(9)
    apriori_sample = Number(10)
    apriori_line = Number(11)
    sample_sigma = Number(12)
    line_sigma = Number(13)


class _Point(Record):
    id = Text(1)
    type = Choice(2, "", POINT_TYPES)
    chooser = Text(3)
    date = Text(4)
    locked = Flag(5)
    ignored = Flag(6)
    rejected = Flag(7)
    position_source = Choice(8, "", SOURCES)
    position_source_file = Text(9)
    radius_source = Choice(10, "", SOURCES)
    radius_source_file = Text(11)
    apriori_x = Number(12)
    apriori_y = Number(13)
    apriori_z = Number(14)
    apriori_covariance = Numbers(15)
    adjusted_x = Number(16)
    adjusted_y = Number(17)
    adjusted_z = Number(18)
    adjusted_covariance = Numbers(19)
    old_measures = Records(20, _Measure)
    explicit_reference = Index(21)
    latitude_constrained = Flag(22)
    longitude_constrained = Flag(23)
    radius_constrained = Flag(24)


class _Network(Record):
    network_id = Text(2)
    target = Text(3)
    created = Text(4)
    modified = Text(5)
    description = Text(6)
    user = Text(7)
    points = Records(8, _Point)


class _LogEntry(Record):
    kind = Index(2)
    value = Number(3)


class _MeasureLog(Record):
    entries = Records(2, _LogEntry)


class _PointLog(Record):
    measures = Records(2, _MeasureLog)


class _Log(Record):
    points = Records(1, _PointLog)


def read_version_1(path: Path, body: bytes = b"", log_data: bytes = b"") -> Network:
    old, damage = _longest_readable(body), []
    if old is None or not old.present():
        raise MatchtoolError(f"{path}: this version 1 network is damaged from its first bytes, so nothing can be read")
    try:
        logs = [[measure.entries for measure in point.measures] for point in _Log.decode(log_data).points]
    except DecodeError:
        logs = []
        damage.append("The log data is damaged and could not be read")
    points = []
    try:
        for index, point in enumerate(old.points):
            points.append(_upgrade(point, logs[index] if index < len(logs) else []))
    except (DecodeError, KeyError):
        damage.append(f"Point number {len(points) + 1} is damaged; the points before it could be read")
    if len(old.encode()) < len(body) or len(logs) > len(points):
        damage.append(f"The file is damaged or cut off; {counted(len(points), 'point')} could be read")
    return replace(Network.of(Header(**_shared(old, Header)), points), version=1, damage=tuple(damage))


def constrained_by_covariance(point: Point) -> Point:
    """Old networks had no Constrained type; an a priori covariance meant it."""
    if not point.apriori_covariance:
        return point
    return point.replace(
        type="Constrained", latitude_constrained=True, longitude_constrained=True, radius_constrained=True
    )


def _longest_readable(body: bytes) -> _Network | None:
    """The message, or what it holds before the first field that cannot be read."""
    at = 0
    try:
        return _Network.decode(body)
    except DecodeError:
        pass
    # Every top-level field has a one-byte tag and a length.
    while at + 1 < len(body) and body[at] & 0x87 == 2 and body[at] > 7:
        size, cursor = 0, at + 1
        for shift, byte in enumerate(body[cursor : cursor + 5]):
            size, cursor = size | (byte & 127) << 7 * shift, cursor + 1
            if byte < 128:
                break
        if cursor + size > len(body):
            break
        at = cursor + size
    try:
        return _Network.decode(body[:at])
    except DecodeError:
        return None


def _shared(old: Record, new: type[Record]) -> dict[str, Any]:
    return {name: getattr(old, name) for name in old.present() if name in new.fields}


def _upgrade(old: _Point, logs: list[tuple[_LogEntry, ...]]) -> Point:
    measures = []
    for index, measure in enumerate(old.old_measures):
        values = _shared(measure, Measure)
        for measurement in measure.measurement:
            values |= _shared(measurement, Measure)
        entries = logs[index] if index < len(logs) else ()
        measures.append(Measure.as_read(**values, log=[LogEntry(**_shared(entry, LogEntry)) for entry in entries]))
    return constrained_by_covariance(Point.as_read(**_shared(old, Point), measures=measures))
