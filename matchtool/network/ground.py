"""Body-fixed coordinates and covariances, as latitude, longitude, radius and sigmas in metres.

Latitudes are planetocentric, and longitudes are positive east from 0 to 360, as in ISIS's networks.
"""

from typing import Any

import numpy as np

from matchtool.base.arrays import Array

UNKNOWN_SIGMA = 10_000.0
"""ISIS's stand-in, in metres, for a sigma that was not given."""
_SYMMETRIC = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]


def to_spherical(xyz: Any) -> Array:
    """(..., 3) metres to (..., 3) latitude, longitude and radius. The centre of the body is no place, so NaN."""
    x, y, z = np.moveaxis(np.asarray(xyz, float), -1, 0)
    radius = np.hypot(np.hypot(x, y), z)
    spherical = np.stack([np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)) % 360, radius], -1)
    spherical[radius == 0] = np.nan
    return spherical


def to_body_fixed(latitude: float, longitude: float, radius: float) -> Array:
    return np.asarray(radius * local_axes(np.array([latitude, longitude]))[2])


def directions(latitude: Array, longitude: Array) -> Array:
    """(n, 3) unit vectors from the centre of the body."""
    return local_axes(np.column_stack([latitude, longitude]))[:, 2]


def sigmas_of(xyz: Any, covariance: Any) -> Array:
    """Metres north, east and up, from the six stored terms."""
    axes, matrix = local_axes(to_spherical(xyz)), np.asarray(covariance, float)[..., _SYMMETRIC]
    return np.asarray(np.sqrt(np.maximum(((axes @ matrix) * axes).sum(axis=-1), 0)))


def covariance_of(xyz: Any, sigmas: Any) -> tuple[float, ...]:
    axes = local_axes(to_spherical(xyz))
    return tuple((axes.T @ np.diag(np.square(sigmas)) @ axes)[np.triu_indices(3)].tolist())


def axis_sigmas_of(covariance: Any) -> Array:
    """Metres along X, Y and Z, from the six stored terms."""
    return np.asarray(np.sqrt(np.asarray(covariance, float)[..., (0, 3, 5)].clip(min=0)))


def covariance_along_axes(sigmas: Any) -> tuple[float, ...]:
    return tuple(np.diag(np.square(sigmas, dtype=float))[np.triu_indices(3)].tolist())


def moved_covariance(covariance: Any, old_xyz: Any, new_xyz: Any) -> tuple[float, ...]:
    """Turned with the local vertical, so that its shape as seen from the ground stays the same."""
    turn = local_axes(to_spherical(new_xyz)).T @ local_axes(to_spherical(old_xyz))
    return tuple((turn @ np.asarray(covariance, float)[..., _SYMMETRIC] @ turn.T)[np.triu_indices(3)].tolist())


def local_axes(spherical: Array) -> Array:
    """Unit vectors north, east and up, as rows."""
    latitude, longitude = np.radians(spherical[..., 0]), np.radians(spherical[..., 1])
    north = -np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)
    east = -np.sin(longitude), np.cos(longitude), np.zeros_like(latitude)
    up = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    return np.stack([np.stack(axis, -1) for axis in (north, east, up)], -2)
