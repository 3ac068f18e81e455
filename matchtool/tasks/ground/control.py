"""What makes a placed point ground control: its type, its radius and its sigmas."""

from collections.abc import Iterable
from dataclasses import dataclass

from matchtool.base.arrays import Position
from matchtool.geometry.ellipsoid import Ellipsoid
from matchtool.geometry.ground_model import GroundModel
from matchtool.network import edits, ground_edits
from matchtool.network.point import Point, PointType
from matchtool.tasks.ground.ground_sources import Dem, MapImage, is_likely_radius, place_on_basemap

RELIEF = 0.001
"""As a share of the radius: how far the ground is taken to lie from the ellipsoid, for want of a DEM."""


@dataclass(frozen=True)
class GroundSources:
    """Where new ground control gets its values. A sigma of None follows the basemap or DEM."""

    basemap: MapImage | None = None
    dem: Dem | None = None
    horizontal_sigma: float | None = None
    radius_sigma: float | None = None

    @property
    def basemap_pixel(self) -> float | None:
        return _pixel(self.basemap)

    def body(self, models: Iterable[GroundModel | None]) -> Ellipsoid | None:
        """The basemap's, or else that of the first of the images' `models` that knows it."""
        if self.basemap:
            return self.basemap.model.ellipsoid
        return next((model.ellipsoid for model in models if model and model.ellipsoid.is_known), None)

    def usual_radius_sigma(self, radius: float, is_on_dem: bool) -> float:
        return (_pixel(self.dem.source) if self.dem and is_on_dem else None) or rounded(RELIEF * radius)

    def sigmas_for(self, point: Point, image_pixel: float | None = None) -> tuple[float, float, float]:
        """For a point that has a position. `image_pixel`, in metres, stands in where there is no basemap."""
        radius = ground_edits.spherical(point)[2] or 0.0
        vertical = self.radius_sigma or self.usual_radius_sigma(radius, point.radius_source == "DEM")
        horizontal = self.horizontal_sigma or self.basemap_pixel or image_pixel or vertical
        return horizontal, horizontal, vertical

    def place(self, point: Point, at: Position) -> tuple[Point, str]:
        """Make a point ground control at a place on the basemap. Also says what went wrong with the DEM."""
        assert self.basemap is not None
        edits.need_unlocked_point(point)
        placed, trouble = place_on_basemap(point, self.basemap, at, self.dem)
        return ground_edits.as_control(placed, self.sigmas_for(placed)), trouble


def rounded(metres: float) -> float:
    """A sigma that was only estimated has two figures."""
    return float(f"{metres:.2g}")


def _pixel(source: MapImage | None) -> float | None:
    size = source.model.resolution_at(source.image.middle) if source else 0.0
    return rounded(size) if size > 0 else None


def describe_control(point: Point) -> str:
    """Its type, place and sigmas, as the end of a sentence."""
    latitude, longitude, _ = ground_edits.spherical(point)
    words = f"{point.type} at {latitude:.4f}\u00b0, {longitude:.4f}\u00b0E"
    if point.type == PointType.CONSTRAINED:
        words += f", with sigmas of {', '.join(f'{sigma:.6g}' for sigma in ground_edits.sigmas(point))} m"
    return words


def radius_doubt(point: Point, body: Ellipsoid | None) -> str:
    """A sentence on a position that is nowhere near the ground, as when kilometres were typed, or nothing."""
    latitude, _, radius = ground_edits.spherical(point)
    if body is None or latitude is None or radius is None:
        return ""
    datum = float(body.radius_at(latitude))
    if is_likely_radius(radius, datum):
        return ""
    return f"{point.id} is now {radius:,.1f} m from the centre of a body whose radius is {datum:,.0f} m. Type metres."


def is_surveyed(point: Point) -> bool:
    """Whether it is a ground point whose coordinates were typed or imported."""
    return point.type != PointType.FREE and point.position_source == "User" and bool(ground_edits.body_fixed(point))


def jigsaw_loss(point: Point) -> str:
    """What jigsaw would do to this point's ground position against the user's wishes, or nothing."""
    has_position = ground_edits.body_fixed(point) is not None
    if point.type == PointType.FREE:
        return "jigsaw overwrites the position of a Free point." if ground_edits.chosen_position(point) else ""
    if point.type == PointType.FIXED:
        return "" if has_position else "jigsaw stops on it until it has a position."
    if not has_position:
        return "jigsaw takes it as Free without a position."
    return "" if ground_edits.has_sigmas(point) else "jigsaw takes it as Free without sigmas."
