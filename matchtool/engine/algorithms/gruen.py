"""AdaptiveGruen: least squares on an affine warp and a brightness model, from one starting point."""

import math
from functools import partial
from typing import Any

import numpy as np

from matchtool.base.arrays import Array, position
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.algorithms import gruen_solver as solver
from matchtool.engine.algorithms.correlation import correlate
from matchtool.engine.attempt import Attempt
from matchtool.engine.keywords import isis_keyword
from matchtool.engine.result import GruenSolution, Status
from matchtool.engine.template import Template
from matchtool.engine.walk import walk_area

_keyword = partial(isis_keyword, "Algorithm")
_UNSOLVED = {solver.NOT_ENOUGH_POINTS: "NotEnoughPoints", solver.CHOLESKY_FAILED: "CholeskyFailed"}


class AdaptiveGruen(Algorithm):
    name = "AdaptiveGruen"
    aliases = ("Gruen",)
    summary = "Refines a start within about 2 pixels, with no search. Its fit is the variance of the position."
    higher_is_better = False
    tolerance = 0.1
    masks = True
    isis = True
    # fmt: off
    keywords = (
        _keyword("MaximumIterations", int, 30, "Fail if it has not settled by then.", maximum=100_000),
        _keyword("AffineTranslationTolerance", float, 0.1,
                 "It has settled when a step shifts less than this, in pixels."),
        _keyword("AffineScaleTolerance", float, 0.3,
                 "The same for a change of scale, in pixels at the pattern's edge."),
        _keyword("AffineShearTolerance", float, None, "The same for shear. Unset, it is AffineScaleTolerance."),
        _keyword("AffineTolerance", float, None, "The furthest that the whole solution may shift, in chip pixels."),
        _keyword("RadioShiftTolerance", float, None,
                 "The largest brightness offset. Only positive offsets are limited."),
        _keyword("RadioGainMinTolerance", float, None, "The least gain, where 1 means equal contrast."),
        _keyword("RadioGainMaxTolerance", float, None, "The greatest gain."),
        _keyword("DefaultRadioShift", float, 0.0, "The brightness offset that the reduced pass assumes."),
        _keyword("DefaultRadioGain", float, 0.0, "The gain, less 1, that the reduced pass assumes."),
        _keyword("SpiceTolerance", float, None, "Reported by ISIS, but without effect. See MaximumShift."),
    )
    # fmt: on

    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        return _single_steps(pattern, area, template)[0]

    def walk_fits(self, attempt: Attempt, pattern: Array, area: Array, usable: Array | None) -> Array:
        fits, outcomes = _single_steps(pattern, area, attempt.template)
        tried = outcomes if usable is None else outcomes[usable]
        attempt.counts = {reason: int((tried == code).sum()) for code, reason in _UNSOLVED.items()}
        attempt.counts["TotalIterations"] = tried.size
        return fits

    def solve(self, attempt: Attempt) -> bool:
        template, pattern = attempt.template, attempt.pattern
        fewest = _fewest_points(pattern, template)
        most = template["Algorithm.MaximumIterations"]
        terms = np.array([attempt.start[0], 1.0, 0, attempt.start[1], 0, 1, 0, 0])
        chip = np.empty(pattern.shape)
        ranges = *attempt.ranges[0], *attempt.ranges[1]
        outcome, iterations, count, fit = solver.iterate(
            pattern, attempt.search, ranges, fewest, most, _step_limits(pattern, template), terms, chip
        )
        attempt.fit_chip = chip
        attempt.draw_surface = partial(_correlation_surface, pattern, attempt.search)
        terms.flags.writeable = False
        shift, gain = terms[6:].tolist()
        solution = GruenSolution(
            None,
            outcome == solver.SOLVED,
            iterations,
            terms[:6].reshape(2, 3)[:, 1:],
            position(terms[::3]),
            shift,
            gain,
        )
        if solution.converged:
            attempt.offset, attempt.goodness_of_fit = solution.translation, fit

        def require(
            reason: str, name: str, value: float, relation: str, limit_name: str, limit: Any, remedy: str
        ) -> None:
            if limit is not None:
                attempt.gruen = solution._replace(reason=reason)
                attempt.require(
                    Status.ADAPTIVE_FAILED, name, value, relation, limit_name, limit, f"{reason}: {remedy}."
                )

        # fmt: off
        require("NotEnoughPoints", "Usable pixels", count, ">", "ValidPercent's share,", fewest,
                "the solution left the search chip or met special pixels; start closer")
        require("CholeskyFailed", "Solvable equations", 0 if outcome == solver.CHOLESKY_FAILED else 8, ">=", "", 8,
                "the search chip has no texture in some direction")
        require("MaxIterationsExceeded", "Iterations", iterations, "<=", "MaximumIterations", most,
                "start closer, match the images' contrast, or loosen AffineTranslationTolerance")
        require("MaxEigenExceeded", "Fit", fit, "<=", "Tolerance", template["Algorithm.Tolerance"],
                "the position is uncertain; enlarge PatternChip or raise Tolerance")
        for reason, name, value, relation, keyword in (
            ("RadShiftExceeded", "Brightness offset", shift, "<=", "RadioShiftTolerance"),
            ("RadGainExceeded", "Gain", 1 + gain, ">=", "RadioGainMinTolerance"),
            ("RadGainExceeded", "Gain", 1 + gain, "<=", "RadioGainMaxTolerance"),
            ("AffineDistExceeded", "Shift", math.hypot(*solution.translation), "<=", "AffineTolerance"),
        ):
            require(reason, name, value, relation, keyword, template[f"Algorithm.{keyword}"],
                    "relax it if the match is right")
        # fmt: on
        attempt.gruen, attempt.status = solution, Status.SUCCESS_SUB_PIXEL
        return True


def _fewest_points(pattern: Array, template: Template) -> int:
    return int(max(pattern.shape[0] - 2, 0) * max(pattern.shape[1] - 2, 0) * template["PatternChip.ValidPercent"] / 100)


def _step_limits(pattern: Array, template: Template) -> Array:
    shift, scale = template["Algorithm.AffineTranslationTolerance"], template["Algorithm.AffineScaleTolerance"]
    shear = template.given.get("Algorithm.AffineShearTolerance", scale)
    down, across = (max(side - 1, 1) / 2 for side in pattern.shape)
    return np.array([shift, scale / across, shear / down, shift, shear / across, scale / down], float)


def _single_steps(pattern: Array, area: Array, template: Template) -> tuple[Array, Array]:
    fits = np.empty((area.shape[0] - pattern.shape[0] + 1, area.shape[1] - pattern.shape[1] + 1))
    outcomes = np.empty(fits.shape, np.int8)
    shift = template["Algorithm.DefaultRadioShift"]
    gain = template["Algorithm.DefaultRadioGain"]
    solver.single_step_fits(pattern, area, _fewest_points(pattern, template), shift, gain, fits, outcomes)
    return fits, outcomes


def _correlation_surface(pattern: Array, search: Array) -> Array:
    """The correlation at each offset. ISIS's fit chip for Gruen is only the last resampled chip."""
    area, cells = walk_area(pattern, search)
    surface = np.full(search.shape, np.nan)
    surface[cells] = correlate(pattern.copy(), area, 50.0)
    return surface
