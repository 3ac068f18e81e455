"""Where is this place in that image, and what is the local warp? The first source that can answer does."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, position
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted
from matchtool.engine.alignment import affine
from matchtool.geometry.local_fit import NEIGHBOURS, nearest
from matchtool.geometry.projection import Projection
from matchtool.geometry.ties import ImageMeasures, Ties
from matchtool.network import ground
from matchtool.network.network import Network
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import best_position

Alignments = dict[tuple[str, str], Array | None]
"""Maps found from the pixels, by pair of serial numbers. None means that aligning was tried and failed."""
NO_POINT = -1


class MappedImage(Protocol):
    """An image without a serial number or measures, such as a basemap."""

    @property
    def projection(self) -> Projection | None: ...


ImageRef = str | MappedImage


class Source(IntEnum):
    NONE = 0
    ONE_TIE = 1
    TIES = 2
    THIRD_IMAGE = 3
    PIXELS = 4
    MAP = 5
    SAME_IMAGE = 6


class Estimate(NamedTuple):
    position: Position
    warp: Array
    source: Source
    ties: int
    rms: float
    via: str = ""

    @property
    def has_warp(self) -> bool:
        return self.source > Source.ONE_TIE

    def describe(self, name_of: Callable[[str], str] = str) -> str:
        shared = counted(self.ties, "shared point") + (f", {self.rms:.1f} px" if self.ties > 3 else "")
        return {
            Source.NONE: "none, as the images share no other point",
            Source.ONE_TIE: "1 shared point, so no rotation or scale",
            Source.TIES: shared,
            Source.THIRD_IMAGE: f"through {name_of(self.via)}, {shared}",
            Source.PIXELS: "aligned from the pixels",
            Source.MAP: f"map projections, offset by {shared}" if self.ties else "map projections",
            Source.SAME_IMAGE: "the same image",
        }[self.source]


class Estimates:
    """One estimate for each of many places. `models` has the rows of `fit_near`."""

    def __init__(self, places: Array) -> None:
        self.models = np.zeros((len(places), 9))
        self.models[:, :2], self.models[:, 2:6] = places, (1, 0, 0, 1)
        self.sources = np.zeros(len(places), np.int8)
        self.via = ""

    @property
    def positions(self) -> Array:
        return self.models[:, :2]

    @property
    def warps(self) -> Array:
        return self.models[:, 2:6].reshape(-1, 2, 2)

    @property
    def open(self) -> Array:
        return np.asarray(self.sources == Source.NONE)

    def take(self, models: Array, usable: Array, source: Source) -> None:
        chosen = usable & self.open
        self.models[chosen], self.sources[chosen] = models[chosen], source

    def __getitem__(self, index: int) -> Estimate:
        model = self.models[index]
        return Estimate(
            position(model),
            model[2:6].reshape(2, 2),
            Source(self.sources[index]),
            int(model[7]),
            float(model[6]),
            self.via,
        )


class Locator:
    """Geometry for one state of a network. Its own images are named by serial number."""

    def __init__(
        self,
        network: Network,
        projection_of: Callable[[str], Projection | None] = lambda serial: None,
        alignments: Alignments | None = None,
    ) -> None:
        self.network, self.projection_of, self.alignments = (
            network,
            projection_of,
            {} if alignments is None else alignments,
        )
        self._measures: dict[str, ImageMeasures] = {}
        self._ties: dict[tuple[ImageRef, ImageRef], Ties] = {}

    def measures_on(self, serial: str) -> ImageMeasures:
        if serial not in self._measures:
            self._measures[serial] = ImageMeasures.of(self.network, self.network.rows_on(serial))
        return self._measures[serial]

    def shared_slots(self, first: str, second: str) -> Array:
        return np.intersect1d(self.measures_on(first).slots, self.measures_on(second).slots)

    def ties(self, first: ImageRef, second: ImageRef) -> Ties:
        ties = self._ties.get((first, second))
        if ties is None:
            if len(self._ties) > 256:
                self._ties.clear()
            ours, theirs = self._shareable(first, second), self._shareable(second, first)
            ties = self._ties[first, second] = Ties.between(ours, theirs)
        return ties

    def _projection(self, ref: ImageRef) -> Projection | None:
        return self.projection_of(ref) if isinstance(ref, str) else ref.projection

    def _shareable(self, ref: ImageRef, other: ImageRef) -> ImageMeasures:
        """For a basemap, these are the other image's points that have ground positions, as if measured on it."""
        if isinstance(ref, str):
            return self.measures_on(ref)
        projection = ref.projection
        if projection is None or not isinstance(other, str):
            return ImageMeasures.of(self.network, np.empty(0, np.int64))
        own = self.measures_on(other)
        places = projection.from_ground(
            ground.to_spherical(best_position(TableContext(self.network), self.network.records[own.slots]))[:, :2]
        )
        known = np.isfinite(places).all(axis=1)
        return ImageMeasures(own.rows[known], own.slots[known], places[known], own.measured[known])

    def neighbours(self, serial: str) -> dict[str, int]:
        """The images that share points with this one, and how many."""
        network = self.network
        rows = network.store.measure_rows(network.records[self.measures_on(serial).slots])
        images, counts = np.unique(network.store.measures["image"][rows[network.in_use(rows)]], return_counts=True)
        shared = {
            network.store.serials[image]: count for image, count in zip(images.tolist(), counts.tolist(), strict=True)
        }
        shared.pop(serial, None)
        return shared

    def locate(self, first: ImageRef, second: ImageRef, at: Position, leave_out: int | None = None) -> Estimate:
        """`leave_out` is the slot of the point in question, which must not vouch for itself."""
        return self.locate_many(
            first, second, np.array([at], float), np.array([NO_POINT if leave_out is None else leave_out])
        )[0]

    def locate_measures(self, sources: Array, targets: Array, progress: Progress = silent) -> Estimates:
        """Where each measure in `sources` lies in the image of the one in `targets`. Both are rows of the store."""
        network, images, serials = self.network, self.network.store.measures["image"], self.network.store.serials
        places, pairs = network.positions(sources), images[sources].astype(np.int64) << 32 | images[targets]
        found, order = Estimates(places), np.argsort(pairs)
        for group in tracked(
            np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1) if len(order) else [], progress
        ):
            first, second = serials[images[sources[group[0]]]], serials[images[targets[group[0]]]]
            some = self.locate_many(first, second, places[group], network.slots_of(targets[group]))
            found.models[group], found.sources[group] = some.models, some.sources
        return found

    def locate_many(self, first: ImageRef, second: ImageRef, places: Array, leave_out: Array) -> Estimates:
        found = Estimates(places)
        if first == second:
            found.sources[:] = Source.SAME_IMAGE
            return found
        ties = self.ties(first, second)
        if (ours := self._projection(first)) and (theirs := self._projection(second)):
            models = _by_map(ours, theirs, ties, places, leave_out)
            found.take(models, abs(models[:, 2] * models[:, 5] - models[:, 3] * models[:, 4]) > 0, Source.MAP)
            if not found.open.any():
                return found
        direct = ties.fit(places, leave_out)
        found.take(direct, direct[:, 8] >= 3, Source.TIES)
        if isinstance(first, str) and isinstance(second, str):
            self._take_indirect(found, first, second, places, leave_out)
        found.take(direct, direct[:, 8] == 2, Source.TIES)
        found.take(direct, direct[:, 8] == 1, Source.ONE_TIE)
        return found

    def _take_indirect(self, found: Estimates, first: str, second: str, places: Array, leave_out: Array) -> None:
        if found.open.any() and (via := self._third_image(first, second)):
            models, found.via = self._through(first, via, second, places, leave_out), via
            found.take(models, models[:, 8] >= 3, Source.THIRD_IMAGE)
        if (matrix := self.alignment(first, second)) is not None:
            models = np.zeros_like(found.models)
            models[:, :2], models[:, 2:6] = affine.carry(matrix, places), matrix[:, :2].ravel()
            found.take(models, np.ones(len(places), bool), Source.PIXELS)

    def alignment(self, first: str, second: str) -> Array | None:
        if (backward := self.alignments.get((second, first))) is not None:
            return affine.inverse(backward)
        return self.alignments.get((first, second))

    def _third_image(self, first: str, second: str) -> str | None:
        ours, theirs = self.neighbours(first), self.neighbours(second)
        options = [(min(ours[serial], theirs[serial]), serial) for serial in ours.keys() & theirs.keys()]
        return max(options)[1] if options else None

    def _through(self, first: str, via: str, second: str, places: Array, leave_out: Array) -> Array:
        there = self.ties(first, via).fit(places, leave_out)
        models = self.ties(via, second).fit(np.nan_to_num(there[:, :2]), leave_out)
        onward = models[:, 2:6].reshape(-1, 2, 2)
        models[:, 6] = np.hypot(models[:, 6], there[:, 6] * np.sqrt(np.square(onward).sum(axis=(1, 2)) / 2))
        models[:, 2:6] = (onward @ there[:, 2:6].reshape(-1, 2, 2)).reshape(-1, 4)
        models[:, 7:] = np.minimum(models[:, 7:], there[:, 7:])
        return models


