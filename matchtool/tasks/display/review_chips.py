"""A measure's chip beside its reference's, both in the reference's geometry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, scale_of
from matchtool.geometry.locator import Locator
from matchtool.network.measure_ids import rows_of_ids
from matchtool.network.numbers import MeasureId, MeasureIds, Row
from matchtool.network.point import Measure, Point
from matchtool.tasks.display.comparing import chip_of
from matchtool.tasks.display.pictures import grey_picture
from matchtool.tasks.project.catalog import Catalog

SIDE = 45
LEAST_SPAN = 18
"""Pixels of the coarser image that a chip takes in, so that it shows more than a blur."""
MOST_STEP = 8.0


class ChipPair(NamedTuple):
    reference: Array
    measure: Array
    """RGBA, `SIDE` square."""
    at: Position | None
    warp: Array
    """From offsets in the measure's chip to offsets in its image."""

    def offset_of(self, place: Array) -> Array:
        """Where a place in the measure's image lies, from the middle of the chip."""
        return np.asarray(np.linalg.solve(self.warp, place - self.at)) if self.at else np.full(2, np.nan)


def chip_pairs(locator: Locator, catalog: Catalog, ids: MeasureIds) -> dict[MeasureId, ChipPair]:
    rows = rows_of_ids(locator.network, ids)
    return {key: _pair(locator, catalog, row) for key, row in zip(ids.tolist(), rows.tolist(), strict=True) if row >= 0}


def partner_of(point: Point, index: int) -> Measure:
    """The reference, or for the reference itself another measure."""
    measures: Sequence[Measure] = point.measures
    if point.reference is not None and point.reference != index:
        return measures[point.reference]
    others = sorted((each for place, each in enumerate(measures) if place != index), key=lambda m: m.ignored)
    return others[0] if others else measures[index]


def _pair(locator: Locator, catalog: Catalog, row: Row) -> ChipPair:
    network, rows = locator.network, np.array([row])
    point, index = network.point_of(row), int(network.indices_of(rows)[0])
    measure, partner = point.measures[index], partner_of(point, index)
    warp = IDENTITY
    if partner.position:
        warp = locator.locate(partner.serial, measure.serial, partner.position, network.slots_of(rows)[0]).warp
    step = min(max(1.0, LEAST_SPAN / (SIDE * scale_of(warp))), MOST_STEP)
    first = chip_of(catalog.image(partner.serial), partner.position, (SIDE, SIDE), step * IDENTITY)
    second = chip_of(catalog.image(measure.serial), measure.position, (SIDE, SIDE), step * warp)
    return ChipPair(grey_picture(first), grey_picture(second), measure.position, step * warp)
