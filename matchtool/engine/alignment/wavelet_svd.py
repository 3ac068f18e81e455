"""Alignment from the shape of each image's hot pixels: a similarity, with no pixel paired with another."""

import math
from collections.abc import Iterator

import numpy as np

from matchtool.base.arrays import Array, similarity
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.guesses import Cloud, Guess, best_shifts, detail

WAVELET, LEVELS = "sym4", 4
SURVIVING_SHARES = (0.002, 0.004, 0.001, 0.008, 0.0005, 0.016, 0.03)
HOT_SHARES = (0.001, 0.002, 0.004, 0.008, 0.016, 0.032)
SOUND_RATIOS = (1.08, 8.0)
"""The usable ratios of a cloud's singular values. A rounder cloud gives no direction, and a thinner one no scale."""
STEADY_DEGREES = 2.0
COARSE_SIDE = 150
GOOD_AGREEMENT = 12.0
"""The peak height that counts as agreement, in standard deviations of the correlation surface."""


def by_wavelet_svd(first: Array, second: Array) -> Iterator[Guess]:
    """The stability loop orders the wavelet thresholds; the refinement loop tries them until the images agree."""
    transforms = [_Transform(pixels) for pixels in (first, second)]
    tries = []
    for share in SURVIVING_SHARES:
        ours, theirs = (_steady_cloud(transform.compressed(share), transform.valid) for transform in transforms)
        if ours and theirs:
            tries.append((ours, theirs))
    tries.sort(key=lambda clouds: not all(SOUND_RATIOS[0] < _ratio(cloud) < SOUND_RATIOS[1] for cloud in clouds))
    coarse = [_coarse(transform) for transform in transforms] if tries else []
    for ours, theirs in tries:
        turn = _direction(theirs) - _direction(ours)
        scale = math.sqrt(abs(np.linalg.det(theirs.axes) / np.linalg.det(ours.axes)))
        # A principal direction is ambiguous by half a turn.
        agreement, matrix = max(
            (_refined(coarse, ours, theirs, turn + half, scale) for half in (0, 180)), key=lambda pair: pair[0]
        )
        if agreement > GOOD_AGREEMENT:
            yield Guess(matrix, (ours, theirs))


class _Transform:
    def __init__(self, pixels: Array) -> None:
        import pywt

        self.valid, self.area = np.isfinite(pixels), int(np.isfinite(pixels).sum())
        self.detail = detail(pixels, 16)
        self._levels = pywt.wavedec2(
            self.detail, WAVELET, level=min(LEVELS, pywt.dwt_max_level(min(pixels.shape), WAVELET))
        )
        self._sizes = np.sort(abs(np.concatenate([np.zeros(1), *(np.ravel(level) for level in self._levels[1:])])))

    def compressed(self, share: float) -> Array:
        """The image from the largest `share` of its coefficients, soft-thresholded."""
        import pywt

        limit = self._sizes[-min(len(self._sizes), max(8, int(share * self.area)))]
        kept = [tuple(np.sign(band) * (abs(band) - limit).clip(min=0) for band in level) for level in self._levels[1:]]
        return np.asarray(
            pywt.waverec2([0 * self._levels[0], *kept], WAVELET)[: self.valid.shape[0], : self.valid.shape[1]]
        )


def _steady_cloud(compressed: Array, valid: Array) -> Cloud | None:
    """Lower the pixel threshold until the added hot pixels no longer turn the principal direction."""
    heat = abs(compressed) * valid
    cloud = None
    for limit in np.quantile(heat[valid], [1 - share for share in HOT_SHARES]):
        positions = np.argwhere(heat > limit)[:, ::-1] + 1.0
        if len(positions) < 20:
            continue
        _, sizes, directions = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
        axes = directions * sizes[:, None].clip(min=1e-6) / math.sqrt(len(positions))
        before = cloud
        cloud = Cloud(positions, positions.mean(axis=0), axes)
        if before and abs((_direction(cloud) - _direction(before) + 90) % 180 - 90) < STEADY_DEGREES:
            break
    return cloud


def _direction(cloud: Cloud) -> float:
    return math.degrees(math.atan2(cloud.axes[0, 1], cloud.axes[0, 0]))


def _ratio(cloud: Cloud) -> float:
    return math.hypot(*cloud.axes[0]) / math.hypot(*cloud.axes[1])


def _coarse(transform: _Transform) -> tuple[Array, Array]:
    """A small copy of the valid part, and the map from it to the image."""
    import cv2

    rows, columns = (np.flatnonzero(transform.valid.any(axis=axis)) for axis in (1, 0))
    part = transform.detail[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    factor = max(1.0, math.sqrt(transform.area) / COARSE_SIDE)
    small = cv2.resize(part, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
    return small, affine.enlarging(factor) + np.array([(0, 0, columns[0]), (0, 0, rows[0])])


def _refined(
    coarse: list[tuple[Array, Array]], ours: Cloud, theirs: Cloud, degrees: float, scale: float
) -> tuple[float, Array]:
    """Try turns and scales near the clouds' own, each with its best translation, and then finer ones near the best."""
    import cv2

    (first, from_first), (second, from_second) = coarse

    def agreement(turn: float, factor: float) -> tuple[float, float, float, Array]:
        matrix = affine.about(similarity(turn, factor), ours.centre, theirs.centre)
        small = affine.then(affine.then(from_first, matrix), affine.inverse(from_second))
        zero_based = affine.about(small[:, :2], np.zeros(2), affine.carry(small, (1, 1)) - 1)
        [(height, shift)] = best_shifts(cv2.warpAffine(first, zero_based, second.shape[::-1]), second, power=0.5)
        matrix[:, 2] += from_second[:, :2] @ shift
        return height, turn, factor, matrix

    best = agreement(degrees, scale)
    for turns, factors in (
        ((-12, -8, -4, 0, 4, 8, 12), (0.86, 0.93, 1, 1.07, 1.15)),
        ((-2, 0, 2), (0.97, 1, 1.03)),
        ((-1, 0, 1), (0.985, 1, 1.015)),
    ):
        best = max(
            (agreement(best[1] + turn, best[2] * factor) for turn in turns for factor in factors),
            key=lambda found: found[0],
        )
    return best[0], best[3]
