"""Between the pixels of a map-projected image and latitude and longitude."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.crs import parse_crs, prime_meridian
from matchtool.geometry.ellipsoid import Ellipsoid

REPEATING = ("eqc", "merc", "cea", "sinu")
"""Formulas whose maps can run on past the longitude at which they wrap round."""
Transform = tuple[float, ...]
"""From corner-based pixel coordinates to map x and y, in the order (a, b, c, d, e, f) of rasterio's `Affine`."""


@dataclass(frozen=True)
class Projection:
    """Ground positions are (planetocentric latitude, east longitude) in degrees, as in a network."""

    transform: Transform
    crs: str
    middle: tuple[float, float]
    """The image position at the middle of the image."""
    radii: tuple[float, float] | None = None
    formula_graphic: bool = True
    shown_graphic: bool = False
    shown_west: bool = False
    shown_domain: int = 360
    libration: float | None = None
    """Degrees past the limb that ISIS's LunarAzimuthalEqualArea shows. Its `crs` is then the equidistant one."""

    @cached_property
    def _matrix(self) -> Array:
        return np.array(self.transform, float).reshape(2, 3)

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.pinv(self._matrix[:, :2])

    @cached_property
    def _parsed(self) -> tuple[Any, tuple[float, float]]:
        _, formula, radii = parse_crs(self.crs)
        return formula, self.radii or radii

    @property
    def is_understood(self) -> bool:
        return parse_crs(self.crs).system is not None

    @property
    def is_projected(self) -> bool:
        return self._parsed[0] is not None

    @property
    def body_radii(self) -> tuple[float, float]:
        return self._parsed[1]

    @property
    def resolution(self) -> float:
        """Metres a pixel."""
        size = math.sqrt(abs(np.linalg.det(self._matrix[:, :2])))
        return size if self._parsed[0] else math.radians(size) * self.body_radii[0]

    @property
    def ellipsoid(self) -> Ellipsoid:
        return Ellipsoid(*self.body_radii)

    def radius_at(self, latitude: float) -> float:
        """Metres from the centre to the ellipsoid, at a planetocentric latitude."""
        return float(self.ellipsoid.radius_at(latitude))

    def to_ground(self, positions: Any) -> Array:
        """(n, 2) image positions to (n, 2) ground positions, NaN off the map."""
        x, y = self._equidistant(self._to_map(positions)).T
        formula = self._parsed[0]
        longitude, latitude = (
            formula(x.tolist(), y.tolist(), inverse=True) if formula else (x + prime_meridian(self.crs), y)
        )
        ground = np.column_stack([latitude, longitude])
        ground[~(np.isfinite(ground).all(axis=1) & (abs(ground[:, 0]) <= 90))] = np.nan
        return np.column_stack([self._latitude(ground[:, 0], -1 if self.formula_graphic else 0), ground[:, 1] % 360])

    def from_ground(self, ground: Any) -> Array:
        latitude, longitude = np.asarray(ground, float).reshape(-1, 2).T
        latitude = self._latitude(latitude, 1 if self.formula_graphic else 0)
        formula = self._parsed[0]
        if formula:
            mapped = np.column_stack(formula(longitude.tolist(), latitude.tolist()))
        else:
            mapped = np.column_stack([longitude - prime_meridian(self.crs), latitude])
        mapped[~np.isfinite(mapped).all(axis=1)] = np.nan
        return self._from_map(self._wrapped(self._librated(mapped)))

    def carry(self, positions: Any, other: "Projection") -> Array:
        """Where positions in this image lie in another."""
        if (self.crs, self.formula_graphic, self.libration) == (other.crs, other.formula_graphic, other.libration):
            return other._from_map(other._wrapped(self._to_map(positions)))
        return other.from_ground(self.to_ground(positions))

    def describe(self, position: tuple[float, float]) -> str:
        """Latitude and longitude in the label's own conventions."""
        latitude, longitude = self.to_ground([position])[0]
        if math.isnan(latitude + longitude):
            return ""
        longitude = (-longitude if self.shown_west else longitude) % 360
        if self.shown_domain == 180 and longitude > 180:
            longitude -= 360
        latitude = self._latitude(latitude, 1 if self.shown_graphic else 0)
        kind = " graphic" if self.shown_graphic else ""
        direction = "W" if self.shown_west else "E"
        return f"lat {latitude:.5f}\u00b0{kind}, lon {longitude:.5f}\u00b0{direction}"

    def _librated(self, mapped: Array) -> Array:
        """From the equidistant map to the lunar one, on which an arc E from the centre lies at R sin(E / stretch)."""
        if self.libration is None:
            return mapped
        arc = np.hypot(*mapped.T) / self.body_radii[0]
        angle = arc / (1 + self.libration / 90)
        scale = np.where(angle <= np.pi / 2, np.sin(angle) / np.maximum(arc, 1e-300), np.nan)
        return np.asarray(mapped * scale[:, None])

    def _equidistant(self, mapped: Array) -> Array:
        """The inverse of `_librated`."""
        if self.libration is None:
            return mapped
        sine = np.hypot(*mapped.T) / self.body_radii[0]
        arc = np.arcsin(np.where(sine <= 1, sine, np.nan)) * (1 + self.libration / 90)
        return np.asarray(mapped * (arc / np.maximum(sine, 1e-300))[:, None])

    def _wrapped(self, mapped: Array) -> Array:
        """Map coordinates that miss the image, moved by whole turns of longitude to where it lies."""
        formula = self._parsed[0]
        repeats = formula.name in REPEATING if formula else math.isfinite(self.body_radii[0])
        if not repeats:
            return mapped
        middle = self._to_map(self.middle)[0]
        half_width = abs(self._matrix[0, :2]) @ np.subtract(self.middle, 0.5)
        outside = abs(mapped[:, 0] - middle[0]) > half_width
        if not outside.any():
            return mapped
        x, y = mapped[outside].T
        turns = self._turns(np.append(y, middle[1]))
        wrapped = mapped.copy()
        with np.errstate(invalid="ignore", divide="ignore"):  # At a pole, a turn has no length.
            shift = np.round(middle[0] / turns[-1] - x / turns[:-1]) * turns[:-1]
        wrapped[outside, 0] += np.where(np.isfinite(shift), shift, 0)
        return wrapped

    def _turns(self, y: Array) -> Array:
        """How far x goes in a full turn of longitude, at each map y."""
        formula = self._parsed[0]
        if formula is None:
            return np.full(len(y), 360.0)
        # Of two steps, at most one crosses the place where the formula wraps round.
        turn = 360 * min(abs(formula(east + 1.0, 0.0)[0] - formula(east, 0.0)[0]) for east in (0.0, 90.0))
        if formula.name != "sinu":
            return np.full(len(y), turn)
        latitude = formula([0.0] * len(y), y.tolist(), inverse=True)[1]
        return np.asarray(turn * np.cos(np.radians(latitude)))

    def _to_map(self, positions: Any) -> Array:
        return np.asarray(
            (np.asarray(positions, float).reshape(-1, 2) - 0.5) @ self._matrix[:, :2].T + self._matrix[:, 2]
        )

    def _from_map(self, mapped: Array) -> Array:
        return np.asarray((mapped - self._matrix[:, 2]) @ self._inverse.T + 0.5)

    def _latitude(self, latitude: Any, direction: int) -> Any:
        """To planetographic (1), to planetocentric (-1), or as it is (0)."""
        equatorial, polar = self.body_radii
        return np.degrees(np.arctan(np.tan(np.radians(latitude)) * (equatorial / polar) ** (2 * direction)))
