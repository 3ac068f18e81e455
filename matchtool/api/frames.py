"""A network as a pandas DataFrame, and back. pandas is imported only when used."""

import ast
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from google.protobuf.message import DecodeError

from matchtool.api import frame_columns as columns
from matchtool.api.arguments import finite_number, need_network, refusal
from matchtool.api.frame_columns import MEASURE_BYTES, MEASURE_COLUMNS, POINT_BYTES, POINT_COLUMNS
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import suggestion
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, Point

ALL_COLUMNS = (*POINT_COLUMNS, *MEASURE_COLUMNS, POINT_BYTES, MEASURE_BYTES)
REQUIRED_COLUMNS = ("id", "serialnumber", "sample", "line")
ATTRIBUTE = "matchtool"
"""The key in `DataFrame.attrs` for what belongs to no row."""
Row = dict[str, Any]
R = TypeVar("R", Point, Measure)


def to_dataframe(network: Network, *, first_pixel: float = 1.0) -> Any:
    """A pandas DataFrame with a row for each measure, which repeats its point's columns, under plio's names.

    A point without measures has one row, with an empty `serialnumber`. Types and sources are names, and an absent
    number is NaN. Ground coordinates are body-fixed metres; positions, residuals and sigmas are pixels.

    Parameters
    ----------
    network
        The network to tabulate.
    first_pixel
        The sample and line of the first pixel's centre: 1 in ISIS and matchtool, 0.5 in plio's tables.
    """
    pandas = _pandas()
    need_network(network)
    shift = finite_number("first_pixel", first_pixel) - 1
    cells: dict[str, list[Any]] = {column: [] for column in ALL_COLUMNS}
    for point in network:
        measures = point.measures or (Measure(),)
        for column, name in POINT_COLUMNS.items():
            cells[column] += [columns.cell_of(point, name, shift)] * len(measures)
        cells[POINT_BYTES] += [point.encode()] * len(measures)
        for column, name in MEASURE_COLUMNS.items():
            cells[column] += [columns.cell_of(measure, name, shift) for measure in measures]
        cells[MEASURE_BYTES] += [measure.encode() for measure in point.measures] or [None]

    dtypes = {column: columns.dtype_of(Point.fields[name]) for column, name in POINT_COLUMNS.items()}
    dtypes |= {column: columns.dtype_of(Measure.fields[name]) for column, name in MEASURE_COLUMNS.items()}
    frame = pandas.DataFrame(
        {column: pandas.Series(values, dtype=dtypes.get(column, "object")) for column, values in cells.items()}
    )
    frame.attrs[ATTRIBUTE] = {
        "header": network.header.encode().hex(),
        "first_pixel": float(first_pixel),
        "damage": list(network.damage),
    }
    return frame


def from_dataframe(frame: Any, *, header: Header | None = None, first_pixel: float | None = None) -> Network:
    """The network that a DataFrame describes. It applies no lock rule.

    A column that a network has no place for is an error, and so are rows of one point that disagree about it.

    Parameters
    ----------
    frame
        A table from `to_dataframe` or plio, or one with at least `id`, `serialnumber`, `sample` and `line`.
    header, first_pixel
        The network's header, and the sample and line of the first pixel's centre: 1 in ISIS, 0.5 in plio's tables.
        Both are needed unless `frame.attrs` still has them from `to_dataframe`.
    """
    if not isinstance(frame, _pandas().DataFrame):
        raise refusal("frame", "a pandas DataFrame", frame)
    _check_columns(list(frame.columns))
    kept = frame.attrs.get(ATTRIBUTE, {})
    if header is None and "header" in kept:
        header = Header.decode(bytes.fromhex(kept["header"]))
    if not isinstance(header, Header):
        raise MatchtoolError('The table has no header. Give header=network.header, or Header(target="Moon").')
    if first_pixel is None:
        first_pixel = kept.get("first_pixel")
    if first_pixel is None:
        raise MatchtoolError("Give first_pixel=1 if the table's positions are ISIS's, or 0.5 if they are plio's.")
    shift = finite_number("first_pixel", first_pixel) - 1

    is_in_order = list(frame.index) == list(range(len(frame)))
    if not is_in_order and POINT_BYTES not in frame.columns:
        warnings.warn(
            f"Rows were sorted or dropped, and without {POINT_BYTES} each point's reference is counted among its rows "
            "as they now stand.",
            stacklevel=2,
        )

    rows_by_id: dict[str, list[Row]] = {}
    for row in _rows(frame):
        point_id = columns.normalized(Point.id, row["id"])
        if not isinstance(point_id, str) or not (point_id.strip() or (point_id and row.get(POINT_BYTES))):
            raise refusal("Each row's id", "text that is not empty", row["id"])
        rows_by_id.setdefault(point_id, []).append(row)
    points = []
    for point_id, rows in rows_by_id.items():
        try:
            points.append(_point(rows, shift))
        except MatchtoolError as error:
            raise MatchtoolError(f"Point {point_id}: {error}") from None
    return replace(Network.of(header, points), damage=tuple(kept.get("damage", ())))


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise MatchtoolError("Tables need pandas: pip install pandas") from None
    return pandas


