"""What PROJ makes of a coordinate reference system, given as WKT or as a PROJ string."""

import math
import warnings
from functools import lru_cache
from typing import Any, NamedTuple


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
