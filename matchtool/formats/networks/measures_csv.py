"""A network as CSV with a row for each measure, in both directions."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import shortened
from matchtool.formats.csv_tables import CsvTable, Row, fold_heading, write_csv
from matchtool.formats.networks.pvl_reader import parse_value
from matchtool.network.network import Network
from matchtool.network.point import Header, Log, LogEntry, Measure, Point
from matchtool.network.record import Field, Number, Numbers, Record, Text


def _columns(kind: type[Record], prefix: str) -> dict[str, Field[Any]]:
    return {prefix + name.removeprefix(prefix): field for name, field in kind.fields.items() if field.keyword}


_MEASURE, _POINT, _HEADER = _columns(Measure, ""), _columns(Point, "point_"), _columns(Header, "network_")
del _POINT["point_id"]
_LOGS = {"fit" if kind is Log.GoodnessOfFit else kind.name: kind for kind in Log}
HEADINGS = ("point", *_MEASURE, "reference", *_LOGS, *_POINT, *_HEADER)
_NUMERIC = {fold_heading(name) for name in _LOGS} | {
    fold_heading(name) for name, field in (_MEASURE | _POINT).items() if isinstance(field, Number | Numbers)
}
_ALIASES = {fold_heading(field.keyword): fold_heading(name) for name, field in _MEASURE.items()} | {
    "pointid": "point",
    "id": "point",
    "goodnessoffit": "fit",
    "target": "networktarget",
    "targetname": "networktarget",
}


def write_network_csv(network: Network, path: Path, progress: Progress = silent) -> None:
    write_csv(path, HEADINGS, _rows(network, progress))


def _cells(record: Record | None, columns: dict[str, Field[Any]]) -> list[object]:
    present = record.present() if record else set()
    values = [getattr(record, field.name) if field.name in present else None for field in columns.values()]
    return [f"({' '.join(map(repr, value))})" if isinstance(value, tuple) else value for value in values]


def _rows(network: Network, progress: Progress) -> Iterator[list[object]]:
    """A point without measures gets one row. The header is on the first row alone."""
    header = _cells(network.header, _HEADER)
    for record in tracked(network.live_records.tolist(), progress):
        point = network.point_in(record)
        own = _cells(point, _POINT)
        for index, measure in enumerate(point.measures or [None]):
            logs = [measure.logged(kind) if measure else None for kind in _LOGS.values()]
            yield [
                point.id,
                *_cells(measure, _MEASURE),
                index == point.explicit_reference or None,
                *logs,
                *own,
                *header,
            ]
            header = [None] * len(header)


def read_network_csv(path: Path) -> Network:
    """Needs point, serial, sample and line. A point's rows may lie apart, and each need not repeat its fields."""
    table = CsvTable(
        path, ("point", "serial", "sample", "line"), _NUMERIC, lambda heading: _ALIASES.get(heading, heading)
    )
    measure_fields, point_fields, header_fields = (
        {key: field for name, field in columns.items() if (key := fold_heading(name)) in table.headings}
        for columns in (_MEASURE, _POINT, _HEADER)
    )
    logs = {key: int(kind) for name, kind in _LOGS.items() if (key := fold_heading(name)) in table.headings}
    header: dict[str, Any] = {}
    points: dict[str, dict[str, Any]] = {}
    for row in table:
        if not row.text("point"):
            raise row.error("the point's id is missing")
        point = points.setdefault(row.text("point"), {"measures": []})
        for known, fields in ((header, header_fields), (point, point_fields)):
            for name, value in _values(row, fields).items():
                if known.setdefault(name, value) != value:
                    raise row.error(f"{name} is {value!r} here, but {known[name]!r} on an earlier row")
        values = _values(row, measure_fields)
        if "serial" in values:
            if _flag_or_word(row):
                point["explicit_reference"] = len(point["measures"])
            log = [
                LogEntry(kind=kind, value=row.number(key)) for key, kind in logs.items() if row.number(key) is not None
            ]
            point["measures"].append(Measure.as_read(**{"type": "Candidate", **values}, log=log))
        elif values:
            raise row.error("the measure's serial number is missing")
    made = (Point.as_read(**{"id": name, "type": "Free", **values}) for name, values in points.items())
    return replace(Network.of(Header(**header), made), format="csv")


def _flag_or_word(row: Row) -> bool:
    """Whether the row is the explicit reference. The cell is a flag, or in the window's export a word."""
    word = row.text("reference").lower()
    if word in ("explicit", "implied"):
        return word == "explicit"
    return bool(_values(row, {"reference": Measure.locked}).get("locked"))


def _values(row: Row, fields: dict[str, Field[Any]]) -> dict[str, Any]:
    values = {}
    for key, field in fields.items():
        text = row.text(key)
        value: Any
        try:
            if isinstance(field, Number):
                value = row.number(key)
            elif isinstance(field, Numbers):
                value = row.numbers(key)
            else:
                value = text if isinstance(field, Text) or not text else parse_value(field, text)
        except ValueError as error:
            raise row.error(f"{key} must be {error}, not '{shortened(text)}'") from None
        if text and value is not None:
            values[field.name] = value
    return values
