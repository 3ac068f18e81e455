"""The residuals of a trial adjustment, as the columns read them."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import ABSENT, RecordNumbers, Rows


class Caveat(IntEnum):
    """Why a point was not solved as the others were."""

    NONE = 0
    SINGLE = 1
    PARALLEL = 2
    ASTRAY = 3
    OFF_BODY = 4
    NO_CAMERA = 5
    NO_POSITION = 6


CAVEATS = (
    "",
    "One measure, so nothing checks it",
    "Parallel rays, so its radius is held",
    "Its rays meet far from the surface, so its radius is held",
    "Left out: no ray meets the body",
    "Left out: no measure has a camera",
    "Solved as Free: it has no ground position",
)

LIVE_MEASURE = np.dtype([("sample", float), ("line", float), ("score", np.float32)])
"""A residual in pixels of the detector, and a score that is not yet divided by sigma0."""
LIVE_POINT = np.dtype(
    [
        ("xyz", float, 3),
        ("start_radius", float),
        ("residual", np.float32),
        ("score", np.float32),
        ("worst_image", np.int32),
        ("is_ambiguous", bool),
        ("caveat", np.int8),
        ("misfit", float),
        ("freedom", np.int32),
        ("is_seen", bool),
    ]
)
"""`misfit` and `freedom` are its shares of sigma0. One that is not yet seen waits to be triangulated."""
NO_MEASURE = np.array((np.nan, np.nan, np.nan), LIVE_MEASURE)
NO_POINT = np.array((np.nan, np.nan, np.nan, np.nan, ABSENT, False, 0, 0, 0, False), LIVE_POINT)


class ImageFit(NamedTuple):
    """How an image came out of the adjustment."""

    measures: int = 0
    rms: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    """Of the sample residuals, the line residuals and both, in pixels of the detector."""
    corrections: Array = np.full((1, 6), np.nan)
    """(terms, 6): X, Y and Z in metres, then RA, DEC and TWIST in degrees. NaN for what was not solved for."""
    turn: float = np.nan
    """Degrees through which the camera was turned, at the middle of the image."""
    shift: float = np.nan
    """Metres by which it was moved."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class LiveResiduals:
    """The arrays are shared with later states, which fill the places of newer rows and records."""

    network: Network
    measures: Array
    """A `LIVE_MEASURE` by row of that network's store."""
    points: Array
    """A `LIVE_POINT` by record."""
    score_scale: float
    images: Mapping[str, ImageFit]

    def of_measures(self, name: str, network: Network, rows: Rows) -> Array:
        """For rows of any state. Until an edited point has been triangulated again, it keeps its old values."""
        if network.records is not self.network.records:
            rows = rows_of_ids(self.network, ids_of_rows(network, rows))
        return self._read(self.measures, NO_MEASURE, name, rows)

    def of_points(self, name: str, network: Network, records: RecordNumbers) -> Array:
        if network.records is not self.network.records:
            records = self.network.records_at(network.slots_of_records(records))
        return self._read(self.points, NO_POINT, name, records)

    def lengths(self, network: Network, rows: Rows) -> Array:
        """NaN for a measure that nothing checks, whose residual of 0 would pass for a good one."""
        sample, line, score = (self.of_measures(name, network, rows) for name in ("sample", "line", "score"))
        return np.where(np.isnan(score), np.nan, np.sqrt(sample * sample + line * line))

    def _read(self, values: Array, absent: Array, name: str, places: Array) -> Array:
        found = values[name][places]
        found[places < 0] = absent[name]
        return found.astype(float) * self.score_scale if name == "score" else found
