"""The one rule that decides where a projected image lies on the ground, whatever its container."""

import math
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Position
from matchtool.formats.images.mapping import DOUBT, Mapping, MappingError
from matchtool.formats.pvl import Block, quote
from matchtool.geometry.crs import are_equivalent, counts_west_by_name, is_planetocentric
from matchtool.geometry.projection import Projection, Transform

_DISAGREEMENT = "Its label and its CRS name different projections."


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
        return Placement(labelled, group.get(DOUBT), label_holds=True)

    is_same_formula = (
        not given.crs or are_equivalent(given.crs, labelled.crs) or are_equivalent(given.crs, _gdals_crs(group))
    )
    if any(_is_same_grid(given.transform, grid, middle) for grid in (mapping.grid, labelled.transform)):
        doubt = group.get(DOUBT) if is_same_formula else f"{_DISAGREEMENT} The label's is used."
        return Placement(labelled, doubt, label_holds=True)
    if is_same_formula:
        # A crop or a reduction. GDAL leaves the label's Rotation out of a geotransform; we put it in.
        is_upright = given.transform[1] == given.transform[3] == 0
        return Placement(
            mapping.projection(middle, mapping.rotated(given.transform) if is_upright else given.transform)
        )
    doubt = f"{_DISAGREEMENT} The CRS is used, as if the image had been reprojected."
    return _by_crs(given, middle)._replace(doubt=doubt)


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


def _gdals_crs(group: Block) -> str:
    """What GDAL makes of a Mapping group. It drops the longitude direction and the latitude type, among others."""
    import rasterio

    keywords = "".join(f"{each.name} = {quote(each.value)}\n" for each in group.statements)
    label = (
        "Object = IsisCube\nObject = Core\nStartByte = 1\nFormat = BandSequential\n"
        "Group = Dimensions\nSamples = 1\nLines = 1\nBands = 1\nEnd_Group\n"
        "Group = Pixels\nType = UnsignedByte\nByteOrder = Lsb\nBase = 0\nMultiplier = 1\nEnd_Group\nEnd_Object\n"
        f"Group = Mapping\n{keywords}End_Group\nEnd_Object\nEnd\n"
    )
    try:
        with rasterio.MemoryFile(label.encode(), ext=".cub") as file, file.open(driver="ISIS3") as dataset:
            return str(dataset.crs.to_wkt()) if dataset.crs else ""
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        return ""
