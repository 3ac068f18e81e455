"""Find the images that see a place, which is given as a direction from the body's centre. This reads the disk."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from matchtool.base.arrays import Array, Position, position, sorted_set
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.locator import Locator
from matchtool.geometry.view_cones import may_see
from matchtool.network import ground_edits
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.tasks.display.places import place_at
from matchtool.tasks.display.readout import value_at
from matchtool.tasks.project.catalog import Catalog, ImageRef

EDGE_ZONE = 60
"""Pixels from an image's edge within which its pointing error decides whether a place is in it."""


def direction_of(point: Point, catalog: Catalog) -> Array | None:
    """From the reference or another measure, or else from the point's own coordinates."""
    reference = [] if point.reference is None else [point.measures[point.reference]]
    for measure in (*reference, *sorted(point.measures, key=lambda measure: measure.ignored)):
        if measure.position and (place := place_at(catalog.ground_model(measure.serial), measure.position)):
            return place.direction
    xyz = ground_edits.body_fixed(point, "adjusted") or ground_edits.body_fixed(point)
    return np.array(xyz) / math.hypot(*xyz) if xyz else None


def seen_at(
    image: Image | None, direction: Array, correct: Callable[[], Position | None] | None = None
) -> Position | None:
    """Where the image shows the place. Near its edge, where pointing errors decide, `correct` may know better."""
    model = image.ground_model if image else None
    if image is None or model is None:
        return None
    at = position(model.to_image(model.on_surface(direction[None]))[0])
    if correct and image.contains(at, -EDGE_ZONE) and not image.contains(at, EDGE_ZONE):
        at = correct() or at
    return at if _shows(image, at) else None


def _shows(image: Image, at: Position) -> bool:
    """A map's Null margin shows nothing."""
    return image.contains(at) and not (image.projection and value_at(image, at) == "Null")


def places_on_sides(
    catalog: Catalog, locator: Locator | None, sides: Sequence[ImageRef | None], direction: Array
) -> list[Position | None]:
    """With a `locator`, the first side that sees the place leads, and the other shows the same ground."""
    places = [seen_at(catalog.image(ref), direction) for ref in sides]
    leader = 0 if places[0] else 1
    first, second, at = sides[leader], sides[1 - leader], places[leader]
    follower = catalog.image(second)
    if locator and first and second and follower and at:
        estimate = locator.locate(first, second, at)
        if not estimate.wants_alignment:
            places[1 - leader] = estimate.position if _shows(follower, estimate.position) else None
    return places


def from_reference(locator: Locator, point: Point, ref: ImageRef) -> Position | None:
    """Where a point lies in an image, if shared points or a match have corrected the cameras."""
    reference = None if point.reference is None else point.measures[point.reference]
    if reference is None or reference.position is None:
        return None
    estimate = locator.locate(reference.serial, ref, reference.position)
    return None if estimate.wants_alignment else estimate.position


def images_seeing(
    catalog: Catalog,
    refs: Sequence[ImageRef],
    direction: Array,
    progress: Progress = silent,
    correct: Callable[[ImageRef], Position | None] = lambda ref: None,
) -> list[ImageRef]:
    """The first search loads every camera. Later ones ask only the images that lie near."""
    found = []
    for ref in tracked(refs, progress):
        if (image := catalog.image(ref)) is None:
            continue
        try:
            model = image.ground_model
            is_near = model is not None and may_see(model, (image.samples, image.lines), direction)
            if is_near and seen_at(image, direction, partial(correct, ref)):
                found.append(ref)
        except MatchtoolError:
            continue  # One unreadable image must not hide the others.
    return found


def neighbours(network: Network, point: Point) -> list[str]:
    """The images that share any point with one of this point's."""
    own = [network.image_number(measure.serial) for measure in point.measures]
    rows = network.measure_rows
    records = sorted_set(network.records_of(rows[np.isin(network.images_of(rows), own)]))
    return network.serials_among(network.rows_in(records))


def is_surveyed(image: Image | None) -> bool:
    """Whether asking this image will cost next to nothing."""
    return image is None or image.is_ground_model_loaded
