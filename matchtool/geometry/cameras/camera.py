"""A camera model: one chain from pixels to rays, to the shape of the body, and back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened
from matchtool.geometry.cameras.kinds import Frame, Kind, Sensor
from matchtool.geometry.cameras.optics import Crop, Optics
from matchtool.geometry.cameras.poses import Pose, StillPose, turned
from matchtool.geometry.ellipsoid import Ellipsoid
from matchtool.geometry.ground_model import ELLIPSOID, GroundModel
from matchtool.geometry.shapes import Terrain, meet_ellipsoid
from matchtool.network import ground

PLACES_AT_ONCE = 8192
"""Arrays of this length stay in the processor's cache."""


class CameraError(MatchtoolError):
    """Why an image has no camera."""


class View(NamedTuple):
    """How a camera sees places. Each is an (n,) array, with NaN off the body."""

    emission: Array
    """Degrees between the ellipsoid's normal and the camera."""
    incidence: Array
    """Degrees between that normal and the Sun."""
    phase: Array
    """Degrees between the camera and the Sun."""
    resolution: Array
    """Metres a pixel of the image as it was taken, as ISIS gives it. See `Camera.reduction`."""


class Observation(NamedTuple):
    """What an adjustment needs of measures."""

    looks: Array
    """(n, 3) millimetres: the undistorted focal-plane position, and the focal length with the boresight's sign."""
    times: Array


