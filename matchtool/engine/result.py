"""What a registration found, and why."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.engine import peaks


class Status(StrEnum):
    """ISIS's ten statuses, then the failures that only `Group = Matchtool` can cause."""

    SUCCESS_PIXEL = "SuccessPixel"
    SUCCESS_SUB_PIXEL = "SuccessSubPixel"
    PATTERN_NOT_ENOUGH_VALID_DATA = "PatternChipNotEnoughValidData"
    FIT_CHIP_NO_DATA = "FitChipNoData"
    TOLERANCE_NOT_MET = "FitChipToleranceNotMet"
    SURFACE_NOT_ENOUGH_VALID_DATA = "SurfaceModelNotEnoughValidData"
    SURFACE_SOLUTION_INVALID = "SurfaceModelSolutionInvalid"
    SURFACE_DISTANCE_INVALID = "SurfaceModelDistanceInvalid"
    Z_SCORE_NOT_MET = "PatternZScoreNotMet"
    ADAPTIVE_FAILED = "AdaptiveAlgorithmFailed"
    CONTRAST_REVERSED = "ContrastReversed"
    PEAK_RATIO_NOT_MET = "PeakRatioNotMet"
    SHIFT_TOO_LARGE = "ShiftTooLarge"
    REVERSE_CHECK_FAILED = "ReverseCheckFailed"
    REFINEMENT_FAILED = "RefinementFailed"

    @property
    def succeeded(self) -> bool:
        return self in (Status.SUCCESS_PIXEL, Status.SUCCESS_SUB_PIXEL)


_SENTENCES = {
    "Valid pattern (%)": (
        "{value}% of the pattern is valid, which meets ValidPercent {limit}",
        "Only {value}% of the pattern is valid, which is below ValidPercent {limit}",
    ),
    "Positions with a fit": ("{value} positions have a fit", "No position in the search area has a fit"),
    "Fits around the peak (%)": (
        "{value}% of the positions around the peak have a fit, and {limit}% are needed",
        "Only {value}% of the positions around the peak have a fit, and {limit}% are needed",
    ),
    "Signed correlation": ("The correlation is positive, at {value}", "The correlation is negative, at {value}"),
    "Peak height": (
        "The peak's height of {value} reaches the centroid's threshold of {limit}",
        "The peak's height of {value} is under the centroid's threshold of {limit}",
    ),
    "Peak curvature": ("The fit falls away from the peak on every side", "The fit does not fall away on every side"),
    "Last least-squares step": (
        "Least squares settled, with a last step of {value} pixels",
        "Least squares did not settle: its last step was {value} pixels, and {limit} is the most allowed",
    ),
    "Usable pixels": (
        "{value} pixels were usable, and ValidPercent asks for over {limit}",
        "Only {value} pixels were usable, and ValidPercent asks for over {limit}",
    ),
    "Solvable equations": ("Gruen's equations could be solved", "Gruen's equations could not be solved"),
}
"""For passing and for failing, where a test's name and figures do not make a sentence by themselves."""


class Criterion(NamedTuple):
    """One test that a registration took: `value` had to be `relation` (>=, >, or <=) to `limit`."""

    name: str
    value: float
    relation: str
    limit_name: str
    limit: float
    passed: bool
    remedy: str

    @property
    def figures(self) -> tuple[str, str]:
        """Value and limit, with enough digits to tell them apart."""
        for digits in range(3, 18):
            value, limit = f"{self.value:.{digits}g}", f"{self.limit:.{digits}g}"
            if (value != limit or self.value == self.limit) and "e+0" not in value + limit:
                break
        return value, limit

    def __str__(self) -> str:
        value, limit = self.figures
        bound = f"{self.limit_name} {limit}".strip()
        passing, failing = _SENTENCES.get(self.name, ("{name} {value} meets {bound}", ""))
        if self.passed:
            return passing.format(name=self.name, value=value, limit=limit, bound=bound)
        if self.value != self.value:
            return f"{self.name} could not be computed. {self.remedy}"
        if failing:
            return f"{failing.format(value=value, limit=limit)}. {self.remedy}"
        side = {">=": "below", ">": "not above", "<=": "above"}[self.relation]
        return f"{self.name} {value} is {side} {bound}. {self.remedy}"


