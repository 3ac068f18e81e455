"""Which measures the images of a network share, worked out when first asked for."""

from copy import copy
from typing import Protocol

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.ties import ImageMeasures, Ties
from matchtool.network.health.ground_faults import free_with_ground
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers
from matchtool.network.point import PointType
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import best_position

MOST_PAIRS_KEPT = 256


class OutsideImage(Protocol):
    """An image without a serial number or measures, such as a basemap."""

    @property
    def ground_model(self) -> GroundModel | None: ...


LocatedImage = str | OutsideImage
"""The network's own images are named by serial number."""


class TieIndex:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._is_always_strict = False
        self._measures: dict[str, ImageMeasures] = {}
        self._ties: dict[tuple[LocatedImage, LocatedImage, bool], Ties] = {}

    def strict(self) -> "TieIndex":
        """One that never counts what was only predicted. It shares what this one has worked out."""
        strict = copy(self)
        strict._is_always_strict = True
        return strict

    def measures_on(self, serial: str) -> ImageMeasures:
        if serial not in self._measures:
            self._measures[serial] = ImageMeasures.of(self._network, self._network.rows_on(serial))
        return self._measures[serial]

    def between(self, first: LocatedImage, second: LocatedImage, is_strict: bool = False) -> Ties:
        """If `is_strict`, what was only predicted is left out, since it would just repeat the cameras' error."""
        is_strict |= self._is_always_strict
        ties = self._ties.get((first, second, is_strict))
        if ties is None:
            if len(self._ties) > MOST_PAIRS_KEPT:
                self._ties.clear()
            sides = [self._shareable(first, second), self._shareable(second, first)]
            if is_strict:
                sides = [self._observed(measures, ref) for measures, ref in zip(sides, (first, second), strict=True)]
            if not (isinstance(first, str) and isinstance(second, str)):
                # Even a reference may be only a prediction from the point's coordinates.
                sides = [measures.where(self._is_placed(measures)) for measures in sides]
            ties = self._ties[first, second, is_strict] = Ties.between(*sides)
        return ties

    def _is_placed(self, measures: ImageMeasures) -> Array:
        network = self._network
        return np.asarray(measures.measured | network.point_is(network.records[measures.slots], PointType.FREE))

    def _observed(self, measures: ImageMeasures, ref: LocatedImage) -> ImageMeasures:
        network = self._network
        if isinstance(ref, str):
            return measures.where(measures.measured | network.is_reference(measures.rows))
        return measures.where(self._is_control(network.records[measures.slots]))

    def _is_control(self, records: RecordNumbers) -> Array:
        return np.asarray(~self._network.point_is(records, PointType.FREE) | free_with_ground(self._network, records))

    def neighbours(self, serial: str, is_strict: bool = False) -> dict[str, int]:
        """The images that share points with this one, and how many."""
        network = self._network
        own = self.measures_on(serial)
        rows = network.rows_at((self._observed(own, serial) if is_strict else own).slots)
        if is_strict:
            rows = rows[network.is_measured(rows) | network.is_reference(rows)]
        images, counts = np.unique(network.images_of(rows[network.in_use(rows)]), return_counts=True)
        serials = network.image_serials
        shared = {serials[image]: count for image, count in zip(images.tolist(), counts.tolist(), strict=True)}
        shared.pop(serial, None)
        return shared

    def _shareable(self, ref: LocatedImage, other: LocatedImage) -> ImageMeasures:
        """For a basemap, these are the other image's points that have ground positions, as if measured on it."""
        if isinstance(ref, str):
            return self.measures_on(ref)
        network = self._network
        if ref.ground_model is None or not isinstance(other, str):
            return ImageMeasures.of(network, np.empty(0, int))
        own = self.measures_on(other)
        records = network.records[own.slots]
        xyz = best_position(TableContext(network), records)
        # Ground control was seen at its a priori position, wherever an adjustment has since pulled it.
        apriori = network.ground_positions(records, "apriori")
        is_seen = self._is_control(records) & (abs(apriori).sum(axis=1) > 0)
        xyz[is_seen] = apriori[is_seen]
        places = ref.ground_model.to_image(xyz)
        known = np.isfinite(places).all(axis=1)
        return ImageMeasures(own.rows[known], own.slots[known], places[known], own.measured[known])
