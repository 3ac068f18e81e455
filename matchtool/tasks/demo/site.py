"""Where the demo's ground lies on the Moon. A place is a (sample, line) of its map, and heights are in map pixels."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats import pvl
from matchtool.network import ground

GROUND_SIZE = 1200
METRES_PER_PIXEL = 20.0
RADIUS = 1_737_400.0
CORNER = (10.0, 40.0)
"""Latitude and longitude of the ground's top-left corner."""
MIDDLE_LATITUDE = 9.6
"""The map is true to scale here, so that its craters are round on the ground."""
_METRES_PER_DEGREE = RADIUS * np.pi / 180
_DEGREES_PER_PIXEL = METRES_PER_PIXEL / _METRES_PER_DEGREE * np.array([1 / np.cos(np.radians(MIDDLE_LATITUDE)), -1])


def to_body_fixed(places: Array, heights: Array | float = 0.0) -> Array:
    """(n, 2) places to (n, 3) metres."""
    longitude, latitude = ((places - 0.5) * _DEGREES_PER_PIXEL + CORNER[::-1]).T
    return np.asarray(ground.directions(latitude, longitude) * np.reshape(radii_of(heights), (-1, 1)))


def to_places(xyz: Array) -> Array:
    return np.asarray((ground.to_spherical(xyz)[:, 1::-1] - CORNER[::-1]) / _DEGREES_PER_PIXEL + 0.5)


def radii_of(heights: Array | float) -> Array:
    return np.asarray(RADIUS + heights * METRES_PER_PIXEL)


def heights_at(heights: Array, places: Array) -> Array:
    """Interpolated as a DEM is."""
    from scipy import ndimage

    return np.asarray(ndimage.map_coordinates(heights, places.T[::-1] - 1, order=1, mode="nearest"))


def mapping_group() -> str:
    values: dict[str, object] = {
        "ProjectionName": "Equirectangular", "TargetName": "Moon", "CenterLongitude": CORNER[1],
        "CenterLatitude": MIDDLE_LATITUDE, "CenterLatitudeRadius": RADIUS,
        "EquatorialRadius": RADIUS, "PolarRadius": RADIUS, "LatitudeType": "Planetocentric",
        "LongitudeDirection": "PositiveEast", "LongitudeDomain": 360, "UpperLeftCornerX": 0.0,
        "UpperLeftCornerY": CORNER[0] * _METRES_PER_DEGREE, "PixelResolution": METRES_PER_PIXEL,
        "Scale": _METRES_PER_DEGREE / METRES_PER_PIXEL,
    }  # fmt: skip
    return pvl.group_text("Mapping", values, "  ")
