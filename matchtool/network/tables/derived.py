"""What some columns show that is not in the network: the results of slow work, and the user's marks."""

from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.health.assessment import Health
from matchtool.network.network import Network
from matchtool.network.numbers import MeasureIds
from matchtool.network.statuses import Statuses
from matchtool.network.tables.live import LiveResiduals
from matchtool.network.tables.sights import ImageSights, MeasureSights, PointPlaces


class Need(Enum):
    """A part of `Derived` or `Marks`, by the name of its field."""

    HEALTH = "health"
    NEAREST = "nearest"
    PREDICTION_ERRORS = "prediction_errors"
    SPECIAL = "special"
    POSITIONS = "positions"
    MEASURE_SIGHTS = "measure_sights"
    IMAGE_SIGHTS = "image_sights"
    LIVE = "live"
    REVIEWED = "reviewed"
    PICKED = "picked"
    STATUSES = "statuses"


MARKED = frozenset((Need.REVIEWED, Need.PICKED, Need.STATUSES))
"""The parts of `Marks`, which come from the user's work and cannot be computed."""


@dataclass(frozen=True, eq=False)
class MeasureValues:
    network: Network
    values: Array
    """By row of that network's store."""
    made_with: object
    """Identifies the images that were used. The values are reused only with the same images."""


@dataclass(frozen=True, eq=False)
class Derived:
    """A column is empty until its result is here. A result may be for an earlier state of the network."""

    health: Health | None = None
    nearest: Array | None = None
    """By slot, the metres to the nearest other point."""
    prediction_errors: MeasureValues | None = None
    special: MeasureValues | None = None
    positions: PointPlaces | None = None
    measure_sights: MeasureSights | None = None
    image_sights: ImageSights | None = None
    live: LiveResiduals | None = None

    def has(self, need: Need) -> bool:
        return getattr(self, need.value, None) is not None

    def taking(self, need: Need, other: "Derived") -> "Derived":
        """A copy in which the result for `need` comes from `other`."""
        return replace(self, **{need.value: getattr(other, need.value)})


@dataclass(frozen=True, eq=False)
class Marks:
    reviewed: Array = field(default_factory=lambda: np.zeros(0, bool))
    """By slot."""
    picked: MeasureIds = field(default_factory=lambda: np.zeros(0, int))
    statuses: Statuses = field(default_factory=Statuses)