@dataclass(frozen=True, eq=False, repr=False)
class Camera(GroundModel):
    """Takes an image's pixels to the ground and back. `open_camera` gives one.

    Positions are (sample, line), with the first pixel's centre at (1, 1). The ground is body-fixed XYZ in metres.
    """

    instrument: str
    kind: Kind
    optics: Optics
    pose: Pose
    crop: Crop
    radii: Array
    """The ellipsoid's three, in metres."""
    terrain: Terrain | None = None
    warnings: tuple[str, ...] = ()
    """Sentences on what may make it differ from ISIS."""
    is_csm: bool = False
    missing_shape: str = ""
    """The name of a DEM that its label asks for, and that is not in use."""

    def __repr__(self) -> str:
        return f"<Camera {self.instrument}, {self.kind.name}, on {self.shape}>"

    @property
    def ellipsoid(self) -> Ellipsoid:
        return Ellipsoid(float(self.radii[0]), float(self.radii[2]))

    @property
    def shape(self) -> str:
        """The surface that its rays meet, in words: the ellipsoid, or a DEM's name."""
        if self.terrain is None:
            return ELLIPSOID
        return f"{'the heights of ' if self.terrain.holds_heights else ''}the DEM {Path(self.terrain.name).name}"

    @property
    def reduction(self) -> float:
        """How many pixels of the image as it was taken make one of this cube, along a side."""
        return sum(self.crop.scale) / 2

    @cached_property
    def sensor(self) -> Sensor:
        pose = StillPose(self.pose) if isinstance(self.kind, Frame) else self.pose
        return Sensor(self.optics, pose, self.crop.parent_size)

    def on(self, terrain: Terrain | None) -> "Camera":
        return replace(self, terrain=terrain)

    @np.errstate(all="ignore")
    def observe(self, positions: Any) -> Observation:
        samples, lines = self.crop.to_parent(_rows_of(positions, 2, "positions")).T
        rows, times = self.kind.exposure(self.sensor, lines)
        return Observation(self.optics.looks(self.optics.unsummed(samples, 0), rows), times)

    @np.errstate(all="ignore")
    def rays(self, positions: Any) -> tuple[Array, Array]:
        """For (n, 2) positions, where each ray starts and its direction, both (n, 3) and body-fixed."""
        looks, times = self.observe(positions)
        starts, rotations = self.sensor.pose.at(times)
        looks = np.where(np.isnan(times)[:, None], np.nan, looks)
        return np.broadcast_to(starts, looks.shape), turned(rotations, looks)

    @np.errstate(all="ignore")
    def to_ground(self, positions: Any, radius: Any = None) -> Array:
        """(n, 2) positions to (n, 3) metres. NaN off the body, and where a DEM has no value.

        `radius` is in metres, one value or one for each position, and takes the place of the camera's shape.
        """
        starts, directions = self.rays(positions)
        if radius is not None:
            radii = _rows_of(np.reshape(np.asarray(radius, object), (-1, 1)), 1, "radius")
            if len(radii) not in (1, len(starts)):
                raise MatchtoolError(f"radius must be one value, or one for each of the {len(starts):,} positions")
            return meet_ellipsoid(starts, directions, np.where(radii > 0, radii, np.nan))
        found = meet_ellipsoid(starts, directions, self.radii)
        return self.terrain.meet(starts, directions, found) if self.terrain else found

    @np.errstate(all="ignore")
    def to_any_ground(self, positions: Any) -> tuple[Array, Array]:
        """Like `to_ground`, but on the ellipsoid where the DEM has no value. Also gives which are on the DEM."""
        starts, directions = self.rays(positions)
        smooth = meet_ellipsoid(starts, directions, self.radii)
        if self.terrain is None:
            return smooth, np.zeros(len(smooth), bool)
        found = self.terrain.meet(starts, directions, smooth)
        is_on_dem = np.isfinite(found[:, 0])
        return np.where(is_on_dem[:, None], found, smooth), is_on_dem

    @np.errstate(all="ignore")
    def to_image(self, xyz: Any) -> Array:
        """(n, 3) metres to (n, 2) positions, NaN where unseen. A position may lie outside the image."""
        places = _rows_of(xyz, 3, "xyz")
        found = np.empty((len(places), 2))
        for start in range(0, len(places), PLACES_AT_ONCE):
            found[start : start + PLACES_AT_ONCE] = self._to_parent(places[start : start + PLACES_AT_ONCE])
        return self.crop.from_parent(found)

    def _to_parent(self, places: Array) -> Array:
        samples, lines = self.kind.find(self.sensor, places)
        found = np.column_stack([self.optics.summed(samples, 0), lines])
        starts = self.sensor.pose.places_at(self.kind.exposure(self.sensor, lines)[1])
        is_facing = ((starts - places) * places / self.radii**2).sum(axis=1) >= 0
        found[~(is_facing & np.isfinite(found).all(axis=1))] = np.nan
        return found

    @np.errstate(all="ignore")
    def view(self, positions: Any) -> View:
        """The angles and the resolution at (n, 2) positions."""
        places, _ = self.to_any_ground(positions)
        times = self.observe(positions).times
        to_camera = self.sensor.pose.places_at(times) - places
        to_sun = self.pose.sun_at(times) - places
        normals = places / self.radii**2
        angle_of_pixel = self.optics.pitch / self.optics.focal_length * sum(self.optics.summing) / 2
        return View(
            emission=_degrees_between(normals, to_camera),
            incidence=_degrees_between(normals, to_sun),
            phase=_degrees_between(to_camera, to_sun),
            resolution=np.linalg.norm(to_camera, axis=1) * angle_of_pixel,
        )

    @np.errstate(all="ignore")
    def on_surface(self, xyz: Array) -> Array:
        smooth = xyz / np.linalg.norm(xyz / self.radii, axis=1, keepdims=True)
        if self.terrain is None:
            return np.asarray(smooth)
        found = xyz * (self.terrain.radii_at(xyz) / np.linalg.norm(xyz, axis=1))[:, None]
        return np.asarray(np.where(np.isfinite(found), found, smooth))

    def carry(self, positions: Any, other: GroundModel) -> Array:
        return other.to_image(self.to_any_ground(positions)[0])

    def resolution_at(self, position: Position) -> float:
        return float(self.view([position]).resolution[0]) * self.reduction

    def describe(self, position: Position) -> str:
        places, is_on_dem = self.to_any_ground([position])
        latitude, longitude, _ = ground.to_spherical(places)[0].tolist()
        if math.isnan(latitude):
            return ""
        return f"lat {latitude:.5f}\u00b0, lon {longitude:.5f}\u00b0E on {self.shape if is_on_dem[0] else ELLIPSOID}"


def _rows_of(values: Any, width: int, name: str) -> Array:
    try:
        rows = np.asarray(values, float)
    except (TypeError, ValueError):
        rows = np.zeros((1, 0))
    if rows.shape in ((0,), (width,)):
        rows = rows.reshape(-1, width)
    if rows.ndim != 2 or rows.shape[1] != width:
        raise MatchtoolError(f"{name} must be numbers in the shape (n, {width}), not {shortened(repr(values))}")
    return rows


def _degrees_between(first: Array, second: Array) -> Array:
    sines = np.linalg.norm(np.cross(first, second), axis=1)
    return np.asarray(np.degrees(np.arctan2(sines, (first * second).sum(axis=1))))
