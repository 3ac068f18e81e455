"""The columns of a CSV of measures, and the other names that they are read by."""

from typing import Any

from matchtool.formats.csv_tables import fold_heading
from matchtool.network.point import Header, Log, Measure, Point
from matchtool.network.record import Field, Number, Numbers, Record

Columns = dict[str, Field[Any]]


def _columns(kind: type[Record], prefix: str) -> Columns:
    return {prefix + name.removeprefix(prefix): field for name, field in kind.fields.items() if field.keyword}


MEASURE, POINT, _HEADER = _columns(Measure, ""), _columns(Point, "point_"), _columns(Header, "network_")
del POINT["point_id"]
HEADER: Columns = {"network_target": Header.target, **_HEADER}
LOGS = {"fit" if kind is Log.GoodnessOfFit else kind.name: kind for kind in Log}
GROUND = ("latitude", "longitude", "radius")
NEEDED = ("point", "serial", "sample", "line")

HEADINGS = ("point", *MEASURE, "reference", *LOGS, *POINT, *HEADER, "row_order")
UNSHIELDED_HEADINGS = ("point", *MEASURE, "reference", *LOGS, *POINT, *_HEADER)
"""Those of files from before text was put in brackets. Deleting columns from HEADINGS cannot give this order."""

KNOWN = {*map(fold_heading, HEADINGS), *GROUND, "referenceindex"}
NUMERIC = {*map(fold_heading, LOGS), *GROUND} | {
    fold_heading(name) for name, field in (MEASURE | POINT).items() if isinstance(field, Number | Numbers)
}


def _spellings(columns: Columns, prefix: str) -> dict[str, str]:
    """Each column by its field's name and its keyword. plio puts "point" or "measure" before some of them."""
    return {
        fold_heading(prefix + word): fold_heading(name)
        for name, field in columns.items()
        for word in (field.name, field.keyword)
    }


_ALIASES = {
    **{word: name for word, name in _spellings(POINT, "").items() if word not in KNOWN},
    **_spellings(POINT, "point"),
    **_spellings(MEASURE, ""),
    **_spellings(MEASURE, "measure"),
    **{f"point{name}": name for name in GROUND},
    "pointid": "point",
    "id": "point",
    "goodnessoffit": "fit",
    "target": "networktarget",
    "targetname": "networktarget",
    "lat": "latitude",
    "lon": "longitude",
    "apriorisurfpointsource": "pointpositionsource",
    "apriorisurfpointsourcefile": "pointpositionsourcefile",
    "aprioricovar": "pointaprioricovariance",
    "adjustedcovar": "pointadjustedcovariance",
}


def own_name(heading: str) -> str:
    return _ALIASES.get(heading, heading)
