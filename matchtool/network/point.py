"""The header, points and measures of a network, with fields in the order of ISIS's text form."""

import math
from collections.abc import Mapping
from enum import IntEnum, StrEnum
from typing import Any, Self

from matchtool.base.arrays import Position
from matchtool.network.record import Choice, Flag, Index, Indices, Number, Numbers, Record, Records, Text


class PointType(StrEnum):
    FREE = "Free"
    CONSTRAINED = "Constrained"
    FIXED = "Fixed"


class MeasureType(StrEnum):
    CANDIDATE = "Candidate"
    MANUAL = "Manual"
    PIXEL = "RegisteredPixel"
    SUB_PIXEL = "RegisteredSubPixel"


class Log(IntEnum):
    """Kinds of log entry, named by their text keywords."""

    Obsolete_Eccentricity = 1
    GoodnessOfFit = 2
    MinimumPixelZScore = 3
    MaximumPixelZScore = 4
    PixelShift = 5
    WholePixelCorrelation = 6
    SubPixelCorrelation = 7
    Obsolete_AverageResidual = 8


LOG_NAMES = {int(kind): kind.name for kind in Log}
POINT_TYPES = ("Free", "Fixed", "Free", "Constrained", "Fixed")
"""By code. The first two are the old Tie and Ground."""
MEASURE_TYPES = tuple(kind.value for kind in MeasureType)
SOURCES = ("None", "User", "AverageOfMeasures", "Reference", "Ellipsoid", "DEM", "Basemap", "BundleSolution")
POSITION_SOURCES = tuple(name for name in SOURCES if name not in ("Ellipsoid", "DEM"))
RADIUS_SOURCES = tuple(name for name in SOURCES if name not in ("Reference", "Basemap"))
CHOSEN_SOURCES = ("User", "Basemap")
"""A position from any other source was computed, so nothing is lost when jigsaw computes it again."""
FOREIGN = 1000
"""Our field for the keywords of a text network that ISIS does not define. ISIS skips fields it does not know."""


class ForeignKeyword(Record):
    name = Text(1)
    value = Text(2)
    """As written, with its quotes and unit."""


class LogEntry(Record):
    kind = Index(1)
    value = Number(2)


class Header(Record):
    """What a network says of itself. It is immutable, and made from keywords.

    Its fields are all text: `network_id`, `target` (the body), `user`, `created`, `modified` and `description`.
    """

    network_id = Text(1, "NetworkId")
    target = Text(2, "TargetName")
    user = Text(6, "UserName")
    created = Text(3, "Created")
    modified = Text(4, "LastModified")
    description = Text(5, "Description")
    point_sizes = Indices(7)
    foreign = Records(FOREIGN, ForeignKeyword)


def origin_of(header: Header) -> str:
    """What copies and later versions of a network share: when it was made, or failing that its name and target."""
    created, name, target = (text.replace("Null", "") for text in (header.created, header.network_id, header.target))
    return created or f"{name} of {target}"


def _usable_pair(sample: float | None, line: float | None) -> Position | None:
    """None if either is absent, NaN or one of ISIS's special values, which are huge."""
    if sample is not None and line is not None and abs(sample) + abs(line) < 1e15:
        return sample, line
    return None


class Measure(Record):
    """Where a point lies in one image. It is immutable, and made from keywords.

    ISIS needs `serial`, and `type`: "Candidate", "Manual", "RegisteredPixel" or "RegisteredSubPixel". `sample` and
    `line` are pixels, with the centre of the first at (1, 1). Residuals and sigmas are pixels too.
    """

    serial = Text(1, "SerialNumber")
    type = Choice(2, "MeasureType", MEASURE_TYPES)
    chooser = Text(7, "ChooserName")
    date = Text(8, "DateTime")
    locked = Flag(9, "EditLock")
    ignored = Flag(10, "Ignore")
    sample = Number(3, "Sample", finite=True)
    line = Number(4, "Line", finite=True)
    diameter = Number(12, "Diameter")
    apriori_sample = Number(13, "AprioriSample", finite=True)
    apriori_line = Number(14, "AprioriLine", finite=True)
    sample_sigma = Number(15, "SampleSigma", "pixels")
    line_sigma = Number(16, "LineSigma", "pixels")
    sample_residual = Number(5, "SampleResidual", "pixels")
    line_residual = Number(6, "LineResidual", "pixels")
    rejected = Flag(11, "JigsawRejected")
    log = Records(17, LogEntry)
    foreign = Records(FOREIGN, ForeignKeyword)

    @property
    def position(self) -> Position | None:
        """(sample, line); None unless it has both."""
        return _usable_pair(self.sample, self.line)

    @property
    def residual(self) -> float | None:
        """The length of the residual, in pixels; None if it has none."""
        pair = _usable_pair(self.sample_residual, self.line_residual)
        return None if pair is None else math.hypot(*pair)

    def logged(self, kind: int) -> float | None:
        return next((entry.value for entry in reversed(self.log) if entry.kind == kind), None)

    def with_log(self, values: Mapping[Log, float | None]) -> Self:
        """Set log values; None removes one."""
        return self.replace(log=self.log_with(values))

    def log_with(self, values: Mapping[Log, float | None]) -> tuple[LogEntry, ...]:
        kept = [entry for entry in self.log if entry.kind not in values]
        added = [LogEntry(kind=int(kind), value=value) for kind, value in values.items() if value is not None]
        return (*kept, *added)


