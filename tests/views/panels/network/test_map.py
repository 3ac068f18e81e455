"""What the Map says when its basemap cannot be read."""

import numpy as np
import rasterio

from matchtool.views.widgets import theme
from tests.views.images.test_seeing import count


def write_basemap(path):
    """A compressed GeoTIFF over the demo's ground."""
    pixels = np.random.default_rng(0).integers(1, 200, (256, 256), np.uint8)
    crs, transform = "+proj=longlat +R=1737400", rasterio.Affine(0.004, 0, 39.9, 0, -0.004, 10.1)
    with rasterio.open(
        path, "w", "GTiff", 256, 256, 1, dtype="uint8", crs=crs, transform=transform, compress="deflate"
    ) as out:
        out.write(pixels, 1)
    return path


def test_a_basemap_with_damaged_pixels_is_named_on_the_map_until_it_is_replaced(app, tmp_path):
    damaged = write_basemap(tmp_path / "damaged.tif")
    data = damaged.read_bytes()
    damaged.write_bytes(data[:2000] + bytes(len(data) - 4000) + data[-2000:])
    chart = app.panel("Map").chart
    for path in (damaged, write_basemap(tmp_path / "whole.tif")):
        app.workspace.ground_control.open_basemap(str(path))
        app.settle()
        chart.grab()
        app.settle()
        is_damaged = path == damaged
        assert (chart.basemap.picture is None) == is_damaged
        assert ("damaged.tif" in chart.basemap.problem) == is_damaged
        assert (count(chart, theme.BAD) > 0) == is_damaged
