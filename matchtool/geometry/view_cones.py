"""A quick test that rules out most cameras, for finding which of thousands see a place."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import GroundModel

POINTING_ERROR = 150
"""Pixels. A place this far outside an image, by its camera, may still be in it."""
RELIEF = 0.01
"""As a share of the body's radius."""
SIDE = 5
SPARE = 1.2
"""Allows for the outline bulging between the places at which it is sampled."""


class Cone(NamedTuple):
    """From the body's centre, around all the ground in an image."""

    axis: Array
    least_cosine: float


_CONES: WeakKeyDictionary[Camera, Cone] = WeakKeyDictionary()


def place_on_ground(model: GroundModel, at: Position) -> Array:
    """The direction from the body's centre, NaN off the body."""
    xyz = model.to_any_ground([at])[0] if isinstance(model, Camera) else model.to_ground([at], 1.0)
    return np.asarray(xyz[0] / np.linalg.norm(xyz[0]))


def may_see(model: GroundModel, size: tuple[int, int], direction: Array) -> bool:
    """False only where the image is sure not to. A map is never ruled out."""
    if not isinstance(model, Camera):
        return True
    cone = view_cone(model, size)
    return bool(cone.axis @ direction >= cone.least_cosine)


def view_cone(camera: Camera, size: tuple[int, int]) -> Cone:
    """It reads no DEM, and is kept for as long as the camera is."""
    if camera not in _CONES:
        _CONES[camera] = _cone(camera, size)
    return _CONES[camera]


def _cone(camera: Camera, size: tuple[int, int]) -> Cone:
    # A line scanner has no pose beyond its first and last lines, so the margin is added as an angle.
    grid = np.stack(np.meshgrid(*(np.linspace(1, side, SIDE) for side in size)), axis=-1).reshape(-1, 2)
    smooth = camera.on(None).to_ground(grid)
    radii = np.linalg.norm(smooth, axis=1)
    shells = [smooth]
    if camera.terrain:
        shells += [camera.to_ground(grid, radii * factor) for factor in (1 - RELIEF, 1 + RELIEF)]
    places = np.vstack(shells)
    if not np.isfinite(places).all():  # The limb is in view.
        return Cone(np.zeros(3), -1.0)
    directions = places / np.linalg.norm(places, axis=1, keepdims=True)
    axis = directions[len(grid) // 2]
    angle = np.arccos((directions @ axis).min().clip(-1, 1))
    return Cone(axis, float(np.cos(min(np.pi, angle * (SPARE + 2 * POINTING_ERROR / max(size))))))
