"""Which way north and the Sun lie in a view, and how much ground it covers."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, position
from matchtool.formats.images.image import Image
from matchtool.geometry.ground_model import GroundModel
from matchtool.tasks.display.pictures import Box
from matchtool.tasks.display.places import place_at

STEP = 0.1
PROBES = STEP * np.array([(-1, 0), (0, 0), (1, 0), (2, 0), (0, -1), (0, 0), (0, 1), (0, 2)])
"""Three steps along each axis. The ground jumps between two framelets, and the median leaves such a step out."""
NEAREST_POLE = 89.99999
LEAST_SUN_TILT = math.sin(math.radians(0.5))
"""A sun that is nearer the zenith has no bearing worth drawing."""


class Bearings(NamedTuple):
    north: Array | None
    """A step in (sample, line)."""
    sun: Array | None
    metres: Array
    """2x2: takes a step in (sample, line) to metres east and north, on level ground. NaN if the radius is unknown."""


def bearings_in(image: Image, box: Box) -> Bearings | None:
    """At the middle of the box, or else at a place near it that is in the image and on the body."""
    model = image.ground_model
    if model is None:
        return None
    middle = np.add(box[:2], box[2:]) / 2
    grid = np.stack(np.meshgrid(np.linspace(box[0], box[2], 15), np.linspace(box[1], box[3], 15)), axis=-1)
    places = grid.reshape(-1, 2).clip(1, (image.samples, image.lines))
    found = _bearings_at(model, middle.clip(1, (image.samples, image.lines)))
    if found is None:
        on_body = places[np.isfinite(model.to_ground(places, np.nan_to_num(model.ellipsoid.polar, nan=1))[:, 0])]
        if len(on_body):
            # Not the nearest to the middle, which would be at the limb, where the scale runs away.
            found = _bearings_at(model, on_body[np.linalg.norm(on_body - on_body.mean(axis=0), axis=1).argmin()])
    return found


def _bearings_at(model: GroundModel, at: Array) -> Bearings | None:
    place = place_at(model, position(at))
    if place is None:
        return None
    radius = place.radius if place.radius > 0 else 1.0
    around = model.to_ground(at + PROBES, radius).reshape(2, 4, 3)
    to_ground = place.axes[:2] @ np.median(np.diff(around, axis=1), axis=1).T / STEP
    if not np.isfinite(to_ground).all() or np.linalg.det(to_ground) == 0:
        return None
    to_image = np.linalg.inv(to_ground)
    return Bearings(
        north=to_image[:, 1] if abs(place.latitude) < NEAREST_POLE else None,
        sun=to_image @ place.to_sun[:2] if math.hypot(*place.to_sun[:2]) > LEAST_SUN_TILT else None,
        metres=to_ground * place.radius / radius,
    )


def round_length(most: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that is within `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)
