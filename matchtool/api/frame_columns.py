"""The columns of a network's DataFrame, under plio's names, and the conversion of their cells."""

import ast
import math
import numbers
from typing import Any

from matchtool.api.arguments import refusal
from matchtool.network.point import Log, LogEntry, Point
from matchtool.network.record import Choice, Field, Flag, Index, Number, Numbers, Record, Records, Text

POINT_COLUMNS = {
    "id": "id",
    "pointType": "type",
    "pointChoosername": "chooser",
    "pointDatetime": "date",
    "pointEditLock": "locked",
    "pointIgnore": "ignored",
    "pointJigsawRejected": "rejected",
    "referenceIndex": "explicit_reference",
    "aprioriSurfPointSource": "position_source",
    "aprioriSurfPointSourceFile": "position_source_file",
    "aprioriRadiusSource": "radius_source",
    "aprioriRadiusSourceFile": "radius_source_file",
    "latitudeConstrained": "latitude_constrained",
    "longitudeConstrained": "longitude_constrained",
    "radiusConstrained": "radius_constrained",
    "aprioriX": "apriori_x",
    "aprioriY": "apriori_y",
    "aprioriZ": "apriori_z",
    "aprioriCovar": "apriori_covariance",
    "adjustedX": "adjusted_x",
    "adjustedY": "adjusted_y",
    "adjustedZ": "adjusted_z",
    "adjustedCovar": "adjusted_covariance",
    "pointLog": "log",
}
"""The field of a Point that each column holds."""
MEASURE_COLUMNS = {
    "serialnumber": "serial",
    "measureType": "type",
    "sample": "sample",
    "line": "line",
    "sampleResidual": "sample_residual",
    "lineResidual": "line_residual",
    "measureChoosername": "chooser",
    "measureDatetime": "date",
    "measureEditLock": "locked",
    "measureIgnore": "ignored",
    "measureJigsawRejected": "rejected",
    "diameter": "diameter",
    "apriorisample": "apriori_sample",
    "aprioriline": "apriori_line",
    "samplesigma": "sample_sigma",
    "linesigma": "line_sigma",
    "measureLog": "log",
}
POINT_BYTES, MEASURE_BYTES = "pointBytes", "measureBytes"
"""Each holds the whole record, so that what has no column of its own comes back too."""
PIXEL_POSITIONS = {"sample", "line", "apriori_sample", "apriori_line"}
_LOG_KINDS = {kind.name: int(kind) for kind in Log}
_LOG_NAMES = {int(kind): kind.name for kind in Log}


def dtype_of(field: Field[Any]) -> str:
    if isinstance(field, Number):
        return "float64"
    if isinstance(field, Flag):
        return "bool"
    return "Int64" if isinstance(field, Index) else "object"


def column_of(record: Record, name: str) -> str:
    names = POINT_COLUMNS if isinstance(record, Point) else MEASURE_COLUMNS
    return next(column for column, field in names.items() if field == name)


def cell_of(record: Record, name: str, shift: float) -> Any:
    """A field's value as the table shows it. `shift` is added to pixel positions."""
    value = getattr(record, name)
    if name == "log":
        return tuple((_LOG_NAMES.get(entry.kind, entry.kind), entry.value) for entry in value)
    if value is not None and name in PIXEL_POSITIONS:
        return value + shift
    return value


def normalized(field: Field[Any], cell: Any) -> Any:
    """A cell in the form that `cell_of` gives, from the other forms that pandas and plio use. None is an empty cell."""
    if isinstance(field, Text | Choice) and cell is None:
        return ""
    if isinstance(field, Flag) and cell is None:
        return False
    if isinstance(field, Numbers | Records):
        return _sequence(field, cell)
    # A column of integers becomes one of floats when a row is added without it.
    is_whole = isinstance(cell, numbers.Real) and float(cell).is_integer()
    if is_whole and isinstance(field, Choice) and 0 <= cell < len(field.names):
        return field.names[int(cell)]
    if is_whole and isinstance(field, Index | Flag):
        return int(cell)
    if is_whole and field.name == "id":
        return str(int(cell))
    return cell


def value_of(name: str, cell: Any, shift: float) -> Any:
    """The value to give a field, from a normalized cell."""
    if name == "log":
        return [LogEntry(kind=_LOG_KINDS.get(kind, kind), value=value) for kind, value in cell]
    if name in PIXEL_POSITIONS and isinstance(cell, numbers.Real):
        return float(cell) - shift
    return None if isinstance(cell, str) and not cell else cell


def is_same(first: Any, second: Any) -> bool:
    """Whether two normalized cells are equal. NaN equals an empty cell, as pandas does not tell them apart."""
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(is_same, first, second))
    if _is_empty(first) or _is_empty(second):
        return _is_empty(first) and _is_empty(second)
    return (first == second) is True


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _sequence(field: Field[Any], cell: Any) -> tuple[Any, ...]:
    if cell is None:
        return ()
    try:
        if isinstance(cell, str):
            cell = ast.literal_eval(cell)  # As pandas writes a tuple to CSV.
        return tuple(map(float if isinstance(field, Numbers) else _log_pair, cell))
    except (TypeError, ValueError, SyntaxError):
        allowed = field.allowed if isinstance(field, Numbers) else "a sequence of (kind, value) pairs"
        raise refusal(field.name, allowed, cell) from None


def _log_pair(entry: Any) -> tuple[Any, float | None]:
    is_from_plio = hasattr(entry, "messagetype")
    kind, value = (int(entry.messagetype), entry.value) if is_from_plio else entry
    return _LOG_NAMES.get(kind, kind), None if value is None else float(value)
