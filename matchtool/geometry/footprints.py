"""The outline of the ground that an image shows: its border, and the limb where the border is off the body."""

from collections.abc import Callable

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import GroundModel

STEPS_A_SIDE = 4
LONGEST_STEP = np.radians(2)
MOST_REFINEMENTS = 7
LIMB_TRIES = 16
LIMB_ROUNDS = 5
"""Each round tries `LIMB_TRIES` places along a spoke at once, since a call costs far more than a place."""
INSET = 1e-3
"""Pixels, which keep a global map's border off the pole and the seam."""

ToDirections = Callable[[Array], Array]


def footprint(model: GroundModel, size: tuple[int, int]) -> Array:
    """(n, 3) unit vectors in order round the outline, or none if the image misses the body.

    A camera's is on its ellipsoid, so no DEM is read.
    """
    if isinstance(model, Camera):
        model = model.on(None)

    def directions(positions: Array) -> Array:
        return _directions(model, positions)

    shares = np.arange(4 * STEPS_A_SIDE) / STEPS_A_SIDE
    inside = _place_on_body(model, size)
    if inside is None:
        return np.empty((0, 3))
    outline = _farthest(directions, inside, _border(shares, size))
    for _ in range(MOST_REFINEMENTS):
        long = np.flatnonzero(np.linalg.norm(np.roll(outline, -1, axis=0) - outline, axis=1) > LONGEST_STEP)
        if not len(long):
            break
        between = (shares[long] + np.append(shares[1:], 4)[long]) / 2
        outline = np.insert(outline, long + 1, _farthest(directions, inside, _border(between, size)), axis=0)
        shares = np.insert(shares, long + 1, between)
    return outline


def _directions(model: GroundModel, positions: Array) -> Array:
    """NaN off the body."""
    xyz = model.to_ground(positions, None if isinstance(model, Camera) else 1.0)
    if not isinstance(model, Camera):
        # Beyond the edge of the world, some formulas wrap round instead of failing.
        xyz[~(abs(model.to_image(xyz) - positions).max(axis=1) < 1)] = np.nan
    return np.asarray(xyz / np.linalg.norm(xyz, axis=1, keepdims=True))


def _border(shares: Array, size: tuple[int, int]) -> Array:
    """Positions round the border, where each side counts 1."""
    across, down = np.interp(shares, range(5), (0, 1, 1, 0, 0)), np.interp(shares, range(5), (0, 0, 1, 1, 0))
    return np.asarray(0.5 + INSET + np.column_stack([across, down]) * np.subtract(size, 2 * INSET))


def _place_on_body(model: GroundModel, size: tuple[int, int]) -> Array | None:
    """A position well within the part of the image that shows the body."""
    for count in (3, 65):
        steps = np.linspace(INSET, 1 - INSET, count)
        tried = 0.5 + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * size
        if count > 3 and isinstance(model, Camera):
            # A distant body may fall between the places of the grid, but the ground below the camera is on it.
            below = model.to_image(model.on_surface(model.rays([np.divide(size, 2)])[0]))
            tried = np.vstack([tried, below.clip(1, size)])
        is_on = np.isfinite(_directions(model, tried)[:, 0])
        if is_on.all() or (count > 3 and is_on.any()):
            found = tried[is_on]
            return np.asarray(found[np.linalg.norm(found - found.mean(axis=0), axis=1).argmin()])
    return None


def _farthest(directions: ToDirections, inside: Array, ends: Array) -> Array:
    """The last ground along each spoke from `inside` to one of `ends`."""
    found = directions(ends)
    off = np.isnan(found[:, 0])
    if not off.any():
        return found
    reached, step = np.tile(inside, (off.sum(), 1)), ends[off] - inside
    for _ in range(LIMB_ROUNDS):
        step = step / LIMB_TRIES
        tried = reached[:, None] + np.arange(1, LIMB_TRIES)[:, None] * step[:, None]
        is_on = np.isfinite(directions(tried.reshape(-1, 2))[:, 0]).reshape(len(step), -1)
        reached = reached + is_on.cumprod(axis=1).sum(axis=1, keepdims=True) * step
    found[off] = directions(reached)
    return found
