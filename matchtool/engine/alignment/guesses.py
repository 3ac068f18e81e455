"""First guesses at an alignment, from features and from phase correlation. Each is verified elsewhere."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array
from matchtool.engine.alignment import affine

MOST_FEATURES = 8000
NEAREST_RATIO = 0.85


class Cloud(NamedTuple):
    """Hot pixels, with their centroid and principal axes. Each row of `axes` is as long as its singular value."""

    positions: Array
    centre: Array
    axes: Array


class Guess(NamedTuple):
    matrix: Array
    clouds: tuple[Cloud, ...] = ()


def detail(pixels: Array, size: float) -> Array:
    """What changes within `size` pixels, at unit contrast, with special pixels at 0."""
    import cv2

    valid = np.isfinite(pixels).astype(np.float32)
    level = np.nan_to_num((pixels - np.nanmean(pixels)) / (np.nanstd(pixels) or 1)).astype(np.float32)
    fine = valid * (level - cv2.GaussianBlur(level, (0, 0), size) / (cv2.GaussianBlur(valid, (0, 0), size) + 1e-6))
    return np.asarray(fine / (fine[valid > 0].std() or 1))


def by_features(first: Array, second: Array) -> Iterator[Guess]:
    import cv2

    places, descriptions = [], []
    for pixels in (first, second):
        grey = (128 + 45 * detail(pixels, 20)).clip(0, 255).astype(np.uint8)
        found, described = cv2.SIFT_create(MOST_FEATURES, contrastThreshold=0.02).detectAndCompute(
            grey, np.isfinite(pixels).astype(np.uint8)
        )
        if len(found) < 3:
            return
        places.append(np.array([feature.pt for feature in found]) + 1)
        descriptions.append(described)
    pairs = [
        best
        for best, other in cv2.BFMatcher().knnMatch(*descriptions, k=2)
        if best.distance < NEAREST_RATIO * other.distance
    ]
    # Many features matched to one would agree on a map that shrinks everything to that spot.
    unique = {tuple(places[1][pair.trainIdx].round()): pair for pair in sorted(pairs, key=lambda pair: -pair.distance)}
    indices = np.array([(pair.queryIdx, pair.trainIdx) for pair in unique.values()], np.int64).reshape(-1, 2)
    for rigid in (True, False):
        matrix, agreeing = affine.consensus(places[0][indices[:, 0]], places[1][indices[:, 1]], 4.0, rigid)
        if matrix is not None and agreeing.sum() >= 4:
            yield Guess(matrix)


def best_shifts(first: Array, second: Array, count: int = 1, power: float = 0.8) -> list[tuple[float, Array]]:
    """The strongest translations between two images of `detail`, each with its height in standard deviations."""
    from scipy import fft

    shape = [fft.next_fast_len(a + b, real=True) for a, b in zip(first.shape, second.shape, strict=True)]
    product = fft.rfft2(second, shape) * fft.rfft2(first, shape).conj()
    surface = fft.irfft2(product / (abs(product) + 1e-12) ** power, shape)
    spread, found = surface.std() or 1, []
    for _ in range(count):
        cell = np.array(np.unravel_index(surface.argmax(), surface.shape))
        found.append(
            (
                float(surface[tuple(cell)] / spread),
                np.where(cell < second.shape, cell, cell - shape)[::-1].astype(float),
            )
        )
        surface[np.ix_(*(np.arange(at - 8, at + 9) % side for at, side in zip(cell, shape, strict=True)))] = 0
    return found


def by_phase(first: Array, second: Array) -> Iterator[Guess]:
    """For images at one scale and orientation, however far apart."""
    for _, shift in best_shifts(detail(first, 6), detail(second, 6), count=3):
        yield Guess(np.column_stack([IDENTITY, shift]))
