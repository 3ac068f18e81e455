"""What the Map draws beneath its points: the images' footprints and the basemap."""

import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.footprints import footprint
from matchtool.network import ground
from matchtool.tasks.display.pictures import Region, grey_picture
from matchtool.tasks.ground.ground_map import MapView
from matchtool.tasks.ground.ground_sources import MapImage

MOST_BASEMAP_PIXELS = 1024
"""Along a side, at the least reduction that is read."""


class Outlines(NamedTuple):
    serials: list[str]
    segments: Array
    """(n, 4) map positions of their ends."""
    owners: Array
    """For each segment, its image's place in `serials`."""

    def of(self, serial: object) -> Array:
        return np.asarray(self.segments[self.owners == (self.serials.index(serial) if serial in self.serials else -1)])


def some_footprints(images: Sequence[Image], seconds: float, progress: Progress = silent) -> dict[Image, Array]:
    """Those of the first images, for as many as there is time to read. One with no ground gets an empty outline."""
    found = {}
    end = time.monotonic() + seconds
    for image in tracked(images, progress):
        model = image.ground_model
        is_placed = model is not None and model.ellipsoid.is_known
        found[image] = footprint(model, (image.samples, image.lines)) if model and is_placed else np.empty((0, 3))
        if time.monotonic() > end:
            break
    return found


def outlines(view: MapView, footprints: Mapping[str, Array]) -> Outlines:
    rings = [np.empty((0, 3)), *footprints.values()]
    lengths = np.array([len(ring) for ring in footprints.values()], int)
    starts = np.vstack(rings)
    following = np.arange(len(starts)) + 1
    following[lengths.cumsum()[lengths > 0] - 1] -= lengths[lengths > 0]
    segments, sources = view.segments(starts, starts[following])
    return Outlines(list(footprints), segments, np.repeat(np.arange(len(lengths)), lengths)[sources])


def basemap_picture(basemap: MapImage, view: MapView, places: Array) -> Array:
    """RGBA for a (rows, columns, 2) grid of map positions, clear where the basemap has nothing."""
    image, model = basemap
    flat = places.reshape(-1, 2)
    shown = np.flatnonzero(view.holds(flat))
    positions = model.to_image(ground.directions(*view.unproject(flat[shown])))
    is_inside = ((positions >= 0.5) & (positions < np.add((image.samples, image.lines), 0.5))).all(axis=1)
    shown, positions = shown[is_inside], positions[is_inside]
    picture = np.zeros((len(flat), 4), np.uint8)
    if len(shown):
        (left, top), (right, bottom) = positions.min(axis=0).tolist(), (positions.max(axis=0) + 1).tolist()
        reduction = max(right - left, bottom - top) / MOST_BASEMAP_PIXELS
        region = Region.covering(image, (left, top, right, bottom), reduction)
        columns, rows = ((positions - 0.5) // region.step - (region.left, region.top)).astype(int).T
        window = image.window(*region)
        picture[shown] = grey_picture(window)[rows, columns] * np.isfinite(window[rows, columns, None])
    return picture.reshape(*places.shape[:2], 4)
