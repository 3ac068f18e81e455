"""What PROJ makes of a coordinate reference system, given as WKT or as a PROJ string."""

import math
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np


class Parsed(NamedTuple):
    system: Any
    """The `pyproj.CRS`, or None if PROJ refuses it."""
    formula: Any
    """The `pyproj.Proj`, or None where map coordinates are not projected."""
    radii: tuple[float, float]


@lru_cache(maxsize=256)
def parse_crs(crs: str) -> Parsed:
    import pyproj

    try:
        system = pyproj.CRS(crs)
        formula = pyproj.Proj(system) if system.is_projected else None
    except RuntimeError:  # pyproj's errors derive from this.
        return Parsed(None, None, (math.nan, math.nan))
    shape = system.ellipsoid
    return Parsed(system, formula, (shape.semi_major_metre, shape.semi_minor_metre) if shape else (math.nan, math.nan))


@lru_cache(maxsize=256)
def proj_terms(crs: str) -> dict[str, Any]:
    """Its terms, such as `proj` and `lon_0`; none if it cannot be put that way."""
    system = parse_crs(crs).system
    with warnings.catch_warnings(action="ignore"):
        try:
            return dict(system.to_dict()) if system else {}
        except RuntimeError:
            return {}


@lru_cache(maxsize=256)
def are_equivalent(first: str, second: str) -> bool:
    """Whether two projected systems give the same map coordinates, however each is written."""
    ours, theirs = parse_crs(first), parse_crs(second)
    if not (ours.system and theirs.system):
        return False
    if not (ours.formula and theirs.formula):  # PROJ has no formula for some that GDAL writes.
        return _definition(ours.system) == _definition(theirs.system)
    longitudes, latitudes = (grid.ravel() for grid in np.meshgrid(np.arange(-173.0, 180, 31), np.arange(-83.0, 90, 21)))
    places = [np.array(each.formula(longitudes, latitudes)) for each in (ours, theirs)]
    known = np.isfinite(places[0]) & np.isfinite(places[1])
    return bool(known.any()) and np.allclose(places[0][known], places[1][known], rtol=1e-7, atol=1e-3)


def _definition(system: Any) -> tuple[object, ...]:
    operation, shape = system.coordinate_operation, system.ellipsoid
    if operation is None or shape is None:
        return (system.to_wkt(),)
    values = [round(each.value, 6) for each in operation.params]
    return operation.method_name, values, round(shape.semi_major_metre, 3), round(shape.semi_minor_metre, 3)


@lru_cache(maxsize=256)
def prime_meridian(crs: str) -> float:
    """The east longitude, in degrees, that the system calls 0."""
    system = parse_crs(crs).system
    meridian = system.prime_meridian if system else None
    return math.degrees(meridian.longitude * meridian.unit_conversion_factor) if meridian else 0.0


def is_planetocentric(crs: str) -> bool:
    """Whether its coordinates are planetocentric degrees. In a TIFF only the name says so.

    A projection on top of such a system is another matter: PROJ converts to planetographic latitude first.
    """
    system, formula, _ = parse_crs(crs)
    return system is not None and formula is None and ("ocentric" in system.name.lower() or "+geoc" in crs)


@lru_cache(maxsize=256)
def counts_west_by_name(crs: str) -> bool:
    """Whether it is named after one of the IAU's systems that count west, which a TIFF cannot record."""
    system = parse_crs(crs).system
    if system is None or "/ Ographic" not in system.name:
        return False
    official = parse_crs(system.name).system
    return official is not None and any(axis.direction == "west" for axis in official.axis_info)
