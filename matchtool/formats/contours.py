"""Places and polylines in an image, from CSV or GeoJSON. Each is an array of (sample, line)."""

import json
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError, located
from matchtool.formats.csv_tables import CsvTable, Row
from matchtool.formats.text import read_head, read_text

_HEADINGS = {"x": "sample", "y": "line", "id": "contour", "name": "contour"}
_AXES = ("sample", "line")
_TOTAL = re.compile(r"(?:.+ )?(?:(?:sub)?totals?|sum|summe|gesamt|average|mean)\W*", re.IGNORECASE)
LARGEST_MEGABYTES = 256


def read_contours(path: Path) -> list[Array]:
    """CSV has the columns sample and line, and may have contour. In GeoJSON x is the sample and y the line."""
    head = read_head(path, 256).lstrip()
    if head.startswith("LBLSIZE"):
        raise MatchtoolError(f"{path}: VICAR graphics files cannot be read; give the places as CSV or GeoJSON")
    contours = _from_geojson(path) if head.startswith("{") else _from_csv(path)
    if not contours:
        raise MatchtoolError(f"{path}: it holds no places")
    return contours


def _from_csv(path: Path) -> list[Array]:
    table = CsvTable(path, LARGEST_MEGABYTES, _AXES, (*_AXES, "contour"), _AXES, lambda name: _HEADINGS.get(name, name))
    contours: dict[str, array[float]] = defaultdict(lambda: array("d"))
    labelled: dict[str, Row | None] = {}
    """The row that each label of a total is on. A label on several rows is just a name."""
    last = None
    for row in table.rows():
        sample, line = row.number("sample"), row.number("line")
        if sample is None or line is None:
            raise row.error("both sample and line are needed")
        contours[unicodedata.normalize("NFKC", row.text("contour")).casefold()].extend((sample, line))
        for label in set(filter(_TOTAL.fullmatch, (row.text("contour"), *row.others.values()))):
            labelled[label.casefold()] = None if label.casefold() in labelled else row
        last = row
    places = [np.array(numbers).reshape(-1, 2) for numbers in contours.values()]
    total = next(filter(None, labelled.values()), None) or (last if last and _sums_the_rest(last, places) else None)
    if total:
        raise total.error("this looks like a row of totals, not a position; delete it")
    return places


def _sums_the_rest(row: Row, contours: list[Array]) -> bool:
    """Two positions often add up to a third, as on a diagonal, so it takes three."""
    places = np.vstack(contours)
    own = np.array([row.number(axis) for axis in _AXES], float)
    is_beyond = np.count_nonzero((places < own).all(axis=1)) == len(places) - 1
    return bool(len(places) > 3 and is_beyond and np.allclose(places.sum(axis=0) - own, own, rtol=0, atol=0.01))


def _from_geojson(path: Path) -> list[Array]:
    try:
        contours = list(_geometries(json.loads(read_text(path, "GeoJSON", LARGEST_MEGABYTES))))
    except json.JSONDecodeError as error:
        raise MatchtoolError(located(path, error.lineno, error.msg)) from None
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        contours = [np.empty(0)]
    if not all(nodes.ndim == 2 and nodes.shape[1] == 2 and np.isfinite(nodes).all() for nodes in contours):
        raise MatchtoolError(f"{path}: not GeoJSON of points, lines or polygons")
    return contours


def _geometries(item: Any) -> Iterator[Array]:
    for inner in item.get("features") or item.get("geometries") or filter(None, [item.get("geometry")]):
        yield from _geometries(inner)
    if coordinates := item.get("coordinates"):
        depth = {"Point": -1, "MultiPoint": 0, "LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}[
            item["type"]
        ]
        lines = [[coordinates]] if depth < 0 else [coordinates]
        for _ in range(depth):
            lines = [line for group in lines for line in group]
        for line in [[node] for node in coordinates] if item["type"] == "MultiPoint" else lines:
            yield np.array([node[:2] for node in line], float)
