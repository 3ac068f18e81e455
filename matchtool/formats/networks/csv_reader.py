"""Read a CSV of measures, and say what could not be taken from it."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted, shortened, some, suggestion
from matchtool.formats.csv_shielding import looks_converted, unshielded
from matchtool.formats.csv_tables import CsvTable, Row, fold_heading
from matchtool.formats.networks import csv_columns as columns
from matchtool.formats.networks.csv_points import Gathering, Mark, agreed
from matchtool.formats.networks.pvl_reader import parse_value
from matchtool.network.ground import to_body_fixed
from matchtool.network.network import Network
from matchtool.network.point import Header, LogEntry, Measure
from matchtool.network.record import Choice, Field, Number, Numbers, Text

LARGEST_MEGABYTES = 4096
MOST_ROWS = 40_000_000
"""Very short rows cost more memory than their size suggests."""
EXPORT_COLUMNS = 12
"""A file with this many of our own headings is taken for an export of ours, whose other columns were deleted."""
_XYZ = ("apriori_x", "apriori_y", "apriori_z")
_OTHER_UNIT = re.compile(r"\((?!(?:deg|degrees|\u00b0|m|meters|metres|px|pixels?)\))", re.IGNORECASE)


class MeasuresReader:
    """A point's rows may lie apart, and each need not repeat its fields."""

    def __init__(self, path: Path) -> None:
        table = CsvTable(path, LARGEST_MEGABYTES, columns.NEEDED, columns.KNOWN, columns.NUMERIC, columns.own_name)
        self._table, self._gathering = table, Gathering()
        titles = dict(zip(table.headings, table.titles, strict=True))
        # A heading such as "diameter (km)" or "fit (1-5)" is the user's own.
        qualified = {name for name, title in titles.items() if _OTHER_UNIT.search(title)}
        table.leave_unread(qualified - set(columns.NEEDED))
        self._measure_fields, self._point_fields, self._header_fields = (
            {key: field for name, field in group.items() if (key := fold_heading(name)) in table.headings}
            for group in (columns.MEASURE, columns.POINT, columns.HEADER)
        )
        self._logs = {key: kind for name, kind in columns.LOGS.items() if (key := fold_heading(name)) in table.headings}
        self._has_ground = all(name in table.headings for name in columns.GROUND)
        if not self._has_ground:
            table.leave_unread(columns.GROUND)
        self._is_early_export = tuple(table.titles) == columns.UNSHIELDED_HEADINGS
        self._text: Callable[[str], str] = str if self._is_early_export else unshielded
        self._lacking = [name for name in columns.HEADINGS[:-1] if fold_heading(name) not in table.headings]
        self._is_ordered = "roworder" in table.headings
        self._is_export = self._is_ordered or len(set(table.titles) & set(columns.HEADINGS)) >= EXPORT_COLUMNS
        self._header: dict[str, Any] = {}
        self._starts_without_header = False
        self._converted = ""

    def read(self, progress: Progress) -> Network:
        gathering = self._gathering
        point_keys = ("point", "referenceindex", *self._point_fields, *columns.GROUND)
        point_cells: list[str | None] = []
        header_cells: list[str | None] = []
        for count, row in enumerate(self._table.rows(part(progress, 0, 0.8)), 1):
            if count > MOST_ROWS:
                raise row.error(f"too many rows for a CSV of measures; the limit is {MOST_ROWS:,}")
            point_id = self._text(row.text("point"))
            if not point_id:
                raise row.error("the point's id is missing")
            # Most rows repeat the one above in these columns.
            if header_cells != (header_cells := list(map(row.cells.get, self._header_fields))):
                self._header = agreed(row, self._header, self._values(row, self._header_fields))
                self._starts_without_header |= not self._header
            if point_cells != (point_cells := list(map(row.cells.get, point_keys))):
                gathering.describe(row, point_id, self._point_values(row, point_id))
            mark = self._mark(row)
            gathering.add(point_id, self._measure(row, point_id, mark), mark, row.number("roworder"))
            if not self._is_export and point_id != row.text("point"):
                gathering.doubts.add(point_id, "the square brackets around the id were taken off")
            if not self._converted:
                self._converted = next(filter(looks_converted, map(row.text, ("point", "serial"))), "")
        was_sorted = gathering.is_scattered or (self._is_export and self._starts_without_header and self._header)
        expects_marks = self._is_ordered or (gathering.has_marks and not self._is_early_export) or bool(was_sorted)
        return gathering.network(Header(**self._header), expects_marks, part(progress, 0.8, 1))

    def remarks(self) -> Iterator[str]:
        """Once the file has been read."""
        if unread := self._table.unread():
            names = ", ".join(f"'{shortened(title)}'" for title in unread)
            yield f"{counted(len(unread), 'column')} not read: {names}.{self._advice(unread)}"
        if self._is_export and self._lacking:
            yield f"it has no column for {some(self._lacking, len(self._lacking))}, so defaults are used"
        if self._is_export and self._starts_without_header and not self._header:
            yield "no row holds the network's id, target or description"
        if "pointchoosername" in map(fold_heading, self._table.titles):
            yield "it has plio's columns, and plio counts pixels from 0.5; its positions are read as ISIS's, from 1"
        if self._converted:
            yield f"a spreadsheet may have turned ids into numbers or dates, such as '{self._converted}'"
        yield from self._gathering.doubts

    def _advice(self, unread: list[str]) -> str:
        if any(columns.own_name(fold_heading(title)) in columns.GROUND for title in unread):
            return " A ground position needs latitude and longitude in degrees, and radius in metres."
        return next(filter(None, (suggestion(title, self._lacking) for title in unread)), "")

    def _point_values(self, row: Row, point_id: str) -> dict[str, Any]:
        values = self._values(row, self._point_fields)
        if (index := row.number("referenceindex")) is not None:
            if not index.is_integer() or abs(index) >= 2**31:
                raise row.error(f"referenceIndex must be a whole number, not '{shortened(row.text('referenceindex'))}'")
            values["explicit_reference"] = int(index)
        if not self._has_ground:
            return values
        latitude, longitude, radius = place = [row.number(name) for name in columns.GROUND]
        if place.count(None) == len(place):
            return values
        if any(name in values for name in _XYZ):
            self._gathering.doubts.add(point_id, "latitude, longitude and radius were not read, since X, Y and Z were")
        elif latitude is None or longitude is None or radius is None:
            self._gathering.doubts.add(point_id, "latitude, longitude and radius were not read, since one is missing")
        elif abs(latitude) > 90 or radius <= 0:
            raise row.error("latitude must be from -90 to 90, and radius above 0")
        else:
            values.update(zip(_XYZ, to_body_fixed(latitude, longitude, radius).tolist(), strict=True))
            values.setdefault("position_source", "User")
        return values

    def _measure(self, row: Row, point_id: str, mark: Mark) -> Measure | None:
        values = self._values(row, self._measure_fields)
        logged = ((kind, row.number(key)) for key, kind in self._logs.items() if row.cells.get(key))
        log = [LogEntry(kind=int(kind), value=value) for kind, value in logged if value is not None]
        if "serial" in values:
            if ("sample" in values) != ("line" in values):
                self._gathering.doubts.add(point_id, "a measure has only one of sample and line, and so no position")
            return Measure.as_read(**{"type": "Candidate", **values}, log=log)
        if values or log or mark:
            raise row.error("the measure's serial number is missing")
        return None

    def _mark(self, row: Row) -> Mark:
        word = row.text("reference").lower()
        if word in ("explicit", "implied"):
            return Mark[word.upper()]
        return Mark.EXPLICIT if self._values(row, {"reference": Measure.locked}).get("locked") else Mark.NONE

    def _values(self, row: Row, fields: columns.Columns) -> dict[str, Any]:
        values = {}
        for key, field in fields.items():
            if row.cells.get(key) and (value := self._value(row, key, field)) is not None:
                values[field.name] = value
        return values

    def _value(self, row: Row, key: str, field: Field[Any]) -> Any:
        if isinstance(field, Number):
            return row.number(key)
        if isinstance(field, Numbers):
            return tuple(row.numbers(key)) or None
        text = row.text(key)
        if isinstance(field, Text):
            return self._text(text)
        if isinstance(field, Choice) and len(text) == 1 and text.isdecimal() and int(text) < len(field.names):
            return field.names[int(text)]  # plio gives the codes of the binary form.
        try:
            return parse_value(field, text)
        except ValueError as error:
            raise row.error(f"{key} must be {error}, not '{shortened(text)}'") from None
