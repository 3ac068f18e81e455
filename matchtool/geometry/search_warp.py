"""The warp that ISIS gives a search chip: an affine fit to where the chip's corners lie in the other image."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import GroundModel

COLLINEAR = np.sin(np.radians(1))
_CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))
"""In ISIS's order, as (is it the right side?, is it the bottom?)."""


def search_warps(first: GroundModel, second: GroundModel, places: Array, size: tuple[int, int]) -> Array:
    """(n, 2, 2), for patterns at (n, 2) places and a search chip of `size`. NaN where ISIS gives up."""
    offsets = np.array([_tries(corner, size)[0] for corner in _CORNERS])
    carried = first.carry((places[:, None] + offsets).reshape(-1, 2), second).reshape(-1, 4, 2)
    warps = _fitted(offsets, carried)
    is_plain = _is_apart(carried[:, 0], carried[:, 1], carried[:, 2]) & _is_apart(
        carried[:, 0], carried[:, 1], carried[:, 3]
    )
    for index in np.flatnonzero(~is_plain):
        warps[index] = _near_limb(first, second, places[index], size)
    if isinstance(first, Camera) and first.terrain:
        # A fit across the step at a DEM's edge or hole would be worse than one on the ellipsoid.
        xyz, is_on_dem = first.to_any_ground((places[:, None] + offsets).reshape(-1, 2))
        is_mixed = (np.isfinite(xyz[:, 0]) & ~is_on_dem).reshape(-1, 4).any(axis=1)
        warps[is_mixed] = search_warps(first.on(None), second, places[is_mixed], size)
    return warps


def _tries(corner: tuple[int, int], size: tuple[int, int]) -> Array:
    """The offsets from the chip's tack at which a corner is tried, as the box closes in and its sides cross."""
    last = np.array(size) - 1
    low, high = np.ones(2, int), last.copy()
    tries = []
    while True:
        tries.append(np.where(corner, high, low) - (last // 2 + 1))
        step = np.maximum(1, (high - low) // (4, 3))
        low, high = low + step, high - step
        if (low > last).any() or (high < 1).any():
            break
    return np.array(tries, float)


def _near_limb(first: GroundModel, second: GroundModel, place: Array, size: tuple[int, int]) -> Array:
    offsets: list[Array] = []
    found: list[Array] = []
    for number, corner in enumerate(_CORNERS):
        tries = _tries(corner, size)
        carried = first.carry(place + tries, second)
        usable = np.isfinite(carried).all(axis=1) if number < 2 else _is_apart(found[0], found[1], carried)
        if usable.any():
            offsets.append(tries[usable.argmax()])
            found.append(carried[usable.argmax()])
        elif number < 3:
            return np.full((2, 2), np.nan)
    return _fitted(np.array(offsets), np.array(found))


def _is_apart(first: Array, second: Array, third: Array) -> Array:
    """Whether all three are known, and the third is not in line with the other two."""
    along, aside = second - first, third - first
    area = along[..., 0] * aside[..., 1] - along[..., 1] * aside[..., 0]
    return np.asarray(abs(area) > COLLINEAR * np.linalg.norm(along, axis=-1) * np.linalg.norm(aside, axis=-1))


def _fitted(offsets: Array, carried: Array) -> Array:
    """The linear part of the least-squares affine map."""
    solver = np.linalg.pinv(np.column_stack([offsets, np.ones(len(offsets))]))[:2]
    return np.array(np.swapaxes(solver @ carried, -1, -2))
