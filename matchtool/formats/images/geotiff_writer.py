"""Write a tiled float GeoTIFF that keeps an image's projection, whole ISIS label and special pixels."""

import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.cube_writer import TILE, TileSource, core_groups
from matchtool.formats.images.gdal_image import SIDE_FILES
from matchtool.formats.images.image import Image
from matchtool.formats.images.json_labels import DOMAIN, to_json
from matchtool.formats.images.labels import HEX_DATA, keyword
from matchtool.formats.images.output_label import output_label
from matchtool.formats.images.pixels import PIXEL_TYPES, to_real
from matchtool.formats.pvl import Block
from matchtool.formats.saving import replacing

SMALLEST_OVERVIEW = 1024


def write_geotiff_like(path: Path, image: Image, tile: TileSource, progress: Progress = silent) -> None:
    import rasterio

    options: dict[str, Any] = {
        "dtype": "float32",
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "BIGTIFF": "IF_SAFER",
        "nodata": float(PIXEL_TYPES["Real"].specials[0]),
    }
    if projection := image.projection:
        options["transform"] = rasterio.Affine(*projection.transform)
        if projection.libration is None:  # No CRS can state that one.
            options["crs"] = projection.crs
    label = _label(image)
    steps = [2**power for power in range(1, 20) if max(image.samples, image.lines) >> power >= SMALLEST_OVERVIEW]
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    try:
        with (
            replacing(path) as aside,
            rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_CACHEMAX=64 << 20),
            rasterio.open(aside, "w", "GTiff", image.samples, image.lines, 1, **options) as out,
        ):
            if label:
                out.update_tags(ns=DOMAIN, **label_items(label, rasterio.__gdal_version__))
            for _, window in tracked(list(out.block_windows(1)), progress):
                out.write(to_real(tile(window.col_off, window.row_off, window.width, window.height)), 1, window=window)
            if steps:
                out.build_overviews(steps)
    except rasterio.errors.RasterioError as error:
        raise MatchtoolError(f"{path}: cannot be written: {error}") from error


def remove_side_files(path: Path) -> None:
    """Call when a TIFF has its final name. GDAL would believe the side files of an image that it has replaced."""
    for ending in SIDE_FILES:
        with file_errors(path):
            Path(f"{path}{ending}").unlink(missing_ok=True)


def label_items(label: dict[str, Any], gdal_version: str) -> dict[str, str]:
    """The metadata items to give rasterio, so that GDAL of any version finds the label.

    GDAL takes the domain's first `name=value` for the JSON, so that is parted at an = of its own. From 3.12, GDAL
    stores it under the name `doc` and looks for it there, so with an older one we add that item ourselves.
    """
    name, _, value = json.dumps({"_writer=matchtool": True} | label).partition("=")
    if tuple(map(int, gdal_version.split(".")[:2])) >= (3, 12):
        return {name: value}
    return {name: value, "doc": json.dumps(label)}


def _label(image: Image) -> dict[str, Any]:
    """An image that had only a CRS gets no label, since the CRS says it all."""
    if image.label is None and image.mapping_group is None:
        return {}
    label = output_label(image, as_geotiff=True)
    core = Block("Object", "Core", statements=[keyword("StartByte", 1), keyword("Format", "GTiff")])
    core.blocks = core_groups(image.samples, image.lines)
    objects = [Block("Object", "IsisCube", blocks=[core, *label.groups])]
    for block, data in label.attachments:
        place = [] if data is None else [keyword("StartByte", 1), keyword(HEX_DATA, data.hex())]
        objects.append(replace(block, statements=[*block.statements, *place]))
    return to_json(Block("", "", blocks=objects))
