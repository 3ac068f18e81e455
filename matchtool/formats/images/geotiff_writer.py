"""Write a tiled float GeoTIFF that keeps an image's projection, ISIS label and special pixels."""

import json
import warnings
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.cube_writer import TILE, TileSource
from matchtool.formats.images.image import Image
from matchtool.formats.images.pixels import PIXEL_TYPES, to_real
from matchtool.formats.pvl import Block
from matchtool.formats.saving import replacing


def write_geotiff_like(path: Path, image: Image, tile: TileSource, progress: Progress = silent) -> None:
    import rasterio

    projection = image.projection
    placing = {"crs": projection.crs, "transform": rasterio.Affine(*projection.transform)} if projection else {}
    layout = {
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "BIGTIFF": "IF_SAFER",
        "nodata": float(PIXEL_TYPES["Real"].specials[0]),
    }
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    try:
        with (
            replacing(path) as aside,
            rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_CACHEMAX=64 << 20),
            rasterio.open(
                aside, "w", "GTiff", image.samples, image.lines, 1, dtype="float32", **layout, **placing
            ) as out,
        ):
            if image.label:
                groups = {block.name: _as_json(block) for block in image.label.blocks if block.name != "Core"}
                out.update_tags(ns="USGS", CubeLabel=json.dumps({"IsisCube": groups}))
            for _, window in tracked(list(out.block_windows(1)), progress):
                out.write(to_real(tile(window.col_off, window.row_off, window.width, window.height)), 1, window=window)
    except rasterio.errors.RasterioError as error:
        raise MatchtoolError(f"{path}: cannot be written: {error}") from error


def _as_json(block: Block) -> dict[str, object]:
    values = {
        statement.name: {"Value": statement.items or statement.value, "Unit": statement.unit}
        for statement in block.statements
    }
    return {**values, **{inner.name: _as_json(inner) for inner in block.blocks}}
