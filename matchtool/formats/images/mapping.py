"""The Mapping group of an ISIS label, as a projection."""

import math

from matchtool.base.arrays import Position
from matchtool.formats.pvl import Block, fold
from matchtool.geometry.projection import Projection

# Formulas on a sphere, which take the latitude in whichever type the label uses.
_AS_LABELLED = {"equirectangular": "eqc", "simplecylindrical": "eqc", "sinusoidal": "sinu", "mollweide": "moll"}
# Formulas that take planetographic latitude, on a sphere and on the ellipsoid.
_SPHERICAL = {"orthographic": "ortho", "robinson": "robin"}
_ELLIPSOIDAL = {
    "polarstereographic": "stere",
    "mercator": "merc",
    "transversemercator": "tmerc",
    "lambertconformal": "lcc",
    "lambertazimuthalequalarea": "laea",
}


def projection_of_label(mapping: Block | None, middle: Position) -> Projection | None:
    """None without a complete Mapping group, or for a projection that is not listed above."""
    if mapping is None:
        return None
    try:
        return _projection(mapping, middle)
    except (KeyError, ValueError, ZeroDivisionError):
        return None


def _projection(mapping: Block, middle: Position) -> Projection:
    def number(name: str, default: str = "") -> float:
        value = float(mapping.get(name, default))
        if not math.isfinite(value):
            raise ValueError(name)
        return value

    name = fold(mapping.get("ProjectionName"))
    equatorial, polar = number("EquatorialRadius"), number("PolarRadius")
    labelled_graphic = fold(mapping.get("LatitudeType")) == "planetographic"
    west = fold(mapping.get("LongitudeDirection")) == "positivewest"

    def graphic(keyword: str) -> float:
        latitude = number(keyword, "0")
        if labelled_graphic or abs(latitude) == 90:
            return latitude
        return math.degrees(math.atan(math.tan(math.radians(latitude)) * (equatorial / polar) ** 2))

    terms: dict[str, object] = {"proj": (_AS_LABELLED | _SPHERICAL | _ELLIPSOIDAL)[name]}
    terms["lon_0"] = number("CenterLongitude") * (-1 if west else 1)
    terms |= {"a": equatorial, "b": polar} if name in _ELLIPSOIDAL else {"R": equatorial}
    if name == "equirectangular":
        centre = math.radians(number("CenterLatitude"))
        local = equatorial * polar / math.hypot(polar * math.cos(centre), equatorial * math.sin(centre))
        terms |= {"R": number("CenterLatitudeRadius", str(local)), "lat_ts": number("CenterLatitude")}
    elif name == "polarstereographic":
        terms |= {"lat_0": math.copysign(90, number("CenterLatitude")), "lat_ts": graphic("CenterLatitude")}
    elif name == "mercator":
        terms["lat_ts"] = graphic("CenterLatitude")
    elif name not in _AS_LABELLED and name != "robinson":
        terms["lat_0"] = graphic("CenterLatitude")
    if name == "transversemercator":
        terms["k_0"] = number("ScaleFactor", "1")
    elif name == "lambertconformal":
        terms |= {"lat_1": graphic("FirstStandardParallel"), "lat_2": graphic("SecondStandardParallel")}
    size, turn = number("PixelResolution"), math.radians(number("Rotation", "0"))
    if size <= 0 or polar <= 0:
        raise ValueError("PixelResolution")
    x, y, cosine, sine = number("UpperLeftCornerX"), number("UpperLeftCornerY"), math.cos(turn), math.sin(turn)
    return Projection(
        transform=(
            size * cosine,
            size * sine,
            x * cosine - y * sine,
            size * sine,
            -size * cosine,
            x * sine + y * cosine,
        ),
        crs=" ".join(f"+{key}={value}" for key, value in terms.items()),
        middle=middle,
        radii=(equatorial, polar),
        formula_graphic=labelled_graphic or name not in _AS_LABELLED,
        shown_graphic=labelled_graphic,
        shown_west=west,
        shown_domain=180 if mapping.get("LongitudeDomain").startswith("180") else 360,
    )
