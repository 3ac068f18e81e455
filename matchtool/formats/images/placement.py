"""The one rule that decides where a projected image lies on the ground, whatever its container."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Position
from matchtool.formats.images.mapping import BY_PROJ_STRING, Mapping, MappingError
from matchtool.formats.pvl import Block
from matchtool.geometry.crs import counts_west_by_name, is_planetocentric, proj_terms
from matchtool.geometry.projection import Projection, Transform

_LATITUDE_KEYWORDS = ("CenterLatitude", "FirstStandardParallel", "SecondStandardParallel")
_LATITUDE_TERMS = ("lat_0", "lat_ts", "lat_1", "lat_2")


class Georeference(NamedTuple):
    """What GDAL says of a file."""

    transform: Transform
    crs: str


class Placement(NamedTuple):
    projection: Projection | None = None
    doubt: str = ""
    """Why the projection may be wrong, or why a Mapping group gave none."""
    label_holds: bool = False
    """Whether the Mapping group alone gives this projection."""


def place(group: Block | None, middle: Position, given: Georeference | None = None) -> Placement:
    """A Mapping group says what a CRS cannot, so it wins unless GDAL has since reprojected the image."""
    if group is None:
        return _by_crs(given, middle)
    try:
        mapping = Mapping(group)
        labelled = mapping.projection(middle)
    except MappingError as error:
        found = _by_crs(given, middle)
        return found._replace(doubt=f"{error} The file's CRS is used instead." if found.projection else str(error))
    if given is None:
        return Placement(labelled, label_holds=True)

    is_same_formula = not given.crs or _is_gdals_version(mapping, labelled, given.crs)
    if any(_is_same_grid(given.transform, grid, middle) for grid in (mapping.grid, labelled.transform)):
        doubt = "" if is_same_formula else "Its label and its CRS name different projections. The label's is used."
        return Placement(labelled, doubt, label_holds=True)
    if is_same_formula:
        # A crop or a reduction. GDAL leaves the label's Rotation out of a geotransform; we put it in.
        is_upright = given.transform[1] == given.transform[3] == 0
        return Placement(
            mapping.projection(middle, mapping.rotated(given.transform) if is_upright else given.transform)
        )
    found = _by_crs(given, middle)
    if _is_beyond_gdal(mapping, labelled):
        doubt = "It was reprojected from a cube whose latitudes or longitudes GDAL misreads, so its CRS may be off."
        return found._replace(doubt=doubt)
    return found


def _by_crs(given: Georeference | None, middle: Position) -> Placement:
    if given is None or not given.crs:
        return Placement()
    projection = Projection(given.transform, given.crs, middle, formula_graphic=not is_planetocentric(given.crs))
    if counts_west_by_name(given.crs):
        return Placement(projection, "By its name its CRS counts longitude west, but the file says east. East is used.")
    return Placement(projection)


def _is_same_grid(first: Transform, second: Transform, middle: Position) -> bool:
    """Whether they put the image's corners within a hundredth of a pixel of each other."""
    samples, lines = 2 * middle[0] - 1, 2 * middle[1] - 1
    corners = np.array([(0, 0, 1), (samples, 0, 1), (0, lines, 1)])
    apart = corners @ np.subtract(first, second).reshape(2, 3).T
    return bool(abs(apart).max() <= 0.01 * math.hypot(second[0], second[3]))


def _is_gdals_version(mapping: Mapping, labelled: Projection, crs: str) -> bool:
    """Whether a CRS is the label's projection, less the longitude direction and latitude type that GDAL drops."""
    ours, theirs = proj_terms(labelled.crs), proj_terms(crs)
    if ours.get("proj") != theirs.get("proj"):
        return False
    centre, their_centre = ours.get("lon_0", 0), theirs.get("lon_0", 0)
    directions = (1, -1) if mapping.is_west else (1,)
    if all(abs(math.remainder(sign * centre - their_centre, 360)) > 1e-6 for sign in directions):
        return False
    if any(abs(ours.get(term, 0) - theirs.get(term, 0)) > 1e-3 for term in ("x_0", "y_0")):
        return False
    if ours["proj"] == "ob_tran":
        return True
    latitudes = [ours[term] for term in _LATITUDE_TERMS if ours.get(term)]
    their_latitudes = [theirs[term] for term in _LATITUDE_TERMS if theirs.get(term)]
    known = latitudes + [mapping.number(name) for name in _LATITUDE_KEYWORDS if _has_number(mapping, name)]
    is_each_known = all(any(abs(latitude - each) < 1e-6 for each in known) for latitude in their_latitudes)
    return is_each_known and (bool(their_latitudes) or not latitudes or ours["proj"] == "merc")


def _has_number(mapping: Mapping, name: str) -> bool:
    try:
        mapping.number(name)
    except MappingError:
        return False
    return True


def _is_beyond_gdal(mapping: Mapping, labelled: Projection) -> bool:
    if mapping.name == BY_PROJ_STRING:
        return False
    equatorial, polar = labelled.body_radii
    is_mirrored = mapping.is_west and proj_terms(labelled.crs).get("lon_0", 0) % 180 != 0
    return is_mirrored or equatorial != polar or mapping.number("Rotation", "0") != 0
