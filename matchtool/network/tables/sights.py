"""What the images' cameras and maps say of measures, images and points, as the columns read it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import Rows

FIGURES = {
    "latitude": ("Planetocentric degrees", 6),
    "longitude": ("Degrees east, from 0 to 360", 6),
    "resolution": ("Metres a pixel of this image", 3),
    "emission": ("Degrees between the vertical and the camera", 2),
    "incidence": ("Degrees between the vertical and the Sun", 2),
    "phase": ("Degrees between the camera and the Sun", 2),
}
"""The meaning of each, and the digits that are shown."""
SIGHT = np.dtype([*((name, float) for name in FIGURES), ("is_on_dem", bool)])
"""Where one position in an image lies, and how it is seen. NaN for what is unknown."""


def no_sights(count: int) -> Array:
    return np.full(count, np.array((*[np.nan] * len(FIGURES), False), SIGHT))


@dataclass(frozen=True, eq=False)
class MeasureSights:
    network: Network
    values: Array
    """A `SIGHT` by row of that network's store."""
    seen: Array
    """Which rows have been worked out."""
    shapes: Mapping[str, str]
    """In words, by serial number."""
    made_with: object
    """Identifies the images that were used."""

    def read(self, name: str, network: Network, rows: Rows) -> Array:
        """One field for rows of any state. An edited measure keeps its old value, and so its place in a filter."""
        if network.records is not self.network.records:
            rows = rows_of_ids(self.network, ids_of_rows(network, rows))
        return np.where(rows >= 0, self.values[name][rows], no_sights(1)[name])


class ImageSight(NamedTuple):
    centre: Array = no_sights(1)
    """One `SIGHT`."""
    instrument: str = ""
    kind: str = ""
    shape: str = ""
    note: str = ""
    """Why it has no camera, or its camera's warnings."""


@dataclass(frozen=True, eq=False)
class ImageSights:
    by_serial: Mapping[str, ImageSight]
    made_with: object


@dataclass(frozen=True, eq=False)
class PointPlaces:
    """The positions of points that store none."""

    network: Network
    xyz: Array
    """By slot, body-fixed metres or NaN."""
    origins: Array
    """By slot, the index of the label that says which measure and shape gave it."""
    labels: tuple[str, ...]
    made_with: object
