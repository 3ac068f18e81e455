"""The one rule for doubting a match that ISIS accepts. It changes no number, and refuses nothing.

docs/verdicts.md says how the limits fared on real scenes.
"""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.engine import peaks
from matchtool.engine.result import Result
from matchtool.geometry.estimates import Estimates, Source
from matchtool.geometry.ground_fit import areas_of
from matchtool.geometry.locator import Locator
from matchtool.geometry.tie_index import LocatedImage
from matchtool.network.numbers import Slots
from matchtool.tasks.adjusting.rays import Forecast

REVERSED, RUNNER_UP, RIDGE = "reversed contrast", "close runner-up", "on a ridge"
ELSEWHERE = "its match lies elsewhere"
NEIGHBOURS, CAMERAS, OFF_PEAK = "at odds with neighbours", "at odds with cameras", "off the correlation peak"
RIDGE_REACH = 3
FEWEST_TIES = 3
LEAST_MISS = 4.0
"""In pixels of the coarser image. A miss must also exceed `SCATTERS` times the scatter of the neighbours."""
SCATTERS = 5.0
LEAST_MISFIT = 0.005
"""Correlations that are this close to 1 cannot be told apart."""


class Doubt(NamedTuple):
    reason: str
    """A few words, the same for every doubt of its kind."""
    sentence: str


class Lead(NamedTuple):
    """How far the best fit must be ahead of another. Either margin is enough."""

    ratio: float
    misfit: float
    """For correlations: the other falls this many times as far short of 1. So 0.99 is well ahead of 0.9."""

    def is_met(self, result: Result, best: float, other: float) -> bool:
        if math.isnan(other) or peaks.ratio([best, other], result.surface_peaks_high) >= self.ratio:
            return True
        is_correlation = result.correlation_sign is not None or result.gruen is not None
        return is_correlation and 1 - other >= self.misfit * max(1 - best, LEAST_MISFIT)


OVER_RUNNER_UP = Lead(1.15, 1.35)
OVER_RIDGE = Lead(1.05, 1.2)


def of_peak(result: Result) -> list[Doubt]:
    """What the fit chip itself holds against a success."""
    best = result.surface_peak if result.succeeded else None
    if best is None:
        return []
    doubts = []
    if result.correlation_sign == -1:
        doubts.append(Doubt(REVERSED, "Light and dark are exchanged."))
    if gap := result.gruen_gap:
        doubts.append(Doubt(OFF_PEAK, f"Correlation peaks {gap:.1f} pixels from where Gruen ended."))
    if (second := result.runner_up) and not OVER_RUNNER_UP.is_met(result, best.fit, second.fit):
        doubts.append(Doubt(RUNNER_UP, f"Another peak fits nearly as well: {second.fit:.3g} against {best.fit:.3g}."))
    beside = peaks.best_on_ring(result.surface, best.offset, RIDGE_REACH, result.surface_peaks_high)
    if not OVER_RIDGE.is_met(result, best.fit, beside):
        doubts.append(
            Doubt(RIDGE, f"The peak is a ridge: {RIDGE_REACH} pixels along it, the fit is still {beside:.3g}.")
        )
    return doubts


def of_places(
    locator: Locator,
    images: tuple[LocatedImage, LocatedImage],
    starts: Array,
    slots: Slots,
    found: Array,
    located: Estimates | None = None,
) -> dict[int, Doubt]:
    """By index, for (n, 2) positions in the second image that are far from where other points carry `starts`.

    `located` is what the locator has said of `starts`, if it has been asked.
    """
    if located is not None and locator.is_strict_between(*images):
        expected = located
    else:
        expected = locator.strict.locate_many(*images, starts, slots)
    limits = np.maximum(LEAST_MISS * np.sqrt(areas_of(expected.warps)).clip(min=1), SCATTERS * expected.rms)
    steps = found - expected.positions
    misses = np.hypot(*steps.T)
    is_odd = (expected.ties >= FEWEST_TIES) & (misses > limits)
    if is_odd.any():
        relief = SCATTERS * locator.strict.parallax_scatter(*images, starts[is_odd])
        is_odd[is_odd] = _unexplained(steps[is_odd], relief) > limits[is_odd]
    doubts = {}
    for index in np.flatnonzero(is_odd).tolist():
        by_cameras = expected.sources[index] in (Source.CAMERAS, Source.CAMERA_AND_MAP)
        reason, who = (CAMERAS, "The cameras and other points") if by_cameras else (NEIGHBOURS, "Other points")
        doubts[index] = Doubt(reason, f"{who} predict it {misses[index]:.0f} px away.")
    return doubts


def _unexplained(steps: Array, relief: Array) -> Array:
    """The length that is left of each step once up to the whole of its `relief`, either way, is taken from it."""
    shares = (steps * relief).sum(axis=1) / np.square(relief).sum(axis=1).clip(min=1e-12)
    return np.asarray(np.linalg.norm(steps - shares.clip(-1, 1)[:, None] * relief, axis=1))


def of_rays(forecast: Forecast | None) -> list[Doubt]:
    """What the trial adjustment holds against a move."""
    if forecast is None or not forecast.is_doubtful:
        return []
    sentence = f"The rays disagree: this takes its live residual from {forecast.before:.1f} to {forecast.after:.1f} px."
    return [Doubt(CAMERAS, sentence)]