class Peak(NamedTuple):
    """A cell of the fit chip, as an offset from the search chip's tack."""

    offset: tuple[int, int]
    fit: float


class Ellipse(NamedTuple):
    """The 1-sigma error of a position, in search-image pixels. The angle turns from +sample toward +line."""

    major: float
    minor: float
    degrees: float


class GruenSolution(NamedTuple):
    """Where AdaptiveGruen ended. The pattern is modelled as (1 + gain) x search + shift."""

    reason: str | None
    converged: bool
    iterations: int
    affine: Array
    translation: Position
    shift: float
    gain: float


@dataclass(frozen=True, eq=False)
class Result:
    """One registration. Chips are read-only arrays [line, sample], as matched, with NaN for Null."""

    status: Status
    position: Position | None
    goodness_of_fit: float | None
    tests: tuple[Criterion, ...]
    pattern_chip: Array = field(repr=False)
    search_chip: Array = field(repr=False)
    fit_chip: Array = field(repr=False)
    higher_is_better: bool
    offset: Position | None
    """`position` as an offset from the search chip's tack, in chip pixels."""
    peak: Peak | None
    correlation_sign: int | None
    z_scores: tuple[float, float] | None
    reduced_chips: tuple[Array, ...] = field(repr=False)
    """The pattern, search and fit chips of the reduced pass, as far as it got."""
    ellipse: Ellipse | None
    gruen: GruenSolution | None
    counts: tuple[tuple[str, int], ...] = field(repr=False)
    """What the reduced pass adds to ISIS's statistics."""
    _draw_surface: Callable[[], Array] | None = field(repr=False)
    best_position: Position | None = None
    """`position`, or for a failure the place of the best fit, if there was one."""

    @property
    def succeeded(self) -> bool:
        return self.status.succeeded

    @cached_property
    def surface(self) -> Array:
        """The fit chip; or for an algorithm that does not walk, the correlation at each offset."""
        surface = self._draw_surface() if self._draw_surface else self.fit_chip
        surface.flags.writeable = False
        return surface

    @property
    def surface_peaks_high(self) -> bool:
        return self.higher_is_better or self._draw_surface is not None

    @cached_property
    def _top_two(self) -> list[Peak]:
        found = peaks.top_two(self.surface, self.surface_peaks_high)
        return [Peak(peaks.offset_of(self.surface, cell), float(self.surface[cell])) for cell in found]

    @property
    def surface_peak(self) -> Peak | None:
        return self.peak or next(iter(self._top_two), None)

    @property
    def runner_up(self) -> Peak | None:
        """The best other local peak of the surface."""
        return self._top_two[1] if len(self._top_two) > 1 else None

    @property
    def peak_ratio(self) -> float | None:
        """How many times better than the runner-up the best peak is; infinite when it stands alone."""
        if not self._top_two:
            return None
        return peaks.ratio([peak.fit for peak in self._top_two], self.surface_peaks_high)

    @property
    def gruen_gap(self) -> float | None:
        """Chip pixels from where Gruen ended to the peak of correlation, if that is a different place."""
        if not (self.gruen and self.offset and self.surface_peak):
            return None
        gap = float(np.hypot(*np.subtract(self.offset, self.surface_peak.offset)))
        return gap if gap > 1.5 else None

    @property
    def deciding_test(self) -> Criterion:
        """The test that failed, or else that of Tolerance."""
        if not self.succeeded:
            return self.tests[-1]
        return next(test for test in self.tests if test.limit_name == "Tolerance")

    @property
    def verdict(self) -> str:
        """A sentence with the number that decided, its limit and, on failure, a remedy."""
        if not self.succeeded:
            return str(self.deciding_test)
        notes = [f"{self.deciding_test}."]
        if self.correlation_sign == -1:
            notes.append("Light and dark are exchanged: check this match by eye.")
        elif gap := self.gruen_gap:
            notes.append(f"Correlation peaks {gap:.1f} pixels away: Gruen may have started too far off.")
        return " ".join(notes)
