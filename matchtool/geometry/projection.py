"""Between the pixels of a map-projected image and the ground."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from matchtool.base.arrays import Array


@lru_cache(maxsize=256)
def _formula(crs: str) -> tuple[Any, tuple[float, float]]:
    """The projection's formula (None where map coordinates are already degrees), and the body's radii."""
    import pyproj

    parsed = pyproj.CRS(crs)
    shape = parsed.ellipsoid
    radii = (shape.semi_major_metre, shape.semi_minor_metre) if shape else (math.nan, math.nan)
    return (pyproj.Proj(parsed) if parsed.is_projected else None), radii


@dataclass(frozen=True)
class Projection:
    """Ground positions are (planetocentric latitude, east longitude) in degrees, as in a network.

    `transform` takes corner-based pixel coordinates to map x and y, in GDAL's order (a, b, c, d, e, f).
    """

    transform: tuple[float, ...]
    crs: str
    middle: tuple[float, float]
    """The image position at the middle of the image."""
    radii: tuple[float, float] | None = None
    formula_graphic: bool = True
    shown_graphic: bool = False
    shown_west: bool = False
    shown_domain: int = 360

    @cached_property
    def _matrix(self) -> Array:
        return np.array(self.transform, float).reshape(2, 3)

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.pinv(self._matrix[:, :2])

    @cached_property
    def _parsed(self) -> tuple[Any, tuple[float, float]]:
        try:
            formula, radii = _formula(self.crs)
        except RuntimeError:  # pyproj's errors derive from this.
            return None, (math.nan, math.nan)
        return formula, self.radii or radii

    @property
    def body_radii(self) -> tuple[float, float]:
        return self._parsed[1]

    @property
    def resolution(self) -> float:
        """Metres a pixel."""
        size = math.sqrt(abs(np.linalg.det(self._matrix[:, :2])))
        return size if self._parsed[0] else math.radians(size) * self.body_radii[0]

    def radius_at(self, latitude: float) -> float:
        """The ellipsoid's radius."""
        (equatorial, polar), angle = self.body_radii, math.radians(latitude)
        return equatorial * polar / math.hypot(polar * math.cos(angle), equatorial * math.sin(angle))

    def to_ground(self, positions: Any) -> Array:
        """(n, 2) image positions to (n, 2) ground positions, NaN off the map."""
        x, y = self._to_map(positions).T
        formula = self._parsed[0]
        longitude, latitude = formula(x.tolist(), y.tolist(), inverse=True) if formula else (x, y)
        ground = np.column_stack([latitude, longitude])
        ground[~(np.isfinite(ground).all(axis=1) & (abs(ground[:, 0]) <= 90))] = np.nan
        return np.column_stack([self._latitude(ground[:, 0], -1 if self.formula_graphic else 0), ground[:, 1] % 360])

    def from_ground(self, ground: Any) -> Array:
        latitude, longitude = np.asarray(ground, float).reshape(-1, 2).T
        latitude = self._latitude(latitude, 1 if self.formula_graphic else 0)
        formula, turn = self._parsed[0], 360.0
        mapped = np.column_stack(formula(longitude.tolist(), latitude.tolist()) if formula else (longitude, latitude))
        mapped[~np.isfinite(mapped).all(axis=1)] = np.nan
        if formula is None or formula.name in ("eqc", "merc", "cea"):
            # Longitude repeats across such a map, which may run past the place where the formula wraps round.
            if formula:
                turn *= min(abs(formula(east + 1.0, 0.0)[0] - formula(east, 0.0)[0]) for east in (0.0, 90.0))
            middle = self._to_map(self.middle)[0, 0]
            mapped[:, 0] = (mapped[:, 0] - middle + turn / 2) % turn + middle - turn / 2
        return self._from_map(mapped)

    def carry(self, positions: Any, other: "Projection") -> Array:
        """Where positions in this image lie in another."""
        if (self.crs, self.formula_graphic) == (other.crs, other.formula_graphic):
            return other._from_map(self._to_map(positions))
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
        return (
            f"lat {latitude:.5f}\u00b0{' graphic' * self.shown_graphic}, lon "
            f"{longitude:.5f}\u00b0{'EW'[self.shown_west]}"
        )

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
