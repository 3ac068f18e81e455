"""Points with ground coordinates, as GeoJSON or CSV for QGIS."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.saving import replacing
from matchtool.network.numbers import Slots
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import POINTS, best_position
from matchtool.tasks.project.export import table_rows

COLUMNS = [
    POINTS[name]
    for name in (
        "id",
        "longitude",
        "latitude",
        "radius",
        "type",
        "measures",
        "residual",
        "fit",
        "shift",
        "ignored",
        "locked",
        "located_by",
    )
]


def export_ground(
    path: Path, context: TableContext, slots: Slots, as_geojson: bool, progress: Progress = silent
) -> int:
    """Longitudes run from -180 to 180, as maps expect. Returns how many points had coordinates."""
    slots = slots[np.isfinite(best_position(context, context.network.records[slots])).all(axis=1)]
    if not len(slots):
        raise MatchtoolError(f"{path}: not written, because none of these points has ground coordinates")
    names = [column.name for column in COLUMNS]
    found: Iterator[tuple[Any, ...]] = table_rows(context, POINTS, COLUMNS, slots, progress)
    rows = ((name, (longitude + 180) % 360 - 180, *rest) for name, longitude, *rest in found)
    if not as_geojson:
        write_csv(path, names, rows)
        return len(slots)
    with replacing(path) as aside, open(aside, "w", encoding="ascii") as file:
        file.write(f'{{"type": "FeatureCollection", {_crs_member(context.network.header.target)}"features": [\n')
        for number, row in enumerate(rows):
            properties = {name: value if value == value else None for name, value in zip(names, row, strict=True)}
            feature = {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": row[1:3]},
                "properties": properties,
            }
            if number:
                file.write(",\n")
            file.write(json.dumps(feature))
        file.write("\n]}\n")
    return len(slots)


def _crs_member(target: str) -> str:
    """The body's coordinate system. Readers assume Earth for GeoJSON that names none."""
    from pyproj.database import query_crs_info

    for crs in query_crs_info("IAU_2015"):
        if crs.name.lower() == f"{target.lower()} (2015) - sphere / ocentric":
            return f'"crs": {json.dumps({"type": "name", "properties": {"name": f"IAU_2015:{crs.code}"}})}, '
    return ""
