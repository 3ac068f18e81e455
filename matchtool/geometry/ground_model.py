"""The one interface between an image's pixels and the ground."""

from abc import ABC, abstractmethod
from typing import Any

from matchtool.base.arrays import Array, Position
from matchtool.geometry.ellipsoid import Ellipsoid

ELLIPSOID = "the ellipsoid"


class GroundModel(ABC):
    """Positions are (sample, line), and the ground is body-fixed XYZ in metres."""

    @property
    @abstractmethod
    def ellipsoid(self) -> Ellipsoid: ...

    @abstractmethod
    def to_ground(self, positions: Any, radius: Any = None) -> Array:
        """(n, 2) positions to (n, 3) metres, NaN off the body.

        `radius` is in metres, one value or one for each position. Without it, the model's own shape is used.
        """

    @abstractmethod
    def to_image(self, xyz: Any) -> Array:
        """(n, 3) metres to (n, 2) positions, NaN where unseen. A position may lie outside the image."""

    @abstractmethod
    def resolution_at(self, position: Position) -> float:
        """Metres a pixel of this image."""

    @abstractmethod
    def describe(self, position: Position) -> str:
        """The place in words for the user, or nothing if it is off the body."""

    def on_surface(self, xyz: Array) -> Array:
        """The places on its own shape that lie in the directions of these. A map needs only the direction."""
        return xyz

    def carry(self, positions: Any, other: "GroundModel") -> Array:
        """Where (n, 2) positions in this image lie in another, NaN where it does not see them."""
        return other.to_image(other.on_surface(self.to_ground(positions)))
