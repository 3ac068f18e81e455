"""What is said of a basemap or DEM that cannot be read, and for how long."""

import numpy as np
import pytest
import rasterio

from matchtool.formats.networks.notes import DemChoice
from matchtool.tasks.project.opening import Inputs


def write_basemap(path):
    """A compressed GeoTIFF over the demo's ground."""
    pixels = np.random.default_rng(0).integers(1, 200, (256, 256), np.uint8)
    crs, transform = "+proj=longlat +R=1737400", rasterio.Affine(0.004, 0, 39.9, 0, -0.004, 10.1)
    with rasterio.open(
        path, "w", "GTiff", 256, 256, 1, dtype="uint8", crs=crs, transform=transform, compress="deflate"
    ) as out:
        out.write(pixels, 1)
    return path


def draw(app, chart):
    app.settle()
    chart.grab()
    app.settle()


def test_a_basemap_with_damaged_pixels_is_reported_once_and_until_it_is_replaced(app, tmp_path):
    damaged = write_basemap(tmp_path / "damaged.tif")
    data = damaged.read_bytes()
    damaged.write_bytes(data[:2000] + bytes(len(data) - 4000) + data[-2000:])
    chart, control = app.panel("Map").chart, app.workspace.ground_control
    control.open_basemap(str(damaged))
    draw(app, chart)
    chart.look(chart.centre, chart.zoom * 1.1)
    draw(app, chart)
    (said,) = (text for text in app.said if text.startswith("The basemap cannot be drawn"))
    assert "damaged.tif" in said
    assert (chart.basemap.picture, "basemap" in app.window.notices.cards) == (None, True)
    control.open_basemap(str(write_basemap(tmp_path / "whole.tif")))
    draw(app, chart)
    assert chart.basemap.picture is not None
    assert "basemap" not in app.window.notices.cards


@pytest.mark.parametrize("how", ["dropped", "another network"])
def test_the_warnings_of_missing_files_go_when_they_are_no_longer_wanted(app, demo, tmp_path, how):
    control, cards = app.workspace.ground_control, app.window.notices.cards
    control.recall(str(tmp_path / "gone.tif"), DemChoice(str(tmp_path / "gone.cub"), True))
    app.settle()
    assert {"basemap", "dem"} <= set(cards)
    if how == "dropped":
        control.drop_basemap()
        control.drop_dem()
    else:
        app.workspace.opener.open(Inputs(None, [str(demo.images)]), fresh=True)
    app.settle()
    assert not {"basemap", "dem"} & set(app.window.notices.cards)
