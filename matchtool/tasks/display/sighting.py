"""Find the images that see a place, which is given as a direction from the body's centre. This reads the disk."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from matchtool.base.arrays import Array, Position, position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.cameras.camera import Camera
from matchtool.network import ground_edits
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.tasks.display.places import place_at
from matchtool.tasks.display.readout import value_at
from matchtool.tasks.project.catalog import Catalog, ImageRef

RELIEF = 0.03
"""Radians by which hills and basins may carry a footprint beyond its place on the ellipsoid."""
WIDEST_CAP = 1.0
_GRID = np.stack(np.meshgrid(np.linspace(0, 1, 6), np.linspace(0, 1, 6)), axis=-1).reshape(-1, 2)


class Cap(NamedTuple):
    """A circle on the body that holds all of an image. It rules out most images without asking their models."""

    x: float
    y: float
    z: float
    least_cosine: float


EVERYWHERE = Cap(0, 0, 0, -1)
NOWHERE = Cap(0, 0, 0, 1)
_caps: WeakKeyDictionary[Image, Cap] = WeakKeyDictionary()


def direction_of(point: Point, catalog: Catalog) -> Array | None:
    """From the reference or another measure, or else from the point's own coordinates."""
    reference = [] if point.reference is None else [point.measures[point.reference]]
    for measure in (*reference, *sorted(point.measures, key=lambda measure: measure.ignored)):
        if measure.position and (place := place_at(catalog.ground_model(measure.serial), measure.position)):
            return place.direction
    xyz = ground_edits.body_fixed(point, "adjusted") or ground_edits.body_fixed(point)
    return np.array(xyz) / math.hypot(*xyz) if xyz else None


def seen_at(image: Image | None, direction: Array) -> Position | None:
    """Where the image shows the place. A map's Null margin shows nothing."""
    model = image.ground_model if image else None
    if image is None or model is None:
        return None
    at = position(model.to_image(model.on_surface(direction[None]))[0])
    if not image.contains(at) or (image.projection and value_at(image, at) == "Null"):
        return None
    return at


def images_seeing(
    catalog: Catalog, refs: Sequence[ImageRef], direction: Array, progress: Progress = silent
) -> list[ImageRef]:
    """The first search loads every camera. Later ones ask only the images that lie near."""
    x, y, z = direction.tolist()
    found = []
    for ref in tracked(refs, progress):
        if (image := catalog.image(ref)) is None:
            continue
        try:
            cap = _caps.get(image) or _caps.setdefault(image, _cap_of(image))
            if x * cap.x + y * cap.y + z * cap.z >= cap.least_cosine and seen_at(image, direction):
                found.append(ref)
        except MatchtoolError:
            continue  # One unreadable image must not hide the others.
    return found


def neighbours(network: Network, point: Point) -> list[str]:
    """The images that share any point with one of this point's."""
    own = [network.image_number(measure.serial) for measure in point.measures]
    rows = network.measure_rows
    records = np.unique(network.records_of(rows[np.isin(network.images_of(rows), own)]))
    return network.serials_among(network.rows_in(records))


def is_surveyed(image: Image | None) -> bool:
    """Whether a search has met this image before, so that it will cost next to nothing."""
    return image is None or image in _caps


def _cap_of(image: Image) -> Cap:
    model = image.ground_model
    if model is None:
        return NOWHERE
    places = 0.5 + _GRID * (image.samples, image.lines)
    if isinstance(model, Camera):
        xyz = model.on(None).to_ground(places)
        margin = RELIEF + float(np.ptp(model.radii) / model.radii.max())
    else:
        xyz, margin = model.to_ground(places, 1.0), 0.0
    directions = xyz / np.linalg.norm(xyz, axis=1, keepdims=True)
    middle = directions[len(directions) // 2 + 2]
    reach = 1.2 * float(np.arccos((directions @ middle).clip(-1, 1)).max()) + margin + 1e-6
    # The reach is NaN if the limb is in view.
    return Cap(middle[0], middle[1], middle[2], math.cos(reach)) if reach < WIDEST_CAP else EVERYWHERE
