"""CSV as spreadsheets read and save it."""

import csv
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TextIO

from matchtool.base.errors import MatchtoolError, located
from matchtool.base.parsing import doubtful_mark, evident_mark, how_to_write, parse_number
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import shortened
from matchtool.formats.saving import replacing
from matchtool.formats.text import read_stretches

MOST_TITLE_LINES = 50
_LINE = re.compile(r".*\n|.+")
_LINE_START = re.compile(rb"(?<=[\r\n])[^\r\n]")
# A spreadsheet would run such a cell as a formula. An apostrophe before it keeps it text, and reading takes it off.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_BETWEEN_NUMBERS = re.compile(r"[,;]?\s+|;")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
ROWS_COMPARED = 1000
"""This many rows must agree on the decimal mark. More are read only if these do not show it."""


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value)


def write_rows(file: TextIO, headings: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([cell_text(value) for value in row] for row in rows)


def write_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as aside, open(aside, "w", encoding="utf-8", errors="replace", newline="") as file:
        write_rows(file, headings, rows)


def fold_heading(heading: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", heading).lower()


class Row:
    """Cells by folded heading."""

    def __init__(self, table: "CsvTable", line: int, cells: dict[str, str]) -> None:
        self._table, self.line, self.cells = table, line, cells
        self.others: dict[int, str] = {}
        """The filled cells of the columns that are not known, by place."""

    def error(self, cause: str) -> MatchtoolError:
        return MatchtoolError(located(self._table.path, self.line, cause))

    def text(self, heading: str) -> str:
        cell = self.cells.get(heading, "")
        return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

    def number(self, heading: str) -> float | None:
        cell = self.text(heading)
        if cell.lower() in ("", "na", "n/a", "null", "nan"):
            return None
        return self._parsed(heading, cell, finite=True)

    def numbers(self, heading: str) -> list[float]:
        """A list in one cell, such as (1.5 2 3)."""
        return [self._parsed(heading, item, finite=False) for item in _items(self.text(heading))]

    def _parsed(self, heading: str, text: str, finite: bool) -> float:
        mark = self._table.decimal_mark(self, text) if doubtful_mark(text) else ""
        try:
            return parse_number(text, mark, finite)
        except ValueError:
            raise self.error(f"{heading} must be a number, not '{shortened(text)}'{how_to_write(text)}") from None


def _items(cell: str) -> list[str]:
    return [item for item in _BETWEEN_NUMBERS.split(cell.strip("()[]")) if item]


class CsvTable:
    """Finds the delimiter and the row of headings, which may come after a title.

    The file is read a stretch at a time. Rows hold the `known` columns, and `unread` names the others.
    Only the `numeric` columns tell the decimal mark, since an id such as 1.1 says nothing of it.
    """

    def __init__(
        self,
        path: Path,
        most_megabytes: int,
        needed: Collection[str],
        known: Collection[str],
        numeric: Collection[str],
        rename: Callable[[str], str] = str,
    ) -> None:
        self.path, self._most_megabytes, self._numeric = path, most_megabytes, numeric
        self._marks: set[str] | None = None
        self._filled: set[int] = set()
        lines = [line[:100_000] for line in islice(self._lines(silent), MOST_TITLE_LINES)]
        for start in range(len(lines)):
            for delimiter in ",;\t|":
                # A heading may take several lines, so the reader is given the following ones too.
                reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
                try:
                    cells = next(reader, [])
                except csv.Error:
                    continue
                headings = [rename(fold_heading(cell)) for cell in cells]
                if set(needed) <= set(headings):
                    self.titles, self._delimiter = list(map(str.strip, cells)), delimiter
                    self._heading_line = start + reader.line_num
                    self.preamble = "".join(lines[:start])
                    self.headings = [name if name in known else "" for name in headings]
                    self._choose_among_repeated()
                    self._refuse_rows_among(lines[:start], needed)
                    return
        raise MatchtoolError(
            f"{path}: no row of headings has the columns {', '.join(needed)} in the first {MOST_TITLE_LINES} lines"
        )

    def _refuse_rows_among(self, title_lines: list[str], needed: Collection[str]) -> None:
        """Sorting a whole sheet can carry the headings down among the rows."""
        numeric = [name for name in needed if name in self._numeric]
        for number, line in enumerate(title_lines, 1):
            cells = next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True), [])
            row = dict(zip(self.headings, cells, strict=False))
            if numeric and all(_NUMBER.fullmatch(row.get(name, "").strip()) for name in numeric):
                cause = f"this row is above the headings; move line {self._heading_line} to the top"
                raise MatchtoolError(located(self.path, number, cause))

    def _choose_among_repeated(self) -> None:
        """A column under the very name wins over a user's own, such as "sample (old)" or "id"."""
        for name in filter(None, dict.fromkeys(self.headings)):
            places = [place for place, heading in enumerate(self.headings) if heading == name]
            exact = [place for place in places if re.sub(r"[\s_]", "", self.titles[place]).lower() == name]
            if len(places) > 1 and len(exact) != 1:
                raise MatchtoolError(located(self.path, self._heading_line, f"there are two columns for {name}"))
            for place in set(places) - set(exact or places):
                self.headings[place] = ""

    def leave_unread(self, headings: Collection[str]) -> None:
        self.headings = ["" if name in headings else name for name in self.headings]

    def unread(self) -> list[str]:
        """The titles of the columns that were passed over, and held something."""
        return [self.titles[place] or f"column {place + 1}" for place in sorted(self._filled)]

    def _lines(self, progress: Progress) -> Iterator[str]:
        for text, share in read_stretches(self.path, "a CSV file", self._most_megabytes, _LINE_START):
            yield from (match[0] for match in _LINE.finditer(text))
            progress(share)

    def rows(self, progress: Progress = silent) -> Iterator[Row]:
        lines = islice(self._lines(progress), self._heading_line, None)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        others = [place for place, name in enumerate(self.headings) if not name]
        try:
            for raw in reader:
                cells = list(map(str.strip, raw))
                row = Row(self, self._heading_line + reader.line_num, dict(zip(self.headings, cells, strict=False)))
                if any(cells[len(self.headings) :]):
                    raise row.error(
                        f"{len(cells)} cells under {len(self.headings)} headings; give each column a heading, and "
                        f"quote cells that hold '{self._delimiter}'"
                    )
                if len(cells) == 1 and cells[0]:
                    raise row.error(f"'{shortened(cells[0])}' is not a row of the table")
                row.cells.pop("", None)
                row.others = {place: cells[place] for place in others if place < len(cells) and cells[place]}
                self._filled.update(row.others)
                if any(row.cells.values()):
                    yield row
        except csv.Error as error:
            raise MatchtoolError(located(self.path, self._heading_line + reader.line_num, str(error))) from None

    def decimal_mark(self, row: Row, cell: str) -> str:
        """What the rest of the file says about a number such as 1,234, which could be read two ways."""
        if self._marks is None:
            self._marks = self._decimal_marks()
        if len(self._marks) != 1:
            raise row.error(
                f"'{cell}' could be thousands or a fraction; "
                "save the file with decimal points, and with no marks between thousands"
            )
        return next(iter(self._marks))

    def _decimal_marks(self) -> set[str]:
        """Those that the numbers could have. The file is clear if there is just one."""
        evident: set[str] = set()
        doubtful: set[str] = set()
        numeric = [heading for heading in self.headings if heading in self._numeric]
        for count, row in enumerate(self.rows(), 1):
            for cell in filter(None, map(row.text, numeric)):
                for item in _items(cell) if cell.startswith(("(", "[")) else [cell]:
                    evident.add(evident_mark(item))
                    doubtful.add(doubtful_mark(item))
            evident.discard("")
            if evident and count >= ROWS_COMPARED:
                break
        doubtful.discard("")
        # Between commas a point is usually the decimal mark, so one odd cell must not make thousands of 123.456.
        if evident == {","} and "." in doubtful and self._delimiter == ",":
            return {",", "."}
        if evident:
            return evident
        # Spreadsheets put semicolons between cells just where they put commas in numbers.
        if "," in doubtful and self._delimiter != ";":
            return {",", "."}
        return doubtful
