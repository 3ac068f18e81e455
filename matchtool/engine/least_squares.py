"""Least-squares matching: fit an affine warp, a gain and an offset to the pixels themselves.

It goes back to the images, since ISIS's cubic kernel can displace a chip's content by a tenth of a pixel.
"""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position, position, scale_of
from matchtool.engine.chips import Placement, read_around, sobel, tack
from matchtool.engine.result import Ellipse
from matchtool.engine.template import Template

SETTLED = 0.01
"""The largest last step, in pixels, that counts as convergence."""
MOST_ITERATIONS = 40
SHAPE_SIGMA = 0.03
"""How far the warp is expected to be wrong. This holds the shape still where the texture cannot."""


class Solution(NamedTuple):
    offset: Position
    ellipse: Ellipse
    last_step: float


def match(template: Template, fixed: Placement, moving: Placement, start: Position) -> Solution | None:
    """Refine the chip offset `start`. None if too few pixels pair up or they have no texture."""
    # One extra pixel all round serves the gradients.
    width, height = (side + 2 for side in template.size("PatternChip"))
    left, top = round(fixed.at[0]) - tack(width), round(fixed.at[1]) - tack(height)
    pattern = _masked(template, "PatternChip", fixed.raster.window(left - 1, top - 1, width, height))
    x, y = np.meshgrid(left + np.arange(width) - fixed.at[0], top + np.arange(height) - fixed.at[1])
    search = _Spline(template, moving, start, 0.6 * max(width, height) + 6)
    gradient = sobel if template["Algorithm.Gradient"] == "Sobel" else np.asarray
    pattern = gradient(pattern)
    terms = np.array([start[0], 1.0, 0.0, start[1], 0.0, 1.0])
    for _ in range(MOST_ITERATIONS):
        chip = gradient(search.at(terms[0] + terms[1] * x + terms[2] * y, terms[3] + terms[4] * x + terms[5] * y))
        update = _step(pattern, chip, x, y, terms)
        if update is None:
            return None
        step, covariance = update
        terms += step
        last_step = math.hypot(step[0], step[3])
        if last_step < SETTLED / 20:
            break
    variances, axes = np.linalg.eigh(moving.warp @ covariance @ moving.warp.T)
    minor, major = np.sqrt(np.maximum(variances, 0)).tolist()
    ellipse = Ellipse(major, minor, math.degrees(math.atan2(axes[1, 1], axes[0, 1])) % 180)
    return Solution(position(terms[::3]), ellipse, last_step)


def _step(pattern: Array, chip: Array, x: Array, y: Array, terms: Array) -> tuple[Array, Array] | None:
    """One Gauss-Newton step of the six affine terms, and the covariance of the translation."""
    slope_y, slope_x = np.gradient(chip)
    used = np.isfinite(pattern + chip + slope_x + slope_y)
    used[[0, -1]] = used[:, [0, -1]] = False
    if used.sum() < 12:
        return None
    target, values = pattern[used] - pattern[used].mean(), chip[used] - chip[used].mean()
    if not (target.any() and values.any()):
        return None
    target, spread = target / target.std(), values.std()
    values = values / spread
    sign = 1.0 if target @ values >= 0 else -1.0
    residuals = target - sign * values
    gx, gy, x, y = sign * slope_x[used] / spread, sign * slope_y[used] / spread, x[used], y[used]
    design = np.stack([gx, gx * x, gx * y, gy, gy * x, gy * y, np.ones_like(x), values])
    variance = residuals @ residuals / (len(x) - 8)
    prior = np.array([0, 1, 1, 0, 1, 1, 0, 0]) * max(variance, 1e-9) / SHAPE_SIGMA**2
    try:
        inverse = np.linalg.inv(design @ design.T + np.diag(prior))
    except np.linalg.LinAlgError:
        return None
    step = (inverse @ (design @ residuals - prior * np.r_[terms - (0, 1, 0, 0, 0, 1), 0, 0]))[:6]
    return step / max(1.0, 2 * math.hypot(step[0], step[3])), variance * inverse[np.ix_((0, 3), (0, 3))]


def _masked(template: Template, chip: str, pixels: Array) -> Array:
    low, high = template.valid_range(chip) if template["Matchtool.MaskInvalid"] else (-math.inf, math.inf)
    return np.where(np.isfinite(pixels) & (pixels >= low) & (pixels <= high), pixels.astype(float), np.nan)


class _Spline:
    """The search image near the match, as a cubic spline addressed by chip offsets."""

    def __init__(self, template: Template, placement: Placement, centre: Position, reach: float) -> None:
        from scipy import ndimage

        self._placement = placement
        x, y = placement.image_position(centre)
        reach_x, reach_y = reach * abs(placement.warp).sum(axis=1) + 4
        pixels, self._left, self._top = read_around(
            placement.raster, x - reach_x, y - reach_y, x + reach_x, y + reach_y
        )
        pixels = _masked(template, "SearchChip", pixels if pixels.size else np.full((1, 1), np.nan))
        special = np.isnan(pixels)
        if special.any():
            nearest = ndimage.distance_transform_edt(special, return_distances=False, return_indices=True)
            pixels = np.nan_to_num(pixels[tuple(nearest)])
        if (scale := scale_of(placement.warp)) > 1.5:  # A finer image would alias when sampled on the pattern's grid.
            pixels = ndimage.gaussian_filter(pixels, 0.4 * math.sqrt(scale**2 - 1))
        self._special = ndimage.maximum_filter(special, 3)
        self._coefficients = ndimage.spline_filter(pixels, mode="mirror")

    def at(self, x: Array, y: Array) -> Array:
        from scipy import ndimage

        (a, b), (c, d) = self._placement.warp
        sample, line = self._placement.at
        where = [line + c * x + d * y - self._top, sample + a * x + b * y - self._left]
        values: Array = ndimage.map_coordinates(self._coefficients, where, prefilter=False, mode="mirror")
        values[ndimage.map_coordinates(self._special, where, order=0, cval=True)] = np.nan
        return values
