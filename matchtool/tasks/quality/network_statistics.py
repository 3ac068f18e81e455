"""cnetstats's summary, and the columns of its image and point tables."""

from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.point import PointType
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS

IMAGE_COLUMNS = [
    IMAGES[name]
    for name in (
        "image",
        "serial",
        "measures",
        "points",
        "ignored",
        "locked",
        "fixed",
        "constrained",
        "free",
        "coverage",
    )
]
POINT_COLUMNS = [
    POINTS[name]
    for name in ("id", "type", "ignored", "locked", "measures", "usable", "ignored_measures", "locked_measures")
]
_SPREADS = {"Residual": "residual", "PixelShift": "shift"}
_EXTREMES = {
    "SampleResidual": "sample_residual",
    "LineResidual": "line_residual",
    "SampleShift": "sample_shift",
    "LineShift": "line_shift",
    "GoodnessOfFit": "fit",
    "Eccentricity": "eccentricity",
    "MinimumPixelZScore": "minimum_z_score",
    "MaximumPixelZScore": "maximum_z_score",
}


def summary(context: TableContext) -> dict[str, int | float | None]:
    """Residuals, shifts and log values are those of measures in use."""
    network = context.network
    images = IMAGES.keys(context)
    records, rows = network.live_records, network.measure_rows
    used, ignored, kinds = (
        rows[network.in_use(rows)],
        int(POINTS["ignored"].values(context, records).sum()),
        POINTS["type"].cells(context, records),
    )
    found: dict[str, int | float | None] = {
        "TotalImages": sum(bool(facts.path) for facts in context.images.values()),
        "ImagesInControlNet": len(network.serials),
        "TotalPoints": len(records),
        "ValidPoints": len(records) - ignored,
        "IgnoredPoints": ignored,
        **{f"{kind}Points": kinds.count(kind) for kind in reversed(PointType)},
        "EditLockPoints": int(POINTS["locked"].values(context, records).sum()),
        "TotalMeasures": len(rows),
        "ValidMeasures": len(used),
        "IgnoredMeasures": len(rows) - len(used),
        "EditLockMeasures": int(MEASURES["locked"].values(context, rows).sum()),
    }
    for title, name in (_SPREADS | _EXTREMES).items():
        found |= _figures(title, MEASURES[name].values(context, used), with_mean=title in _SPREADS)
    return found | _figures(
        "ConvexHullRatio",
        IMAGES["coverage"].values(context, images)[IMAGES["measures"].values(context, images) > 0],
        True,
    )


def _figures(title: str, values: Array, with_mean: bool) -> dict[str, float | None]:
    known = values[np.isfinite(values)]
    figures: dict[str, Any] = {"Min": known.min, "Avg": known.mean, "Max": known.max}
    return {
        prefix + title: float(figure()) if len(known) else None
        for prefix, figure in figures.items()
        if with_mean or prefix != "Avg"
    }