def _check_columns(names: list[Any]) -> None:
    for name in names:
        if name not in ALL_COLUMNS:
            hint = suggestion(str(name), ALL_COLUMNS)
            raise MatchtoolError(f"A network has no place for the column {name}. Drop it, or rename it.{hint}")
        if names.count(name) > 1:
            raise MatchtoolError(f"The table has more than one column {name}.")
    for name in REQUIRED_COLUMNS:
        if name not in names:
            raise MatchtoolError(f"The table needs the column {name}.")


def _rows(frame: Any) -> Iterator[Row]:
    """Rows of plain Python values, with None for each of pandas's marks of a missing one."""
    plain = frame.astype(object).where(frame.notna(), None)
    names = list(frame.columns)
    for values in plain.itertuples(index=False, name=None):
        yield dict(zip(names, values, strict=True))


def _point(rows: list[Row], shift: float) -> Point:
    cells = _point_cells(rows)
    # A row that was added, or moved here from another point, does not decide what this point was.
    stored = next((row[POINT_BYTES] for row in rows if row.get(POINT_BYTES)), None)
    original = _decoded(Point, stored) if stored else Point(type="Free")
    point = _updated(original, cells, shift)

    rows = [row for row in rows if _has_measure(row)]
    measures = tuple(_measure(row, shift) for row in rows)
    if measures != original.measures:
        point = point.replace(measures=measures)
    if point.explicit_reference == original.explicit_reference:
        return _keeping_reference(point, original, rows)
    if point.explicit_reference is not None and not 0 <= point.explicit_reference < len(measures):
        raise MatchtoolError(f"referenceIndex is {point.explicit_reference}, but it has {len(measures)} measures")
    return point


def _point_cells(rows: list[Row]) -> dict[str, Any]:
    """The point's cells by field. An empty cell, as in an added row, gives way to the point's other rows."""
    cells = {}
    for column, name in POINT_COLUMNS.items():
        if column not in rows[0]:
            continue
        given = [row[column] for row in rows if row[column] is not None] or [None]
        cell = columns.normalized(Point.fields[name], given[0])
        for other in given[1:]:
            if other is not given[0] and not columns.is_same(cell, columns.normalized(Point.fields[name], other)):
                raise MatchtoolError(f"{column} is {given[0]!r} on one row and {other!r} on another")
        cells[name] = cell
    return cells


def _has_measure(row: Row) -> bool:
    return bool(row["serialnumber"] or row.get(MEASURE_BYTES)) or row["sample"] is not None or row["line"] is not None


def _measure(row: Row, shift: float) -> Measure:
    stored = row.get(MEASURE_BYTES)
    original = _decoded(Measure, stored) if stored else Measure(type="Candidate")
    cells = {
        name: columns.normalized(Measure.fields[name], row[column])
        for column, name in MEASURE_COLUMNS.items()
        if column in row
    }
    measure = _updated(original, cells, shift)
    if not measure.serial.strip() and (measure.serial != original.serial or not stored):
        raise MatchtoolError("a measure has no serialnumber")
    if measure.position is None and (original.position is not None or not stored):
        raise MatchtoolError(f"the measure on {measure.serial} needs a finite sample and line")
    return measure


def _decoded(kind: type[R], stored: Any) -> R:
    try:
        # pandas writes bytes to CSV as their repr.
        return kind.decode(ast.literal_eval(stored) if isinstance(stored, str) else stored)
    except (DecodeError, TypeError, ValueError, SyntaxError):
        raise MatchtoolError(f"{POINT_BYTES} or {MEASURE_BYTES} is not as to_dataframe made it") from None


def _updated(original: R, cells: Mapping[str, Any], shift: float) -> R:
    """Only the cells that differ are written, so the rest of the record keeps its very bytes."""
    changes = {}
    for name, cell in cells.items():
        if name == "type" and cell == "":
            continue
        if not columns.is_same(cell, columns.cell_of(original, name, shift)):
            for number in cell if isinstance(cell, tuple) else [cell]:
                if isinstance(number, float):
                    finite_number(columns.column_of(original, name), number)
            changes[name] = columns.value_of(name, cell, shift)
    return original.replace(**changes) if changes else original


def _keeping_reference(point: Point, original: Point, rows: list[Row]) -> Point:
    """Dropping or sorting rows moves the measures, and must not make another of them the reference."""
    if original.reference is None or point.measures == original.measures:
        return point
    reference = original.measures[original.reference]
    index = point.index_of(reference.serial)
    if index is None:  # Its serial number may have been edited.
        index = next((place for place, row in enumerate(rows) if row.get(MEASURE_BYTES) == reference.encode()), None)
    if original.explicit_reference is None and index == point.reference:
        return point
    return point.replace(explicit_reference=index)
