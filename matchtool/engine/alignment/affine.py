"""2 x 3 matrices that take (sample, line, 1) in one image to (sample, line) in another."""

from typing import Any

import numpy as np

from matchtool.base.arrays import Array


def carry(matrix: Array, positions: Any) -> Array:
    return np.asarray(np.asarray(positions, float) @ matrix[:, :2].T + matrix[:, 2])


def inverse(matrix: Array) -> Array:
    return np.asarray(np.linalg.inv(np.vstack([matrix, (0, 0, 1)]))[:2])


def then(first: Array, second: Array) -> Array:
    return np.asarray(second @ np.vstack([first, (0, 0, 1)]))


def about(linear: Array, source: Any, target: Any) -> Array:
    """The map with this linear part that takes `source` to `target`."""
    return np.column_stack([linear, target - linear @ source])


def enlarging(factor: float) -> Array:
    """From a copy reduced by `factor` to the full image. The outer corner of both is at (0.5, 0.5)."""
    return about(factor * np.eye(2), np.full(2, 0.5), np.full(2, 0.5))


def fit(first: Array, second: Array) -> Array | None:
    """Least squares; None unless the places span an area."""
    if len(first) < 3 or np.linalg.svd(first - first.mean(axis=0), compute_uv=False)[1] < 0.5:
        return None
    matrix: Array = np.linalg.lstsq(np.column_stack([first, np.ones(len(first))]), second)[0].T
    return matrix if abs(np.linalg.det(matrix[:, :2])) > 1e-8 else None


def consensus(first: Array, second: Array, within: float, rigid: bool = False) -> tuple[Array | None, Array]:
    """The map that most pairs agree with to `within` pixels, and which do. `rigid` keeps it to a similarity."""
    import cv2

    if len(first) < 3:
        return None, np.zeros(len(first), bool)
    estimate = cv2.estimateAffinePartial2D if rigid else cv2.estimateAffine2D
    matrix, agreeing = estimate(
        np.array(first, float), np.array(second, float), ransacReprojThreshold=within, maxIters=5000
    )
    if matrix is None or not np.isfinite(matrix).all() or not 1e-4 < abs(np.linalg.det(matrix[:, :2])) < 1e4:
        return None, np.zeros(len(first), bool)
    return matrix, agreeing.ravel() > 0
