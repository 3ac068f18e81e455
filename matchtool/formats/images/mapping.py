"""The Mapping group of an ISIS label, as a projection."""

import math

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened
from matchtool.formats.pvl import Block, fold
from matchtool.geometry.projection import Projection, Transform

# ISIS's projections by PROJ's names. These work on a sphere, with the latitude of whichever type the label uses.
AS_LABELLED = {
    "Equirectangular": "eqc",
    "SimpleCylindrical": "eqc",
    "Sinusoidal": "sinu",
    "Mollweide": "moll",
    "Robinson": "robin",
    "ObliqueCylindrical": "ob_tran",
}
# These take planetographic latitude, on a sphere and on the ellipsoid.
SPHERICAL = {"Orthographic": "ortho", "PointPerspective": "nsper", "LunarAzimuthalEqualArea": "aeqd"}
ELLIPSOIDAL = {
    "PolarStereographic": "stere",
    "Mercator": "merc",
    "TransverseMercator": "tmerc",
    "LambertConformal": "lcc",
    "LambertAzimuthalEqualArea": "laea",
}
FORMULAS = AS_LABELLED | SPHERICAL | ELLIPSOIDAL
BY_PROJ_STRING = "IProj"
DOUBT = "PlacementDoubt"
"""A keyword of ours, in a Mapping group that we made from something uncertain."""
_NAMES = {fold(name): name for name in (*FORMULAS, BY_PROJ_STRING)} | {"proj": BY_PROJ_STRING}


class MappingError(MatchtoolError):
    """Why a Mapping group gives no projection, as a sentence."""


class Mapping:
    def __init__(self, group: Block) -> None:
        self.group = group
        written = group.get("ProjectionName")
        if fold(written) not in _NAMES:
            raise MappingError(f"Its projection, {shortened(written) or 'which has no name'}, is not supported.")
        self.name = _NAMES[fold(written)]
        self.is_graphic = fold(group.get("LatitudeType")) == "planetographic"
        self.is_west = fold(group.get("LongitudeDirection")) == "positivewest"

    def number(self, name: str, default: str = "") -> float:
        text = self.group.get(name, default)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            raise MappingError(f"Its Mapping group needs a number for {name}, not '{shortened(text)}'.")
        return value

    def length(self, name: str) -> float:
        value = self.number(name)
        if value < 1e-9:
            raise MappingError(f"Its Mapping group needs a {name} above 0.")
        return value

    @property
    def radii(self) -> tuple[float, float]:
        return self.length("EquatorialRadius"), self.length("PolarRadius")

    @property
    def grid(self) -> Transform:
        """The corner and the pixel size, before any Rotation."""
        size = self.length("PixelResolution")
        return size, 0.0, self.number("UpperLeftCornerX"), 0.0, -size, self.number("UpperLeftCornerY")

    def graphic(self, name: str) -> float:
        """A latitude keyword as a planetographic latitude."""
        latitude = self.number(name, "0")
        if self.is_graphic or abs(latitude) == 90:
            return latitude
        equatorial, polar = self.radii
        return math.degrees(math.atan(math.tan(math.radians(latitude)) * (equatorial / polar) ** 2))

    def east(self, name: str) -> float:
        return -self.number(name) if self.is_west else self.number(name)

    def rotated(self, grid: Transform) -> Transform:
        turn = math.radians(self.number("Rotation", "0"))
        cosine, sine = math.cos(turn), math.sin(turn)
        across = (x * cosine - y * sine for x, y in zip(grid[:3], grid[3:], strict=True))
        down = (x * sine + y * cosine for x, y in zip(grid[:3], grid[3:], strict=True))
        return (*across, *down)

    def projection(self, middle: Position, transform: Transform | None = None) -> Projection:
        """`transform` takes the place of the label's corner, resolution and rotation."""
        if self.name == BY_PROJ_STRING:
            crs = " ".join(self.group.get("ProjStr").split())
        else:
            crs = " ".join(f"+{key}={value}" for key, value in self.terms().items())
        has_radii = self.name != BY_PROJ_STRING or bool(self.group.get("EquatorialRadius"))
        projection = Projection(
            transform=transform or self.rotated(self.grid),
            crs=crs,
            middle=middle,
            radii=self.radii if has_radii else None,
            formula_graphic=self.is_graphic or self.name not in AS_LABELLED,
            shown_graphic=self.is_graphic,
            shown_west=self.is_west,
            shown_domain=180 if self.group.get("LongitudeDomain").startswith("180") else 360,
            libration=self.number("MaximumLibration") if self.name == "LunarAzimuthalEqualArea" else None,
        )
        if not projection.is_understood:
            raise MappingError(f"Its Mapping group does not make a valid projection: '{shortened(crs, 80)}'.")
        return projection

    def terms(self) -> dict[str, object]:
        """The projection in PROJ's words."""
        equatorial, polar = self.radii
        terms: dict[str, object] = {"proj": FORMULAS[self.name]}
        if self.name not in ("ObliqueCylindrical", "LunarAzimuthalEqualArea"):
            terms["lon_0"] = self.east("CenterLongitude")
        terms |= {"a": equatorial, "b": polar} if self.name in ELLIPSOIDAL else {"R": equatorial}
        return terms | self._own_terms()

    def _own_terms(self) -> dict[str, object]:
        match self.name:
            case "Equirectangular":
                # ISIS always computes this radius afresh, whatever CenterLatitudeRadius says.
                equatorial, polar = self.radii
                centre = math.radians(self.number("CenterLatitude"))
                radius = equatorial * polar / math.hypot(polar * math.cos(centre), equatorial * math.sin(centre))
                return {"R": radius, "lat_ts": self.number("CenterLatitude")}
            case "PolarStereographic":
                pole = math.copysign(90, self.number("CenterLatitude"))
                return {"lat_0": pole, "lat_ts": self.graphic("CenterLatitude")}
            case "Mercator":
                return {"lat_ts": self.graphic("CenterLatitude")}
            case "TransverseMercator":
                return {"lat_0": self.graphic("CenterLatitude"), "k_0": self.number("ScaleFactor", "1")}
            case "LambertConformal":
                return {
                    "lat_0": self.graphic("CenterLatitude"),
                    "lat_1": self.graphic("FirstStandardParallel"),
                    "lat_2": self.graphic("SecondStandardParallel"),
                }
            case "Orthographic" | "LambertAzimuthalEqualArea":
                return {"lat_0": self.graphic("CenterLatitude")}
            case "PointPerspective":
                return {"lat_0": self.graphic("CenterLatitude"), "h": 1000 * self.length("Distance")}
            case "ObliqueCylindrical":
                return {
                    "o_proj": "eqc",
                    "o_lat_p": 180 - self.graphic("PoleLatitude"),
                    "o_lon_p": -self.number("PoleRotation"),
                    "lon_0": self.east("PoleLongitude"),
                }
        return {}
