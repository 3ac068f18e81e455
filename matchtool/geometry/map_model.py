"""A map projection as a ground model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.geometry.ellipsoid import Ellipsoid
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.projection import Projection
from matchtool.network import ground


@dataclass(frozen=True)
class MapModel(GroundModel):
    """Its shape is the ellipsoid. A map looks straight down, so radius never moves a place in the image."""

    projection: Projection

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.projection.ellipsoid

    def to_ground(self, positions: Any, radius: Any = None) -> Array:
        latitude, longitude = self.projection.to_ground(positions).T
        if radius is None:
            radius = self.ellipsoid.radius_at(latitude)
        return np.reshape(radius, (-1, 1)) * ground.directions(latitude, longitude)

    def to_image(self, xyz: Any) -> Array:
        spherical = ground.to_spherical(np.reshape(xyz, (-1, 3)))
        return self.projection.from_ground(spherical[:, :2])

    def resolution_at(self, position: Position) -> float:
        """The map's nominal scale, which is the same everywhere."""
        return self.projection.resolution

    def describe(self, position: Position) -> str:
        return self.projection.describe(position)

    def carry(self, positions: Any, other: GroundModel) -> Array:
        # Two maps need no radii, and with one CRS they skip the formulas too, which is exact.
        if isinstance(other, MapModel):
            return self.projection.carry(positions, other.projection)
        return super().carry(positions, other)