def _by_map(ours: Projection, theirs: Projection, ties: Ties, places: Array, leave_out: Array) -> Array:
    """The maps give the warp. Pointing errors shift whole images, so the nearest ties correct the position."""
    steps = np.vstack([(0, 0), IDENTITY, -IDENTITY])
    carried = ours.carry(np.vstack([*(places + step for step in steps), ties.places[:, :2]]), theirs)
    around = carried[: len(steps) * len(places)].reshape(len(steps), -1, 2)
    centre = around[0]
    forward, backward = around[1:3] - centre, centre - around[3:]
    # A step over the seam of a map lands at its far end, and then the step the other way is the true one.
    crosses = np.linalg.norm(forward, axis=2, keepdims=True) > 2 * np.linalg.norm(backward, axis=2, keepdims=True)
    models = np.zeros((len(places), 9))
    models[:, :2] = centre
    models[:, 2:6] = np.where(crosses, backward, forward).transpose(1, 2, 0).reshape(-1, 4)
    errors = ties.places[:, 2:] - carried[len(steps) * len(places) :]
    near, counts = np.zeros((len(places), NEIGHBOURS), np.int64), np.zeros(len(places), np.int64)
    for index, ((x, y), skip) in enumerate(zip(places.tolist(), ties.rows_of(leave_out).tolist(), strict=True)):
        counts[index] = nearest(ties.places, ties.axis, x, y, skip, near[index], np.empty(NEIGHBOURS))
    for count in np.unique(counts[counts > 0]):
        chosen = counts == count
        local = np.nan_to_num(errors[near[chosen, :count]])
        offset = np.median(local, axis=1)
        models[chosen, :2] += offset
        models[chosen, 6], models[chosen, 7] = np.median(np.linalg.norm(local - offset[:, None], axis=2), axis=1), count
    return models
