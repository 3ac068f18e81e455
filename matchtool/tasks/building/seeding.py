"""Candidates for new points, and the old points that other images could measure."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.ground_fit import areas_of
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.tasks.building.request import Area, Request
from matchtool.tasks.building.sharing import Sharing
from matchtool.tasks.building.texture import Search, Texture, textured
from matchtool.tasks.building.web import Sightings, Web, joined
from matchtool.tasks.display.pictures import Box
from matchtool.tasks.workers.images import NamedImages

CELLS = 24
CANDIDATES_A_POINT = 6
LEAST_CANDIDATES = 40
IN_SHADOW = 0.2
"""What an image counts for if the place is dark in it. A wide pattern may still match by the ground around."""
FINER = 1.5
"""A place makes a poorer reference if an image this much finer sees it too."""


class Seeds(NamedTuple):
    candidates: Sightings
    merits: Array
    sizes: Array
    """See `spread`."""


def find_seeds(web: Web, names: Sequence[str], request: Request, sharing: Sharing, progress: Progress) -> Seeds:
    images, area = web.links.images, request.area
    sources = [web.serials.index(area.serial)] if area else range(len(images))
    sources = [index for index in sources if web.links.neighbours[index] and request.count]
    searches = []
    for index in tracked(sources, part(progress, 0, 0.2)):
        box = _box_of(images[index], area)
        searches.append(Search(names[index], box, _seen_cells(web, index, box, area), 0))
    density = CANDIDATES_A_POINT * request.count / max(sum(each.cells.mean() for each in searches), 1e-9)
    searches = [each._replace(wanted=max(LEAST_CANDIDATES, round(density * each.cells.mean()))) for each in searches]
    work = partial(textured, NamedImages(dict(zip(names, images, strict=True))))
    found = sharing.map("seeds", work, searches, part(progress, 0.2, 0.7))
    textures = {index: Texture(*each) for index, each in zip(sources, found, strict=True)}
    parts, merits = [], [np.zeros(0)]
    for index in tracked(sources, part(progress, 0.7, 1)):
        places = np.array(textures[index].places, float).reshape(-1, 3)
        seen = _suitable(web, index, places[:, :2], area)
        is_lit = np.ones(len(seen.owners), bool)
        for other in textures.keys() & set(seen.images.tolist()) - {index}:
            is_lit[seen.images == other] = textures[other].is_lit(images[other], seen.positions[seen.images == other])
        parts.append(seen)
        merits.append(_merits(seen, places[seen.owners[seen.firsts], 2], is_lit))
    sizes = np.array([math.sqrt(image.samples * image.lines) for image in images])
    if area:  # Only the gaps in its image count.
        sizes[np.arange(len(sizes)) != web.serials.index(area.serial)] = np.inf
    return Seeds(joined(parts), np.concatenate(merits), sizes)


def _box_of(image: Image, area: Area | None) -> Box:
    whole = np.array([(0.5, 0.5), (image.samples + 0.5, image.lines + 0.5)])
    outline = whole if area is None or area.corners is None else area.corners.clip(*whole)
    (left, top), (right, bottom) = outline.min(axis=0).tolist(), outline.max(axis=0).tolist()
    return left, top, right, bottom


def _suitable(web: Web, index: int, places: Array, area: Area | None) -> Sightings:
    """The sightings of those places that could become points."""
    seen = web.carry(index, places)
    if area:
        kept = area.holds(places)
        if area.other is not None:
            kept &= np.isin(np.arange(len(places)), seen.owners[seen.images == web.serials.index(area.other)])
        seen = seen.take(kept[seen.owners])
    return seen.shared()


def _seen_cells(web: Web, index: int, box: Box, area: Area | None) -> Array:
    """The cells of a grid that have a suitable corner."""
    corners = np.stack(np.meshgrid(*(np.linspace(box[axis], box[axis + 2], CELLS + 1) for axis in (0, 1))), axis=-1)
    is_seen = np.zeros((CELLS + 1, CELLS + 1), bool)
    is_seen.flat[_suitable(web, index, corners.reshape(-1, 2), area).owners] = True
    return np.asarray(is_seen[1:, 1:] | is_seen[1:, :-1] | is_seen[:-1, 1:] | is_seen[:-1, :-1])


def _merits(seen: Sightings, ranks: Array, is_lit: Array) -> Array:
    """Good texture, many images in which it is lit, and a fine reference each count against an even spread."""
    if not len(ranks):
        return ranks
    finest = np.sqrt(np.maximum.reduceat(areas_of(seen.warps), seen.firsts))
    views = np.add.reduceat(np.where(is_lit, 1, IN_SHADOW), seen.firsts)
    return np.asarray((0.5 + 0.5 * ranks) * views**0.5 * np.where(finest > FINER, 0.6, 1))


def old_points(network: Network, web: Web, request: Request, progress: Progress) -> tuple[Sightings, Slots]:
    """Each point's reference, and then the images that should see it and have no measure of it."""
    rows = network.rows_at(network.existing(request.extended))
    rows = rows[network.is_reference(rows) & network.in_use(rows) & network.has_position(rows)]
    rows = rows[~network.point_locked(network.records_of(rows))]
    rows = rows[np.argsort(network.images_of(rows), kind="stable")]
    indices = {serial: index for index, serial in enumerate(web.serials)}
    numbers = np.array([network.image_number(serial) for serial in web.serials], np.int64)
    is_open = np.array([request.newcomers is None or serial in request.newcomers for serial in web.serials])
    parts, slots = [], [np.zeros(0, int)]
    groups = np.split(rows, np.flatnonzero(np.diff(network.images_of(rows))) + 1) if len(rows) else []
    for own in tracked(groups, progress):
        index = indices.get(network.serial_of(own[0]))
        if index is None or not any(is_open[other] for other in web.near(index)):
            continue
        seen = web.carry(index, network.positions(own))
        records = network.records_of(own)
        owners = np.repeat(np.arange(len(own)), network.measure_counts(records))
        held = (owners << 32) + network.images_of(network.rows_in(records))
        is_measured = np.isin((seen.owners << 32) + numbers[seen.images], held)
        seen = seen.take((seen.images == index) | (is_open[seen.images] & ~is_measured)).shared()
        parts.append(seen)
        slots.append(network.slots_of(own)[seen.owners[seen.firsts]])
    return joined(parts), np.concatenate(slots)
