"""The reference shape of a body."""

from typing import Any, NamedTuple

import numpy as np

from matchtool.base.arrays import Array


class Ellipsoid(NamedTuple):
    """Radii in metres, or NaN where they are unknown."""

    equatorial: float
    polar: float

    @property
    def is_known(self) -> bool:
        return self.equatorial > 0

    def radius_at(self, latitude: Any) -> Array:
        """Metres from the centre to the surface, at planetocentric latitudes in degrees."""
        angle = np.radians(latitude)
        divisor = np.hypot(self.polar * np.cos(angle), self.equatorial * np.sin(angle))
        return np.asarray(self.equatorial * self.polar / divisor)
