"""The three things that a build is asked to do: a whole network, one gap, or more measures for some points."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from matchtool.base.arrays import Array, position, sorted_set
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.alignment.verification import FEWEST_AGREEING
from matchtool.engine.template import Template
from matchtool.geometry.alignments import match_between
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.tasks.building.overlaps import grid_over, shared_ground
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.building.request import LEAST_POINTS, MOST_POINTS, POINTS_AN_IMAGE, Area, Request

MOST_ASKED = 200
"""Beyond this many points, it is quicker to take every image than to ask which could see each."""
ASKED_ACROSS = 4
"""The images that overlap one are looked for at a grid of places with this side."""


def usual_count(images: int) -> int:
    return min(max(LEAST_POINTS, POINTS_AN_IMAGE * images), MOST_POINTS)


def whole_build(network: Network, serials: Sequence[str], count: int | None, template: Template | None) -> Request:
    """New points everywhere, and measures of old points on the images that are new.

    An image with only a few measures counts as new, since those may have been placed by hand just to tie it.
    """
    newcomers = {serial for serial in serials if len(network.rows_on(serial)) < FEWEST_AGREEING}
    extended = network.slots if newcomers else network.slots[:0]
    return Request(serials, usual_count(len(serials)) if count is None else count, template, None, extended, newcomers)


def gap_filling(predictor: Predictor, area: Area, count: int, template: Template | None) -> Request:
    """New points in an area. The old points there get the measures that they lack."""
    network, image = predictor.locator.network, predictor.catalog.image(area.serial)
    if image is None:
        raise MatchtoolError(predictor.catalog.absence(area.serial))
    places = grid_over(image, ASKED_ACROSS)
    if area.corners is not None:
        places = np.vstack([area.corners, places[area.holds(places)]])
    on_screen = list(filter(None, [area.serial, area.other, *predictor.on_screen]))
    serials = list(dict.fromkeys([*on_screen, *_around(predictor, area.serial, places)]))
    rows = network.rows_on(area.serial)
    rows = rows[network.in_use(rows) & area.holds(network.positions(rows))]
    # An old point is measured from its reference, which may lie in none of those images.
    serials += [each for each in network.serials_among(network.reference_rows(rows)) if each not in serials]
    return Request(serials, count, template, area, sorted_set(network.slots_of(rows)), searched=set(on_screen))


def extending(predictor: Predictor, slots: Slots, template: Template | None) -> Request:
    """Measures of some points on every image that sees them and has none."""
    network = predictor.locator.network
    rows = network.rows_at(network.existing(slots))
    rows = rows[network.is_reference(rows) & network.has_position(rows)]
    wanted = set(predictor.eligible)
    if len(rows) <= MOST_ASKED:
        wanted = set(network.serials_among(rows))
        for serial in list(wanted):
            own = rows[network.images_of(rows) == network.image_number(serial)]
            wanted.update(_around(predictor, serial, network.positions(own)))
    serials = [serial for serial in predictor.eligible if serial in wanted]
    return Request(serials, 0, template, None, slots, searched=set(filter(None, predictor.on_screen)))


def _around(predictor: Predictor, serial: str, places: Array) -> list[str]:
    """The images that may see some places of one, so that a small job does not match the whole project."""
    catalog = predictor.catalog
    image, tied = catalog.image(serial), predictor.locator.neighbours(serial)

    def is_apart(other: str) -> bool:
        theirs = catalog.image(other)
        if other in tied or not (image and theirs and image.ground_model and theirs.ground_model):
            return False
        return not shared_ground(image, theirs)

    return [other for other in predictor.candidates(serial, *map(position, places)) if not is_apart(other)]


def overlapping(predictor: Predictor, serial: str, progress: Progress = silent) -> set[str]:
    """The images known to overlap one: by shared points, by an alignment, or by cameras and maps."""
    catalog, locator = predictor.catalog, predictor.locator
    image = catalog.image(serial)
    found = set(locator.neighbours(serial))
    near = predictor.candidates(serial, *map(position, grid_over(image, ASKED_ACROSS))) if image else []
    for other in tracked(near, progress):
        theirs = catalog.image(other)
        if image and theirs and other not in found:
            with suppress(MatchtoolError):  # One unreadable camera must not hide the others.
                if match_between(locator.alignments, serial, other) is not None or shared_ground(image, theirs):
                    found.add(other)
    return found - {serial}
