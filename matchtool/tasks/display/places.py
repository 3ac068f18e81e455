"""The ground at a place in an image, and how it was seen and lit. These may read the disk."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import ELLIPSOID, GroundModel
from matchtool.network import ground

UNKNOWN: Array = np.full(3, np.nan)


class Place(NamedTuple):
    """Degrees and metres, with NaN for what is not known. Latitude is planetocentric, and longitude east."""

    latitude: float
    longitude: float
    radius: float
    shape: str
    pixel_size: float
    """Of this image."""
    resolution: float
    """Of the image as it was taken, as ISIS gives it."""
    emission: float = math.nan
    incidence: float = math.nan
    phase: float = math.nan
    to_sun: Array = UNKNOWN
    """A unit vector: east, north and up."""

    @property
    def is_resized(self) -> bool:
        return abs(self.pixel_size - self.resolution) > 1e-6 * self.resolution

    @property
    def direction(self) -> Array:
        return ground.to_body_fixed(self.latitude, self.longitude, 1)

    @property
    def axes(self) -> Array:
        return _axes_at(self.latitude, self.longitude)


def place_at(model: GroundModel | None, at: Position) -> Place | None:
    """None without a model, or off the body."""
    if model is None:
        return None
    place = _through_camera(model, at) if isinstance(model, Camera) else _on_map(model, at)
    return None if math.isnan(place.latitude + place.longitude) else place


def _on_map(model: GroundModel, at: Position) -> Place:
    # A map whose radii are unknown still has directions.
    latitude, longitude, _ = ground.to_spherical(model.to_ground([at], 1.0))[0].tolist()
    size = model.resolution_at(at)
    return Place(latitude, longitude, float(model.ellipsoid.radius_at(latitude)), ELLIPSOID, size, size)


@np.errstate(all="ignore")
def _through_camera(camera: Camera, at: Position) -> Place:
    xyz, is_on_dem = camera.to_any_ground([at])
    latitude, longitude, radius = ground.to_spherical(xyz)[0].tolist()
    emission, incidence, phase, resolution = (float(values[0]) for values in camera.view([at]))
    to_sun = (camera.pose.sun_at(camera.observe([at]).times) - xyz)[0]
    return Place(
        latitude,
        longitude,
        radius,
        shape=camera.shape if is_on_dem[0] else ELLIPSOID,
        pixel_size=resolution * camera.reduction,
        resolution=resolution,
        emission=emission,
        incidence=incidence,
        phase=phase,
        to_sun=_axes_at(latitude, longitude) @ to_sun / np.linalg.norm(to_sun),
    )


def _axes_at(latitude: float, longitude: float) -> Array:
    """The rows are east, north and up, body-fixed."""
    return ground.directions(np.array([0, latitude + 90, latitude]), np.array([longitude + 90, longitude, longitude]))


def length_in_words(metres: float) -> str:
    """To three figures."""
    rounded = float(f"{metres:.3g}")
    return f"{rounded / 1000:,g} km" if rounded >= 1000 else f"{rounded:g} m"
