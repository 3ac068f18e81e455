"""PhaseCorrelation, in the manner of VICAR's picmatch."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from matchtool.base.arrays import Array
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.keywords import ADDITIONS, Keyword
from matchtool.engine.template import Template

STEP_SHARE = 12 / 32
"""picmatch steps its 32-pixel patch by 12."""


class PhaseFilter(NamedTuple):
    power: float = 1.0
    high_pass: bool = True
    radial: float = 0.0


class PhaseCorrelation(Algorithm):
    name = "PhaseCorrelation"
    summary = "Correlation with every frequency weighted alike, which gives a sharp peak. A perfect match is 1."
    ideal = 1.0
    tolerance = 0.2
    # fmt: off
    keywords = (
        Keyword(ADDITIONS, "PhasePower", float, 1.0,
                "1 keeps only phase; 0 is ordinary correlation. Lower it for noisy images.", minimum=0, maximum=1),
        Keyword(ADDITIONS, "HighPass", bool, True,
                "Drop the transform's first row and column, which hold the chips' edges."),
        Keyword(ADDITIONS, "RadialFilter", float, 0.0, "Weight both transforms by frequency to this power.", minimum=0,
                maximum=2),
    )
    # fmt: on

    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        return phase_fits(pattern, area, PhaseFilter(*(template[keyword.key] for keyword in self.keywords)))


def phase_surfaces(patch: Array, windows: Array, settings: PhaseFilter) -> Array:
    """Cyclic correlations with windows (..., lines, samples) of the patch's size. Element [0, 0] is no shift."""
    from scipy import fft

    height, width = patch.shape
    weights = np.hypot(fft.fftfreq(height)[:, None], fft.fftfreq(width)) ** settings.radial
    weights[0, 0] = 0
    if settings.high_pass and min(height, width) > 1:
        weights[0] = weights[:, 0] = 0

    # Without a taper the chips' edges match each other, which pulls the peak toward no shift.
    taper = np.outer(*(np.sin(np.pi * (np.arange(side) + 0.5) / side) for side in patch.shape))

    def spectrum(values: Array) -> Array:
        valid = np.isfinite(values)
        count = valid.sum(axis=(-2, -1), keepdims=True).clip(min=1)
        mean = np.where(valid, values, 0).sum(axis=(-2, -1), keepdims=True) / count
        transform = fft.fft2(taper * np.where(valid, values - mean, 0))
        size = abs(transform)
        # What is left of flat ground is rounding error, which must not be raised to the level of signal.
        transform *= np.where(size > 1e-10 * abs(mean), weights, 0) / size.clip(min=1e-300) ** settings.power
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(transform / np.linalg.norm(transform, axis=(-2, -1), keepdims=True))

    return np.asarray(fft.ifft2(spectrum(windows) * spectrum(patch).conj()).real * patch.size)


def phase_fits(patch: Array, area: Array, settings: PhaseFilter) -> Array:
    """Each position takes its fit from the nearest of a grid of windows; then one more is centred on the best."""
    windows = sliding_window_view(area, patch.shape)
    fits: Array = np.empty(windows.shape[:2])
    starts, nearest, lags = [], [], []
    for count, side in zip(fits.shape, patch.shape, strict=True):
        steps = -(-(count - 1) // max(1, int(side * STEP_SHARE)))
        starts.append(np.rint(np.linspace(0, count - 1, steps + 1)).astype(int))
        nearest.append(np.rint(np.linspace(0, steps, count)).astype(int))
        lags.append(np.arange(count) - starts[-1][nearest[-1]])
    for number, top in enumerate(starts[0]):
        rows = nearest[0] == number
        fits[rows] = phase_surfaces(patch, windows[top, starts[1]], settings)[nearest[1], lags[0][rows, None], lags[1]]
    if not np.isfinite(fits).any():
        return fits
    for _ in range(2):
        best = np.unravel_index(np.nanargmax(fits), fits.shape)
        rows, columns = (
            np.arange(max(at - side // 5, 0), min(at + side // 5 + 1, count))
            for at, side, count in zip(best, patch.shape, fits.shape, strict=True)
        )
        centred = phase_surfaces(patch, windows[best], settings)
        if np.isfinite(centred).all():
            fits[np.ix_(rows, columns)] = centred[np.ix_(rows - best[0], columns - best[1])]
    return fits
