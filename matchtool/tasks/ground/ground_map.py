"""Where points fall on a map of the body, with the lines of latitude and longitude."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import BLOCK, Array, blocks, looked_up
from matchtool.base.wording import counted
from matchtool.network import ground
from matchtool.network.numbers import Slots
from matchtool.network.point import PointType
from matchtool.network.tables.column import Column
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import best_position
from matchtool.network.texts import Texts

VIEWS = ("Equirectangular", "North polar", "South polar")
UNITS_A_DEGREE = 1000.0
WIDEST_STEP = 3.0
"""Degrees of longitude that a straight line on the map may span."""
MOST_HALVINGS = 12


class MapView(NamedTuple):
    name: str
    middle: float = 180.0
    """The longitude opposite the seam of an equirectangular map."""

    def project(self, latitude: Array, longitude: Array) -> Array:
        """The polar views are equidistant, as seen from above each pole."""
        if self.name == VIEWS[0]:
            return np.asarray(
                UNITS_A_DEGREE * np.stack([(longitude - self.middle + 180) % 360 - 180, -latitude], axis=-1)
            )
        sign = 1 if self.name == VIEWS[1] else -1
        angle = np.radians(longitude)
        distance = UNITS_A_DEGREE * (90 - sign * latitude)
        return np.stack([distance * np.sin(angle), sign * distance * np.cos(angle)], axis=-1)

    def unproject(self, places: Array) -> tuple[Array, Array]:
        x, y = np.moveaxis(np.asarray(places) / UNITS_A_DEGREE, -1, 0)
        if self.name == VIEWS[0]:
            return -y, x + self.middle
        sign = 1 if self.name == VIEWS[1] else -1
        return sign * (90 - np.hypot(x, y)), np.degrees(np.arctan2(x, sign * y))

    def holds(self, places: Array) -> Array:
        """Which of (n, 2) map positions are on the body."""
        latitude, longitude = self.unproject(places)
        return np.asarray((abs(latitude) <= 90) & ((self.name != VIEWS[0]) | (abs(longitude - self.middle) <= 180)))

    def segments(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Short arcs between (n, 3) unit vectors as (m, 4) lines on the map, and the arc that each came from.

        An arc bends where it passes a pole, and is cut where it crosses the seam.
        """
        sources = np.arange(len(starts))
        done = []
        for halvings_left in reversed(range(MOST_HALVINGS)):
            first, last = ground.to_spherical(starts), ground.to_spherical(ends)
            is_wide = abs((last[:, 1] - first[:, 1] + 180) % 360 - 180) > WIDEST_STEP
            lines = np.hstack([self.project(*first[:, :2].T), self.project(*last[:, :2].T)])
            # What is still wide at the end goes through the pole itself, which is a whole edge of the map.
            done.append((lines[~is_wide], sources[~is_wide]))
            if not (halvings_left and is_wide.any()):
                break
            middles = (starts[is_wide] + ends[is_wide]) / 2
            starts, ends = np.vstack([starts[is_wide], middles]), np.vstack([middles, ends[is_wide]])
            sources = np.tile(sources[is_wide], 2)
        lines, sources = (np.concatenate(parts) for parts in zip(*done, strict=True))
        return _cut_at_seam(lines, sources) if self.name == VIEWS[0] else (lines, sources)

    def graticule(self, seen: Array) -> list[tuple[str, Array]]:
        """Named lines across the map positions `seen`, which sample the view."""
        latitudes, longitudes = self.unproject(seen)
        south, north = np.clip((latitudes.min(), latitudes.max()), -90, 90)
        if self.name == VIEWS[0]:
            longitudes = longitudes.clip(self.middle - 180, self.middle + 179.999)
        elif np.ptp(longitudes % 360) < np.ptp(longitudes):
            longitudes = longitudes % 360
        along, across = np.linspace(south, north, 60), np.linspace(longitudes.min(), longitudes.max(), 60)
        parallels = [
            (f"{value:g}\u00b0", self.project(np.full(60, value), across)) for value in _round_values(south, north)
        ]
        return parallels + [
            (f"{value % 360:g}\u00b0E", self.project(along, np.full(60, value)))
            for value in _round_values(across[0], across[-1])
        ]


class GroundMap(NamedTuple):
    view: MapView
    slots: Slots
    places: Array
    values: Array
    labels: list[str]
    """For a column of text or flags, what each value stands for."""
    is_ground: Array
    """Which points are fixed or constrained."""
    left_off: int
    """How many points have no coordinates."""

    def places_of(self, slots: Slots) -> Array:
        """Of those that are on the map."""
        indices = np.searchsorted(self.slots, slots)
        return np.asarray(self.places[indices[looked_up(self.slots, indices, -1) == slots]])

    @property
    def summary(self) -> str:
        shown = f"{counted(len(self.slots), 'point')}, {int(self.is_ground.sum()):,} ground"
        return f"{shown}; {self.left_off:,} left off, with no coordinates" if self.left_off else shown


def ground_map(context: TableContext, name: str, column: Column, footprints: Iterable[Array] = ()) -> GroundMap:
    """The seam is put opposite the points and the `footprints`."""
    network = context.network
    spherical = np.empty((len(network), 3))
    middle = np.vstack([np.zeros(3), *footprints]).sum(axis=0)
    for block in blocks(len(network), BLOCK // 4):
        spherical[block] = ground.to_spherical(best_position(context, network.live_records[block]))
        some = spherical[block][np.isfinite(spherical[block, 0])]
        middle += ground.directions(some[:, 0], some[:, 1]).sum(axis=0)
    (latitude, longitude, _), (x, y, _) = spherical.T, middle
    known = np.isfinite(latitude)
    # In whole degrees, so that an edit seldom shifts the map.
    view = MapView(name, float(np.degrees(np.arctan2(y, x)).round()))
    values = column.values(context, network.live_records[known])
    labels = ["no", "yes"] if column.kind == "flag" else []
    if isinstance(values, Texts):
        names, codes = np.unique(values.labels[values.codes], return_inverse=True)
        values = codes
        labels = Texts(np.arange(len(names)), names).strings()
    is_ground = ~network.point_is(network.live_records[known], PointType.FREE)
    return GroundMap(
        view,
        network.slots[known],
        view.project(latitude[known], longitude[known]),
        values.astype(float),
        labels,
        is_ground,
        int((~known).sum()),
    )


def _cut_at_seam(lines: Array, sources: Array) -> tuple[Array, Array]:
    """A line that would cross the whole map becomes two, which end at its edges."""
    half = 180 * UNITS_A_DEGREE
    crosses = abs(lines[:, 2] - lines[:, 0]) > half
    x0, y0, x1, y1 = lines[crosses].T
    edge = np.sign(x0) * half
    y = y0 + (y1 - y0) * abs(edge - x0) / np.maximum(abs(x1 + 2 * edge - x0), 1e-9)
    halves = np.column_stack([x0, y0, edge, y]), np.column_stack([-edge, y, x1, y1])
    return np.vstack([lines[~crosses], *halves]), np.concatenate([sources[~crosses], *[sources[crosses]] * 2])


def _round_values(low: float, high: float) -> list[float]:
    rough = max((high - low) / 7, 1e-6)
    steps = [factor * 10 ** np.floor(np.log10(rough)) for factor in (1, 2, 3, 5, 10)]
    step = next(step for step in steps if step >= rough)
    return [
        float(round(count * step, 7)) + 0.0 for count in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)
    ]
