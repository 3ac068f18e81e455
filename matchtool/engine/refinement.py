"""The sub-pixel step that a template chooses, with its tests."""

import math

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.engine import least_squares, subpixel
from matchtool.engine.attempt import Attempt
from matchtool.engine.chips import padded_slice, tack
from matchtool.engine.result import Status


def refine(attempt: Attempt) -> None:
    template, peak = attempt.template, attempt.peak
    method = template["Matchtool.Refinement"]
    if peak is None:  # The algorithm solved for the fraction itself.
        if method != "LeastSquares":
            return
    elif not template["Algorithm.SubpixelAccuracy"] or (
        template.algorithm.ideal is not None
        and method == "Centroid"
        and abs(peak.fit - template.algorithm.ideal) < 1e-5
    ):
        return
    step = {"Centroid": _centroid, "Quadratic": _quadratic, "LeastSquares": _least_squares}[method](attempt)
    attempt.require(
        Status.SURFACE_DISTANCE_INVALID, "Sub-pixel move", max(abs(step[0]), abs(step[1])), "<=", "DistanceTolerance",
        template["SurfaceModel.DistanceTolerance"],
        "The peak is lopsided: raise DistanceTolerance or enlarge PatternChip.",
    )  # fmt: skip
    assert attempt.offset is not None
    attempt.offset = attempt.offset[0] + step[0], attempt.offset[1] + step[1]
    attempt.status = Status.SUCCESS_SUB_PIXEL


def _fits_around_peak(attempt: Attempt, size: int, percent: float) -> Array:
    assert attempt.offset is not None
    x, y = map(round, attempt.offset)
    height, width = np.shape(attempt.fit_chip)
    window = padded_slice(attempt.fit_chip, x + tack(width) - size // 2, y + tack(height) - size // 2, size, size)
    attempt.require(
        Status.SURFACE_NOT_ENOUGH_VALID_DATA, "Fits around the peak (%)",
        100.0 * int(np.count_nonzero(window == window)) / window.size, ">=", "", percent,
        "The peak is on the edge of the search area: enlarge SearchChip.",
    )  # fmt: skip
    return window


def _centroid(attempt: Attempt) -> Position:
    peak, threshold, x, y = subpixel.centroid(
        _fits_around_peak(attempt, attempt.template["SurfaceModel.WindowSize"], 70)
    )
    remedy = "The peak does not stand clear of its surroundings or is near the edge: enlarge SearchChip."
    attempt.require(Status.SURFACE_SOLUTION_INVALID, "Peak height", peak, ">=", "the threshold", threshold, remedy)
    return x, y


def _quadratic(attempt: Attempt) -> Position:
    window = _fits_around_peak(attempt, 3, 100)
    curvature, step = subpixel.quadratic(window if attempt.template.algorithm.higher_is_better else -window)
    remedy = "The peak is a ridge, so its place along the ridge is unknown: enlarge PatternChip."
    attempt.require(Status.SURFACE_SOLUTION_INVALID, "Peak curvature", curvature, ">", "", 0, remedy)
    return step


def _least_squares(attempt: Attempt) -> Position:
    if attempt.peak is not None:
        _fits_around_peak(attempt, 3, 100)
    assert attempt.offset is not None
    solution = least_squares.match(attempt.template, attempt.fixed, attempt.moving, attempt.offset)
    attempt.require(
        Status.REFINEMENT_FAILED, "Last least-squares step", solution.last_step if solution else math.nan, "<=", "",
        least_squares.SETTLED, "The chips differ too much to refine: enlarge PatternChip or use Refinement = "
                "Quadratic.",
    )  # fmt: skip
    assert solution is not None
    attempt.ellipse = solution.ellipse
    return solution.offset[0] - attempt.offset[0], solution.offset[1] - attempt.offset[1]
