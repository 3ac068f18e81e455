"""Duplicates: points that lie within a pixel of each other on every image that both use."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import kernel
from matchtool.network.network import Network
from matchtool.network.numbers import Rows, Slots
from matchtool.network.point import Point

REACH = 1.0
"""Pixels."""
MOST_NEIGHBOURS = 100
"""Of a heap of measures on one pixel, each is compared with only this many, or the work would be quadratic."""
_CELL_BITS = 21
_COLUMN = 1 << _CELL_BITS


class Duplicates(NamedTuple):
    """An entry for each measure of a duplicate that lies beside another's. Kept by image, so that edits redo few."""

    images: Array = np.empty(0, int)
    slots: Slots = np.empty(0, int)
    partners: Slots = np.empty(0, int)

    def updated(self, touched: Array, found: "Duplicates") -> "Duplicates":
        """With `found` in place of the entries on the images that `touched` flags."""
        kept = ~touched[self.images]
        return Duplicates(*(np.concatenate([old[kept], new]) for old, new in zip(self, found, strict=True)))


def find_duplicates(network: Network, rows: Rows) -> Duplicates:
    """`rows` are measures in use that have positions. Only those in neighbouring pixels are compared."""
    store = network.store
    measures = store.measures
    cells = measures["image"][rows].astype(np.int64)
    for axis in ("sample", "line"):
        # Wrapping keeps far-off positions apart, where clipping would heap them up.
        pixels = np.nan_to_num(measures[axis][rows]).clip(-1e15, 1e15) / REACH + _COLUMN // 2
        cells = cells << _CELL_BITS | pixels.astype(np.int64) & (_COLUMN - 1)
    order = np.argsort(cells)
    cells, rows = cells[order], rows[order]
    has_neighbour = np.zeros(len(rows), bool)
    _mark_neighbours(cells, has_neighbour)
    cells, rows = cells[has_neighbour], rows[has_neighbour]
    records, owners = np.unique(network.records_of(rows), return_inverse=True)
    siblings = network.rows_in(records)
    siblings = siblings[network.in_use(siblings) & network.has_position(siblings)]
    starts = np.append(np.searchsorted(network.records_of(siblings), records), len(siblings))
    places = network.positions(siblings)
    partners = np.full(len(rows), -1)
    _match(cells, owners, starts, network.images_of(siblings).astype(np.int64), places, partners)
    found = partners >= 0
    return Duplicates(
        network.images_of(rows[found]), network.slots_of(rows[found]), network.slots_of(rows[partners[found]])
    )


def are_duplicates(first: Point, second: Point) -> bool:
    """The same rule, for two points at hand."""
    ours, theirs = _places(first), _places(second)
    shared = ours.keys() & theirs.keys()
    return bool(shared) and all(math.dist(ours[serial], theirs[serial]) <= REACH for serial in shared)


def _places(point: Point) -> dict[str, tuple[float, float]]:
    return {each.serial: each.position for each in point.measures if each.position and not each.ignored}


@kernel
def _mark_neighbours(cells: Array, marked: Array) -> None:
    """Which of the sorted cells equal or touch another."""
    beside = 0
    for index in range(len(cells)):
        if index + 1 < len(cells) and cells[index + 1] <= cells[index] + 1:
            marked[index] = marked[index + 1] = True
        beside = max(beside, index)
        while beside < len(cells) and cells[beside] < cells[index] + _COLUMN - 1:
            beside += 1
        for other in range(beside, min(len(cells), beside + MOST_NEIGHBOURS)):
            if cells[other] > cells[index] + _COLUMN + 1:
                break
            marked[index] = marked[other] = True


@kernel
def _match(cells: Array, owners: Array, starts: Array, images: Array, places: Array, partners: Array) -> None:
    """Give each measure a neighbour whose point coincides with its own. `starts` divides `images` and `places`."""
    by_image = np.full(images.max() + 1 if len(images) else 0, -1)
    beside = 0
    for index in range(len(cells)):
        while beside < len(cells) and cells[beside] < cells[index] + _COLUMN - 1:
            beside += 1
        own = owners[index]
        for place in range(starts[own], starts[own + 1]):
            by_image[images[place]] = place
        for column in (0, _COLUMN):
            first = beside if column else index + 1
            for other in range(first, min(len(cells), first + MOST_NEIGHBOURS)):
                if cells[other] > cells[index] + column + 1:
                    break
                if owners[other] == own or (partners[index] >= 0 and partners[other] >= 0):
                    continue
                coincide = True
                for place in range(starts[owners[other]], starts[owners[other] + 1]):
                    ours = by_image[images[place]]
                    if starts[own] <= ours < starts[own + 1]:
                        apart = math.hypot(places[ours, 0] - places[place, 0], places[ours, 1] - places[place, 1])
                        coincide = coincide and apart <= REACH
                if coincide and partners[index] < 0:
                    partners[index] = other
                if coincide and partners[other] < 0:
                    partners[other] = index
