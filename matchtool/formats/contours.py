"""Places and polylines in an image, from CSV or GeoJSON. Each is an array of (sample, line)."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError, located
from matchtool.formats.csv_tables import CsvTable
from matchtool.formats.text import read_head, read_text

_HEADINGS = {"x": "sample", "y": "line", "id": "contour", "name": "contour"}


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
    contours = defaultdict(list)
    for row in CsvTable(path, ("sample", "line"), ("sample", "line"), lambda heading: _HEADINGS.get(heading, heading)):
        place = row.number("sample"), row.number("line")
        if None in place:
            raise row.error("both sample and line are needed")
        contours[row.text("contour")].append(place)
    return [np.array(places) for places in contours.values()]


def _from_geojson(path: Path) -> list[Array]:
    try:
        contours = list(_geometries(json.loads(read_text(path, "GeoJSON", 256))))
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
