"""A basemap as the source of a point's ground position, and a DEM as the source of its radius."""

import math
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError, Refused
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.shapes import bilinear
from matchtool.network import ground, ground_edits
from matchtool.network.point import Point
from matchtool.tasks.display.pictures import Region, sampled


def is_likely_radius(radius: float, datum: float) -> bool:
    """Beside the ellipsoid's, with room for a body that is far from round."""
    return 0.2 < radius / datum < 1.9


class DemValues(Enum):
    RADII = auto()
    HEIGHTS = auto()


class MapImage(NamedTuple):
    image: Image
    model: GroundModel

    @property
    def file(self) -> str:
        return str(self.image.path.absolute())


class Dem(NamedTuple):
    source: MapImage
    holds: DemValues

    def radius(self, latitude: float, longitude: float) -> float:
        """Sampled bilinearly. Refuses a place that is off the DEM or touches a hole."""
        image, model = self.source
        place = f"{latitude:.4f}, {longitude:.4f}"
        datum = float(model.ellipsoid.radius_at(latitude))
        sample, line = model.to_image([ground.to_body_fixed(latitude, longitude, datum)])[0].tolist()
        if not image.contains((sample, line)):
            raise Refused(f"{image.path.name} does not reach {place}.")
        value = float(bilinear(image, (image.samples, image.lines), np.array([(sample, line)]))[0])
        if math.isnan(value):
            raise Refused(f"{image.path.name} has a hole at {place}.")
        radius = value if self.holds is DemValues.RADII else value + datum
        if not is_likely_radius(radius, datum):
            raise Refused(
                f"{image.path.name} gives a radius of {radius:,.0f} m at {place}, so it does not hold "
                f"{self.holds.name.lower()}."
            )
        return radius


def open_map(name: str | Path) -> MapImage:
    image = open_image(name)
    if image.projection is None or image.ground_model is None or not image.ground_model.ellipsoid.is_known:
        why = image.placement.doubt or "It has no map projection."
        raise MatchtoolError(f"{name}: it cannot give ground positions. {why}")
    return MapImage(image, image.ground_model)


def likely_contents(source: MapImage) -> tuple[DemValues, float]:
    """What a DEM seems to hold, going by a typical value, and that value."""
    image, (x, y) = source.image, source.image.middle
    values = sampled(
        image.window(
            *Region.covering(image, (x - 8000, y - 8000, x + 8000, y + 8000), min(16_000, image.samples) / 200)
        )
    )
    typical = float(np.median(values)) if values.size else 0.0
    return DemValues.RADII if typical > min(source.model.ellipsoid) / 3 else DemValues.HEIGHTS, typical


def place_on_basemap(point: Point, basemap: MapImage, at: Position, dem: Dem | None) -> tuple[Point, str]:
    """Set the a priori position. Also says what went wrong with the DEM, if the radius had to come from elsewhere."""
    latitude, longitude, _ = ground.to_spherical(basemap.model.to_ground([at]))[0].tolist()
    if math.isnan(latitude + longitude):
        raise Refused(f"That place on {basemap.image.path.name} is off the body.")
    sources: dict[str, str | None] = {"position_source": "Basemap", "position_source_file": basemap.file}
    radius = None
    trouble = ""
    try:
        if dem:
            radius = dem.radius(latitude, longitude)
            sources |= {"radius_source": "DEM", "radius_source_file": dem.source.file}
    except Refused as refusal:
        trouble = str(refusal)
    # Even the radius of a place nearby is better than the ellipsoid's, which may be kilometres out.
    if radius is None and (ground_edits.body_fixed(point) is None or point.radius_source == "Ellipsoid"):
        radius = float(basemap.model.ellipsoid.radius_at(latitude))
        sources |= {"radius_source": "Ellipsoid", "radius_source_file": None}
        if trouble:
            trouble += " The radius is the ellipsoid's."
    elif radius is None and (trouble or point.radius_source == "DEM"):
        trouble = f"{trouble or 'No DEM is open.'} The radius is still that of the old place."
    return ground_edits.set_position(point, (latitude, longitude, radius), **sources), trouble


def radius_from_dem(point: Point, dem: Dem) -> Point:
    latitude, longitude, _ = ground_edits.spherical(point)
    if latitude is None or longitude is None:
        raise Refused(f"Point {point.id} has no a priori position yet.")
    return ground_edits.set_position(
        point, (None, None, dem.radius(latitude, longitude)), radius_source="DEM", radius_source_file=dem.source.file
    )
