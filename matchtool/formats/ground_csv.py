"""Ground points, listed in a CSV by latitude, longitude and radius."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import parse_latitude, parse_longitude
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import either, shortened
from matchtool.formats.csv_tables import CsvTable, Row, fold_heading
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
_DIRECTIONS = {"latitude": ("north", "south"), "longitude": ("east", "west")}
# The Moon is mapped as a sphere, so its two kinds of latitude are the same.
_GRAPHIC = re.compile(r"(?<!seleno)graphic|geodetic")
_SAYS_GRAPHIC = re.compile(r"(?:planeto|areo|\bo)graphic|geodetic")
_SAYS_WEST = re.compile(r"positive\W?west|west\W?positive|west\W?longitude|degrees\W?west")
_NOT_METRES = {
    "degrees": {"deg", "degree", "degrees"},
    "pixels": {"px", "pix", "pixel", "pixels"},
    "feet": {"ft", "feet"},
    "arcseconds": {"arcsec", "arcseconds"},
}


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
    titles = dict(zip(table.headings, table.titles, strict=True))
    words = {heading: _words(title) for heading, title in titles.items()}
    if _GRAPHIC.search(titles["latitude"].lower()):
        raise MatchtoolError(f"{path}: its latitudes are planetographic; convert them to planetocentric")
    for heading in _DIRECTIONS:
        if words[heading] & {"rad", "radian", "radians"}:
            raise MatchtoolError(f"{path}: its {heading}s are in radians; convert them to degrees")
    if doubt := _other_convention(table.preamble, words):
        raise MatchtoolError(f"{path}: the text above the headings {doubt}")
    points = []
    lines: dict[str, int] = {}
    for row in table.rows(progress):
        if doubt := _other_convention(" ; ".join(row.others.values()), words):
            raise row.error(f"this row {doubt}")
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


def _words(title: str) -> set[str]:
    """Those of a heading, even where they are run together as in LONW or westlongitude."""
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()))
    words.update(re.findall(r"north|south|east|west|centric", title.lower()))
    name = _BEFORE.sub("", fold_heading(title))
    while name not in _NAMES and (ending := _AFTER.search(name)):
        if ending[0] != "s":  # That of "lats" is a plural.
            words.add(ending[0])
        name = name[: ending.start()]
    if re.search(r"[\s(,][-\u2212]\s?[nsew]", title.lower()):
        words.add("negative")
    return words


def _other_convention(remarks: str, words: dict[str, set[str]]) -> str:
    """Remarks may say what the headings do not. They are too loose to act on, and too important to pass over."""
    if _SAYS_GRAPHIC.search(remarks.lower()) and "centric" not in words["latitude"]:
        return "speaks of planetographic latitudes; convert them, and head the column latitude (planetocentric)"
    if _SAYS_WEST.search(remarks.lower()) and not words["longitude"] & {"e", "east", "w", "west"}:
        return "speaks of west longitudes; head the column longitude (west) or longitude (east)"
    return ""


def _point(row: Row, words: dict[str, set[str]]) -> ListedPoint:
    """`words` are those of each column's heading."""

    def metres(heading: str) -> float | None:
        value = row.number(heading)
        if value is None:
            return None
        if not 0 < value < 1e12:
            raise row.error(f"{heading} must be above 0, not '{shortened(row.text(heading))}'")
        for unit, spellings in _NOT_METRES.items():
            if words[heading] & spellings:
                raise row.error(f"{heading} must be in metres, not {unit}")
        return 1000 * value if words[heading] & {"km", "kilometres", "kilometers"} else value

    local, along_axes = ([metres(heading) for heading in headings] for headings in (_SIGMAS, _XYZ_SIGMAS))
    if any(local) and any(along_axes):
        raise row.error("give sigmas in latitude, longitude and radius, or in X, Y and Z, but not both")
    in_xyz = any(along_axes)
    sigmas = [value or metres("sigma") for value in (along_axes if in_xyz else local)]
    if in_xyz and not all(sigmas):
        raise row.error("give all three of x sigma, y sigma and z sigma")
    latitude, longitude = _angles(row, words)
    return ListedPoint(row.line, row.text("id"), _type(row), latitude, longitude, metres("radius"), sigmas, in_xyz)


def _directed(row: Row, heading: str, words: set[str]) -> str:
    """An angle's cell, with the letter that its heading gives it. A letter in the cell overrules the heading."""
    text = row.text(heading)
    if text.lower() in _BLANKS:
        raise row.error(f"the {heading} is missing")
    usual, other = _DIRECTIONS[heading]
    if text[-1].isalpha():
        if text[0] in "-\u2212" and text[-1].lower() == other[0]:
            raise row.error(f"the {heading} '{shortened(text)}' has both a minus sign and a letter; give one of them")
        return text
    named = [direction for direction in (usual, other) if words & {direction, direction[0]}]
    if len(named) == 2 or (named and words & {"negative", "neg", "minus"}):
        raise row.error(
            f"the heading leaves it unclear which way the {heading} runs; head the column {heading} ({usual}) or "
            f"{heading} ({other}), for the way that is positive"
        )
    return text + other[0] if named == [other] else text


def _angles(row: Row, words: dict[str, set[str]]) -> tuple[float, float]:
    latitude, longitude = (_directed(row, heading, words[heading]) for heading in _DIRECTIONS)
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