class Point(Record):
    """A surface feature and its measures. It is immutable, and made from keywords.

    ISIS needs `id`, and `type`: "Free", "Constrained" or "Fixed". `measures` is a sequence of `Measure`. Ground
    coordinates are body-fixed metres, and a covariance is the six terms of an upper triangle, in square metres.
    """

    type = Choice(2, "PointType", POINT_TYPES)
    id = Text(1, "PointId")
    chooser = Text(3, "ChooserName")
    date = Text(4, "DateTime")
    locked = Flag(5, "EditLock")
    ignored = Flag(6, "Ignore")
    rejected = Flag(7, "JigsawRejected")
    position_source = Choice(9, "AprioriXYZSource", SOURCES)
    position_source_file = Text(10, "AprioriXYZSourceFile")
    radius_source = Choice(11, "AprioriRadiusSource", SOURCES)
    radius_source_file = Text(12, "AprioriRadiusSourceFile")
    apriori_x = Number(16, "AprioriX", "meters", finite=True)
    apriori_y = Number(17, "AprioriY", "meters", finite=True)
    apriori_z = Number(18, "AprioriZ", "meters", finite=True)
    apriori_covariance = Numbers(19, "AprioriCovarianceMatrix")
    latitude_constrained = Flag(13, "LatitudeConstrained")
    longitude_constrained = Flag(14, "LongitudeConstrained")
    radius_constrained = Flag(15, "RadiusConstrained")
    adjusted_x = Number(20, "AdjustedX", "meters", finite=True)
    adjusted_y = Number(21, "AdjustedY", "meters", finite=True)
    adjusted_z = Number(22, "AdjustedZ", "meters", finite=True)
    adjusted_covariance = Numbers(23, "AdjustedCovarianceMatrix")
    explicit_reference = Index(8)
    log = Records(24, LogEntry)
    measures = Records(25, Measure)
    foreign = Records(FOREIGN, ForeignKeyword)

    former_id: str | None = None
    """The id that this point had before `replace` gave it another. It is not saved."""

    def replace(self, **changes: Any) -> Self:
        point = super().replace(**changes)
        if self.former_id is not None:
            point.__dict__["former_id"] = self.former_id
        elif "id" in changes:
            point.__dict__["former_id"] = self.id
        return point

    @property
    def reference(self) -> int | None:
        """The index of the reference measure as ISIS reads it: the explicit one, or else the first not ignored."""
        explicit, measures = self.explicit_reference, self.measures
        if explicit is not None and 0 <= explicit < len(measures):
            return explicit
        if not measures:
            return None
        return next((index for index, measure in enumerate(measures) if not measure.ignored), 0)

    def index_of(self, serial: str | None) -> int | None:
        return next((index for index, measure in enumerate(self.measures) if measure.serial == serial), None)

    def measure_on(self, serial: str | None) -> Measure | None:
        """The measure on the image with this serial number, if there is one."""
        index = self.index_of(serial)
        return None if index is None else self.measures[index]

    def with_measure(self, index: int, measure: Measure) -> Self:
        return self.with_all_measures((*self.measures[:index], measure, *self.measures[index + 1 :]))

    def with_all_measures(self, measures: tuple[Measure, ...]) -> Self:
        point = self.replace(measures=measures)
        point.__dict__["measures"] = measures  # They need not be decoded again.
        return point


def is_renamed_copy(added: Point, original: Point) -> bool:
    """Whether a point that was made from another is measured in the same places, so that a rename was likely meant."""
    places = [(measure.serial, measure.position) for measure in added.measures]
    return places == [(measure.serial, measure.position) for measure in original.measures]
