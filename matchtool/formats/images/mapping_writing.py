"""A Mapping group for a projection that came without one, or whose own no longer holds."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from matchtool.formats.images.labels import group
from matchtool.formats.images.mapping import AS_LABELLED, BY_PROJ_STRING, FORMULAS, Mapping, MappingError
from matchtool.formats.pvl import Block
from matchtool.geometry.crs import proj_terms
from matchtool.geometry.projection import Projection

Values = dict[str, object]
_GRID_KEYWORDS = ("UpperLeftCornerX", "UpperLeftCornerY", "PixelResolution", "Scale")


def mapping_for(projection: Projection, target: str, earlier: Block | None = None) -> Block | None:
    """None if no Mapping group gives the same ground, as when the pixels are not square."""
    equatorial = projection.body_radii[0]
    if not equatorial > 0:
        return None
    for values in _candidates(projection, target, earlier):
        candidate = group("Mapping", values)
        with suppress(MappingError):
            if _agree(projection, Mapping(candidate).projection(projection.middle)):
                return candidate
    return None


def _candidates(projection: Projection, target: str, earlier: Block | None) -> Iterator[Values]:
    """ISIS's own projections come first, since only ISIS 10 reads a PROJ string."""
    terms = proj_terms(projection.crs)
    equatorial, polar = projection.body_radii
    grid = _grid(projection, terms.get("x_0", 0), terms.get("y_0", 0))
    if earlier:
        yield {each.name: each.items or each.value for each in earlier.statements} | grid
    body: Values = {
        "TargetName": target or "Unknown",
        "EquatorialRadius": equatorial,
        "PolarRadius": polar,
        "LatitudeType": "Planetographic" if projection.formula_graphic and polar != equatorial else "Planetocentric",
        "LongitudeDirection": "PositiveEast",
        "LongitudeDomain": 360,
    }
    formula = "eqc" if terms.get("proj") == "longlat" else terms.get("proj")
    for name in (name for name in FORMULAS if FORMULAS[name] == formula):
        own: Values = {"CenterLongitude": terms.get("lon_0", 0)}
        if name == "Equirectangular" or name not in AS_LABELLED:
            own["CenterLatitude"] = terms.get("lat_ts") or terms.get("lat_0", 0)
        if name == "TransverseMercator":
            own["ScaleFactor"] = terms.get("k", 1)
        if name == "LambertConformal":
            own |= {"FirstStandardParallel": terms.get("lat_1"), "SecondStandardParallel": terms.get("lat_2")}
        yield {"ProjectionName": name} | body | own | grid
    text = " ".join(f"+{key}" if value is None else f"+{key}={value}" for key, value in terms.items())
    yield {"ProjectionName": BY_PROJ_STRING} | body | {"ProjStr": text} | _grid(projection, 0, 0)


def _grid(projection: Projection, easting: float, northing: float) -> Values:
    equatorial = projection.body_radii[0]
    metres = 1 if projection.is_projected else math.radians(equatorial)
    across, _, x, down, _, y = (metres * value for value in projection.transform)
    x, y = x - easting, y - northing
    size, turn = math.hypot(across, down), math.atan2(down, across)
    corner = x * math.cos(turn) + y * math.sin(turn), y * math.cos(turn) - x * math.sin(turn)
    values: Values = dict(zip(_GRID_KEYWORDS, (*corner, size, math.radians(equatorial) / size), strict=True))
    return values | {"Rotation": math.degrees(turn)} if turn else values


def _agree(first: Projection, second: Projection) -> bool:
    shares = np.linspace(0, 2, 7)
    places = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2) * first.middle
    ground = first.to_ground(places)
    ground = ground[np.isfinite(ground).all(axis=1)]
    return bool(len(ground)) and np.allclose(first.from_ground(ground), second.from_ground(ground), rtol=0, atol=1e-3)
