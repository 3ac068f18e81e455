"""The distortion of a vidicon, from the reseau marks that were found in the image."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.folders import RESOURCES
from matchtool.geometry.cameras.distortion import Distortion

NEAREST = 5
LEAST_SPREAD = 10
"""Pixels. Marks that lie more nearly in a line than this give no answer, as in ISIS."""
PLACES_AT_ONCE = 4096


@cache
def masters() -> dict[str, Any]:
    """For each camera, the `size` of its undistorted image and the true `points` of its marks."""
    return dict(json.loads((RESOURCES / "reseau_masters.json").read_text())["cameras"])


@dataclass(frozen=True, eq=False)
class Reseaus(Distortion):
    found: Array
    """(n, 2) pixels."""
    true: Array
    origin: Array
    size: Array
    pitch: float

    def remove(self, distorted: Array) -> Array:
        places = _carried(distorted.T / self.pitch + self.origin, self.found, self.true)
        return np.asarray(((self._inside(places) - self.size / 2) * self.pitch).T)

    def add(self, undistorted: Array) -> Array:
        places = _carried(self._inside(undistorted.T / self.pitch + self.size / 2), self.true, self.found)
        return np.asarray(((places - self.origin) * self.pitch).T)

    def _inside(self, places: Array) -> Array:
        is_inside = ((places >= 0.5) & (places <= self.size + 0.5)).all(axis=1, keepdims=True)
        return np.where(is_inside, places, np.nan)


def _carried(places: Array, marks: Array, partners: Array) -> Array:
    carried = np.full(places.shape, np.nan)
    known = np.flatnonzero((abs(places) < 1e6).all(axis=1))
    for start in range(0, len(known), PLACES_AT_ONCE):
        some = known[start : start + PLACES_AT_ONCE]
        carried[some] = _by_nearest(places[some], marks, partners)
    return carried


def _by_nearest(places: Array, marks: Array, partners: Array) -> Array:
    """An affine map is fitted to the nearest marks, each weighted by the inverse of its distance."""
    squared = np.square(places[:, :1] - marks[:, 0]) + np.square(places[:, 1:] - marks[:, 1])
    nearest = np.argpartition(squared, NEAREST - 1, axis=1)[:, :NEAREST]
    offsets = marks[nearest] - places[:, None]
    weights = 1 / np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-6)
    design = np.concatenate([np.ones_like(weights), offsets], axis=2) * weights
    carried = (np.linalg.pinv(design) @ (partners[nearest] * weights))[:, 0]
    is_spread = (offsets.std(axis=1, ddof=1) >= LEAST_SPREAD).all(axis=1, keepdims=True)
    return np.where(is_spread, carried, np.nan)
