"""Where points fall on a map of the body, with the lines of latitude and longitude."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network import ground
from matchtool.network.numbers import Slots
from matchtool.network.tables.column import Column
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import best_position
from matchtool.network.texts import Texts

VIEWS = ("Equirectangular", "North polar", "South polar")
UNITS_A_DEGREE = 1000.0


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


def ground_map(context: TableContext, name: str, column: Column) -> GroundMap:
    network = context.network
    latitude, longitude, _ = ground.to_spherical(best_position(context, network.live_records)).T
    known = np.isfinite(latitude)
    view = MapView(name, float(np.degrees(np.angle(np.exp(1j * np.radians(longitude[known])).sum()))))
    values = column.values(context, network.live_records[known])
    labels = ["no", "yes"] if column.kind == "flag" else []
    if isinstance(values, Texts):
        names, codes = np.unique(values.labels[values.codes], return_inverse=True)
        values = codes
        labels = Texts(np.arange(len(names)), names).strings()
    return GroundMap(
        view, network.slots[known], view.project(latitude[known], longitude[known]), values.astype(float), labels
    )


def _round_values(low: float, high: float) -> list[float]:
    rough = max((high - low) / 7, 1e-6)
    steps = [factor * 10 ** np.floor(np.log10(rough)) for factor in (1, 2, 3, 5, 10)]
    step = next(step for step in steps if step >= rough)
    return [
        float(round(count * step, 7)) + 0.0 for count in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)
    ]
