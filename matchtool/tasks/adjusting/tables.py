"""A trial adjustment as tables of measures, points and images."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.orientation import AXES
from matchtool.network import ground
from matchtool.network.point import PointType
from matchtool.network.tables.live import CAVEATS
from matchtool.tasks.adjusting.gathering import rows_in_use
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.project.catalog import Catalog

POINTS_AT_ONCE = 4096


class ResultTable(NamedTuple):
    headings: Sequence[str]
    rows: Iterator[Sequence[object]]
    """A number that is not known is NaN."""


def residual_table(trial: Trial, catalog: Catalog) -> ResultTable:
    """Every measure in use."""
    network, live = trial.network, trial.live

    def rows() -> Iterator[Sequence[object]]:
        for start in range(0, len(network), POINTS_AT_ONCE):
            used = rows_in_use(network, network.live_records[start : start + POINTS_AT_ONCE])
            serials = [network.image_serials[image] for image in network.images_of(used).tolist()]
            sample, line, score = (live.of_measures(name, network, used) for name in ("sample", "line", "score"))
            numbers = np.column_stack([network.positions(used), sample, line, np.hypot(sample, line), score])
            ids = network.point_ids(network.records_of(used))
            for point, serial, values in zip(ids, serials, numbers.tolist(), strict=True):
                yield point, catalog.name(serial), serial, *values

    headings = "point", "image", "serial", "sample", "line", "sample_residual", "line_residual", "residual", "score"
    return ResultTable(headings, rows())


def point_table(trial: Trial, catalog: Catalog) -> ResultTable:
    """Every point in use."""
    network, live = trial.network, trial.live
    in_use = network.live_records[~network.point_ignored(network.live_records)]

    def rows() -> Iterator[Sequence[object]]:
        for start in range(0, len(in_use), POINTS_AT_ONCE):
            records = in_use[start : start + POINTS_AT_ONCE]
            points = live.points[records]
            kinds = np.select([network.point_is(records, kind) for kind in PointType], list(PointType), "").tolist()
            scores = live.of_points("score", network, records)
            numbers = np.column_stack([points["residual"], scores, ground.to_spherical(points["xyz"]), points["xyz"]])
            counts = network.usable_counts(records).tolist()
            found = zip(network.point_ids(records), kinds, counts, numbers.tolist(), points["caveat"], strict=True)
            for point, kind, count, values, caveat in found:
                yield point, kind, count, *values, CAVEATS[caveat]

    headings = (
        "point",
        "type",
        "measures",
        "residual",
        "score",
        "latitude",
        "longitude",
        "radius",
        "x",
        "y",
        "z",
        "note",
    )
    return ResultTable(headings, rows())


def image_table(trial: Trial, catalog: Catalog) -> ResultTable:
    """Corrections are in metres and degrees. Those of higher terms end in the power of scaled time."""
    fits = trial.live.images
    terms = max(len(fit.corrections) for fit in fits.values())
    names = [f"{axis}_correction{f'_{power}' if power else ''}" for power in range(terms) for axis in AXES]

    def rows() -> Iterator[Sequence[object]]:
        for serial, fit in fits.items():
            corrections = np.full((terms, len(AXES)), np.nan)
            corrections[: len(fit.corrections)] = fit.corrections
            numbers = *fit.rms, fit.turn, fit.shift, *corrections.ravel().tolist()
            yield catalog.name(serial), serial, fit.measures, *numbers, fit.note

    headings = "image", "serial", "measures", "sample_rms", "line_rms", "rms", "turned", "moved", *names, "note"
    return ResultTable(headings, rows())


TABLES: dict[str, Callable[[Trial, Catalog], ResultTable]] = {
    "residuals": residual_table,
    "points": point_table,
    "images": image_table,
}
