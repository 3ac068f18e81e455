"""The measures on one image, or the ground points on the basemap, as arrays ready to draw."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.images.image import Image
from matchtool.network import locks
from matchtool.network.health.ground_faults import free_with_ground
from matchtool.network.numbers import Slots
from matchtool.network.point import PointType
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES, grades
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.adjusting.rays import residual_vectors
from matchtool.tasks.adjusting.trial import Trial

COLOUR_STEPS = 8
BY_VALUE = ("residual", "live", "score", "fit", "suspect")
COLOURINGS = ("state", "status", *BY_VALUE)
VECTORS = ("none", "residual", "live", "shift")


class State(IntEnum):
    ORDINARY = 0
    GROUND = 1
    IGNORED = 2


class Markers(NamedTuple):
    slots: Slots = np.empty(0, int)
    positions: Array = np.empty((0, 2))
    states: Array = np.empty(0, np.int64)
    locked: Array = np.empty(0, bool)
    steps: Array | None = None
    """When coloured by a column: each value's step from the least, or -1 where there is none."""
    limits: tuple[float, float] = (0.0, 1.0)
    vectors: Array | None = None
    grades: Array | None = None
    """The status of each measure. The basemap has no measures."""

    def equals(self, other: "Markers") -> bool:
        for ours, theirs in zip(self, other, strict=True):
            if ours is None or theirs is None:
                if ours is not theirs:
                    return False
            elif not np.array_equal(ours, theirs, equal_nan=True):
                return False
        return True


ColourSteps = tuple[Array, tuple[float, float]]
"""Each value's step, and the values of the first and last steps."""


def colour_steps(values: Array) -> ColourSteps:
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (0, 99 if len(known) > 500 else 100)).tolist() if len(known) else (0.0, 1.0)
    scaled = ((values - low) / (high - low or 1) * COLOUR_STEPS).clip(0, COLOUR_STEPS - 1)
    return np.nan_to_num(scaled, nan=-1).astype(np.int64), (low, high)


def markers_on(
    context: TableContext, serial: str, colouring: str, vectors: str, only: Array | None, trial: Trial | None = None
) -> Markers:
    """`only` limits them to some points."""
    network = context.network
    rows = network.rows_on(serial)
    rows = rows[network.has_position(rows)]
    rows = rows[np.argsort(network.slots_of(rows), kind="stable")]  # Or an edit would put its point's last.
    if only is not None:
        rows = rows[np.isin(network.slots_of(rows), only, kind="table")]
    is_free = network.point_is(network.records_of(rows), PointType.FREE)
    states = np.where(network.in_use(rows), np.where(is_free, State.ORDINARY, State.GROUND), State.IGNORED)
    locked = locks.are_protected(network, rows)
    markers = Markers(network.slots_of(rows), network.positions(rows), states, locked, grades=grades(context, rows))
    if colouring in BY_VALUE:
        steps, limits = colour_steps(
            np.where(states == State.IGNORED, np.nan, MEASURES[colouring].values(context, rows))
        )
        markers = markers._replace(steps=steps, limits=limits)
    if vectors == "live":
        found = residual_vectors(trial, network, serial, rows) if trial else np.full((len(rows), 2), np.nan)
        markers = markers._replace(vectors=found)
    elif vectors in VECTORS[1:]:
        parts = [MEASURES[f"{axis}_{vectors}"].values(context, rows) for axis in ("sample", "line")]
        found = np.column_stack(parts)
        if vectors == "shift":
            found[network.is_reference(rows)] = np.nan
        markers = markers._replace(vectors=found)
    return markers


def markers_on_basemap(context: TableContext, basemap: Image, colouring: str, only: Array | None) -> Markers:
    """The ground points, and Free points that were placed by hand, at their a priori or else adjusted positions."""
    network, model = context.network, basemap.ground_model
    slots = network.slots if only is None else network.existing(only)
    records = network.records[slots]
    slots = slots[~network.point_is(records, PointType.FREE) | free_with_ground(network, records)]
    if model is None or not len(slots):
        return Markers()
    xyz = network.ground_positions(network.records[slots], "apriori")
    missing = ~(abs(xyz).sum(axis=1) > 0)
    xyz[missing] = network.ground_positions(network.records[slots[missing]], "adjusted")
    positions = model.to_image(xyz)
    seen = np.isfinite(positions).all(axis=1)
    records = network.records[slots[seen]]
    ignored = network.point_ignored(records)
    states = np.where(network.point_is(records, PointType.FREE), State.ORDINARY, State.GROUND)
    states[ignored] = State.IGNORED
    markers = Markers(slots[seen], positions[seen], states, network.point_locked(records))
    if colouring in BY_VALUE:
        steps, limits = colour_steps(np.where(ignored, np.nan, POINTS[colouring].values(context, records)))
        markers = markers._replace(steps=steps, limits=limits)
    return markers
