"""picmatch's match of one 32 x 32 patch, by phase correlation."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.engine.algorithms.phase import PhaseFilter, phase_fits, phase_surfaces
from matchtool.engine.chips import BILINEAR, NEAREST, Placement, Raster, load_chip, tack
from matchtool.engine.subpixel import quadratic

PATCH = 32
FURTHEST_LAG = 12
OFF_IMAGE, UNRELIABLE_PEAK, NO_SUB_PIXEL = 1, 4, 5
"""picmatch's failure numbers."""


class PatchMatch(NamedTuple):
    position: Position | None
    correlation: float
    failure: int = 0


def match_patch(
    source: Raster,
    at: Position,
    target: Raster,
    estimate: Position,
    warp: Array,
    window: int,
    spacing: Position,
    settings: PhaseFilter,
    sub_pixel: bool,
) -> PatchMatch:
    patch = load_chip(source, at, (PATCH, PATCH), np.diag(spacing), NEAREST)
    if np.isnan(patch).mean() > 0.1:
        return PatchMatch(None, 0.0, OFF_IMAGE)
    placement = Placement(target, estimate, warp @ np.diag(spacing))
    fits = phase_fits(patch, load_chip(target, estimate, (window, window), placement.warp, BILINEAR), settings)
    if np.isnan(fits).all():
        return PatchMatch(None, 0.0, UNRELIABLE_PEAK)
    y, x = (int(index) + tack(PATCH) - tack(window) for index in np.unravel_index(np.nanargmax(fits), fits.shape))
    centred = load_chip(target, placement.image_position((x, y)), (PATCH, PATCH), placement.warp, BILINEAR)
    surface = np.nan_to_num(np.fft.fftshift(phase_surfaces(patch, centred, settings)))
    row, column = map(int, np.unravel_index(surface.argmax(), surface.shape))
    lag_x, lag_y, correlation = column - PATCH // 2, row - PATCH // 2, float(surface[row, column])
    if max(abs(lag_x), abs(lag_y)) > FURTHEST_LAG:
        return PatchMatch(None, correlation, UNRELIABLE_PEAK)
    curvature, step = quadratic(surface[row - 1 : row + 2, column - 1 : column + 2]) if sub_pixel else (1.0, (0.0, 0.0))
    if not (curvature > 0 and max(map(abs, step)) <= 1):
        return PatchMatch(None, correlation, NO_SUB_PIXEL)
    return PatchMatch(placement.image_position((x + lag_x + step[0], y + lag_y + step[1])), correlation)
