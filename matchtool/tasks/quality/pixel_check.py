"""Which measures lie on special pixels. It reads the images, so each measure is looked at only once."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import TILE, Image
from matchtool.network.network import Network
from matchtool.network.tables.derived import MeasureValues
from matchtool.tasks.project.catalog import Catalog


@dataclass(frozen=True, eq=False)
class PixelCheck(MeasureValues):
    seen: Array


def check_pixels(
    network: Network, catalog: Catalog, earlier: MeasureValues | None = None, progress: Progress = silent
) -> PixelCheck:
    seen, values = np.zeros((2, network.row_limit), bool)
    if (
        isinstance(earlier, PixelCheck)
        and earlier.made_with is catalog.facts
        and earlier.network.shares_rows_with(network)
    ):
        seen[: len(earlier.seen)] = earlier.seen
        values[: len(earlier.seen)] = earlier.values
    rows = network.measure_rows[~seen[network.measure_rows]]
    for serial in tracked(network.serials_among(rows), progress):
        own = network.rows_on(serial)
        if image := catalog.image(serial):
            with suppress(MatchtoolError):
                values[own[~seen[own]]] = _are_special(image, network.positions(own[~seen[own]]))
    seen[rows] = True
    return PixelCheck(network, values, catalog.facts, seen)


def _are_special(image: Image, positions: Array) -> Array:
    special = np.zeros(len(positions), bool)
    inside = np.flatnonzero(((positions >= 0.5) & (positions < np.add((image.samples, image.lines), 0.5))).all(axis=1))
    pixels = np.floor(positions[inside] - 0.5).astype(np.int64)
    for corner in np.unique(pixels // TILE * TILE, axis=0):
        here = (pixels // TILE * TILE == corner).all(axis=1)
        (left, top), (right, bottom) = pixels[here].min(axis=0).tolist(), pixels[here].max(axis=0).tolist()
        window = image.window(left, top, right - left + 1, bottom - top + 1)
        special[inside[here]] = np.isnan(window[pixels[here, 1] - top, pixels[here, 0] - left])
    return special
