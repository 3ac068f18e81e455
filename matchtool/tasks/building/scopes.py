"""The three things that a build is asked to do: a whole network, one gap, or more measures for some points."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from matchtool.base.arrays import position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.template import Template
from matchtool.geometry.alignments import match_between
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.tasks.building.overlaps import shared_ground
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.building.request import LEAST_POINTS, MOST_POINTS, POINTS_AN_IMAGE, Area, Request

MOST_ASKED = 200
"""Beyond this many points, it is quicker to take every image than to ask which could see each."""


def usual_count(images: int) -> int:
    return min(max(LEAST_POINTS, POINTS_AN_IMAGE * images), MOST_POINTS)


def whole_build(network: Network, serials: Sequence[str], count: int | None, template: Template | None) -> Request:
    """New points everywhere, and measures of old points on the images that have none yet."""
    newcomers = set(serials) - set(network.serials)
    extended = network.slots if newcomers else network.slots[:0]
    return Request(serials, usual_count(len(serials)) if count is None else count, template, None, extended, newcomers)


def gap_filling(predictor: Predictor, area: Area, count: int, template: Template | None) -> Request:
    """New points in an area. The old points there get the measures that they lack."""
    network, image = predictor.locator.network, predictor.catalog.image(area.serial)
    if image is None:
        raise MatchtoolError(predictor.catalog.absence(area.serial))
    near = predictor.candidates(area.serial, image.middle if area.corners is None else position(area.corners.mean(0)))
    serials = list(dict.fromkeys(filter(None, [area.serial, area.other, *predictor.on_screen, *near])))
    rows = network.rows_on(area.serial)
    rows = rows[network.in_use(rows) & area.holds(network.positions(rows))]
    return Request(serials, count, template, area, np.unique(network.slots_of(rows)))


def extending(predictor: Predictor, slots: Slots, template: Template | None) -> Request:
    """Measures of some points on every image that sees them and has none."""
    network = predictor.locator.network
    rows = network.rows_at(network.existing(slots))
    rows = rows[network.is_reference(rows) & network.has_position(rows)]
    wanted = set(predictor.eligible)
    if len(rows) <= MOST_ASKED:
        places = zip(map(network.serial_of, rows), map(position, network.positions(rows)), strict=True)
        wanted = {other for serial, at in places for other in (serial, *predictor.candidates(serial, at))}
    return Request([serial for serial in predictor.eligible if serial in wanted], 0, template, None, slots)


def overlapping(predictor: Predictor, serial: str, progress: Progress = silent) -> set[str]:
    """The images known to overlap one: by shared points, by an alignment, or by cameras and maps."""
    catalog, locator = predictor.catalog, predictor.locator
    image = catalog.image(serial)
    found = set(locator.neighbours(serial))
    for other in tracked(predictor.candidates(serial, image.middle) if image else [], progress):
        theirs = catalog.image(other)
        if image and theirs and other not in found:
            with suppress(MatchtoolError):  # One unreadable camera must not hide the others.
                if match_between(locator.alignments, serial, other) is not None or shared_ground(image, theirs):
                    found.add(other)
    return found - {serial}
