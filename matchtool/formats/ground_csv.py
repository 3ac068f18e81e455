"""Ground points, listed in a CSV by latitude, longitude and radius."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import parse_latitude, parse_longitude
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import either, shortened
from matchtool.formats.csv_tables import CsvTable, Row
from matchtool.network.point import PointType

MOST_MEGABYTES = 20
_SIGMAS = ("latitude sigma", "longitude sigma", "radius sigma")
_XYZ_SIGMAS = ("x sigma", "y sigma", "z sigma")
_NUMERIC = ("latitude", "longitude", "radius", "sigma", *_SIGMAS, *_XYZ_SIGMAS)
_AXES = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "long", "lon", "lng"),
    "radius": ("radius", "rad", "r"),
    **{letter: (letter,) for letter in "xyz"},
}
_NAMES = {
    **{word: axis for axis, words in _AXES.items() for word in words},
    **{f"{word}sigma": f"{axis} sigma" for axis, words in _AXES.items() for word in words},
    **{f"sigma{word}": f"{axis} sigma" for axis, words in _AXES.items() for word in words},
    **dict.fromkeys(("id", "point", "pointid", "name", "pointname"), "id"),
    **dict.fromkeys(("type", "pointtype"), "type"),
    "sigma": "sigma",
}
_BEFORE = re.compile(r"^(apriori|planetocentric|planetographic|east|west)+")
_AFTER = re.compile(r"(degrees|deg|metres|meters|kilometres|kilometers|km|m|north|south|east|west|n|s|e|w)$")
_BLANKS = ("", "na", "n/a", "null", "nan")


class ListedPoint(NamedTuple):
    line: int
    id: str
    """Empty if the file gives none."""
    type: PointType
    latitude: float
    longitude: float
    radius: float | None
    sigmas: Sequence[float | None]
    in_xyz: bool
    """Whether the sigmas lie along X, Y and Z, and not north, east and up."""


class GroundList(NamedTuple):
    path: Path
    points: list[ListedPoint]
    unread: list[str]
    """The headings of columns that were passed over."""


def read_ground_list(path: Path, progress: Progress = silent) -> GroundList:
    """Lengths are given in metres, and longitudes east, whatever the headings say that the file has."""
    table = CsvTable(path, MOST_MEGABYTES, ("latitude", "longitude"), ("id", "type", *_NUMERIC), _NUMERIC, _column_of)
    words = {
        heading: set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()))
        for heading, title in zip(table.headings, table.titles, strict=True)
    }
    if "planetographic" in words["latitude"]:
        raise MatchtoolError(f"{path}: its latitudes are planetographic; convert them to planetocentric")
    points = []
    lines: dict[str, int] = {}
    for row in table.rows(progress):
        point = _point(row, words)
        if re.search(r"[\x00-\x1f\x7f]", point.id):
            raise row.error(f"the id '{shortened(point.id)}' holds a line break or another control character")
        if point.id and lines.setdefault(point.id, row.line) != row.line:
            raise row.error(f"the id '{shortened(point.id)}' is also on line {lines[point.id]}")
        points.append(point)
    if not points:
        raise MatchtoolError(f"{path}: there are no points under the headings")
    return GroundList(path, points, table.unread())


def _column_of(heading: str) -> str:
    """A heading may also name its unit or direction, as in radius_km or West longitude."""
    name = _BEFORE.sub("", heading)
    for _ in range(3):
        if name in _NAMES:
            return _NAMES[name]
        name = _AFTER.sub("", name)
    return ""


def _point(row: Row, words: dict[str, set[str]]) -> ListedPoint:
    """`words` are those of each column's heading."""

    def metres(heading: str) -> float | None:
        value = row.number(heading)
        if value is None:
            return None
        if not 0 < value < 1e12:
            raise row.error(f"{heading} must be above 0, not '{shortened(row.text(heading))}'")
        return 1000 * value if words[heading] & {"km", "kilometres", "kilometers"} else value

    for heading in _SIGMAS[:2]:
        if row.text(heading) and words[heading] & {"deg", "degrees"}:
            raise row.error(f"{heading} must be in metres, not degrees")
    local, along_axes = ([metres(heading) for heading in headings] for headings in (_SIGMAS, _XYZ_SIGMAS))
    if any(local) and any(along_axes):
        raise row.error("give sigmas in latitude, longitude and radius, or in X, Y and Z, but not both")
    in_xyz = any(along_axes)
    sigmas = [value or metres("sigma") for value in (along_axes if in_xyz else local)]
    if in_xyz and not all(sigmas):
        raise row.error("give all three of x sigma, y sigma and z sigma")
    latitude, longitude = _angles(row, words)
    return ListedPoint(row.line, row.text("id"), _type(row), latitude, longitude, metres("radius"), sigmas, in_xyz)


def _angles(row: Row, words: dict[str, set[str]]) -> tuple[float, float]:
    latitude, longitude = row.text("latitude"), row.text("longitude")
    for heading, text in (("latitude", latitude), ("longitude", longitude)):
        if text.lower() in _BLANKS:
            raise row.error(f"the {heading} is missing")
    # A letter in the cell overrules the heading.
    if words["latitude"] & {"s", "south"} and not latitude[-1].isalpha():
        latitude += "S"
    if words["longitude"] & {"w", "west"} and not longitude[-1].isalpha():
        longitude += "W"
    try:
        return parse_latitude(latitude), parse_longitude(longitude)
    except MatchtoolError as error:
        cause = str(error).rstrip(".")
        raise row.error(cause[0].lower() + cause[1:]) from None


def _type(row: Row) -> PointType:
    text = row.text("type")
    if text.lower() in _BLANKS:
        return PointType.CONSTRAINED
    for kind in PointType:
        if kind.lower() == text.lower():
            return kind
    raise row.error(f"type must be {either(PointType)}, not '{shortened(text)}'")
