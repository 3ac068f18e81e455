import numpy as np
import pytest

from matchtool import open_image
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.geometry.footprints import footprint
from matchtool.network import ground
from matchtool.tasks.ground.ground_map import UNITS_A_DEGREE, VIEWS, MapView
from matchtool.tasks.ground.ground_sources import open_map
from matchtool.tasks.ground.map_layers import basemap_picture, outlines
from tests.camera_samples import HEIGHT, RADIUS, looking_at
from tests.samples import cube, mapping

DEGREE = np.radians(1e6)
WORLD = {"UpperLeftCornerX": -180 * DEGREE, "UpperLeftCornerY": 90 * DEGREE, "PixelResolution": 5 * DEGREE}


def outline_of(folder, camera, size=32):
    write_ideal_cube(folder / "a.cub", np.zeros((size, size)), camera)
    model = open_image(folder / "a.cub").camera
    return model, footprint(model, (size, size))


@pytest.mark.parametrize("scan", [0, 32])
def test_a_footprint_follows_the_border(tmp_path, scan):
    camera, outline = outline_of(tmp_path, looking_at(turn=30, tilt=20, scan=scan))
    assert abs(camera.to_image(outline * RADIUS) - 16.5).max(axis=1) == pytest.approx(16, abs=0.01)


@pytest.mark.parametrize("resolution", [30_000, 1_000_000])
def test_a_whole_disc_is_outlined_by_its_limb(tmp_path, resolution):
    _, outline = outline_of(tmp_path, looking_at(0, 0, resolution=resolution))
    horizon = np.degrees(np.arccos(RADIUS / (RADIUS + HEIGHT)))
    assert np.degrees(np.arccos(outline[:, 0])) == pytest.approx(horizon, abs=0.5)
    assert np.ptp(outline[:, 1:], axis=0) == pytest.approx(2 * np.sin(np.radians(horizon)), rel=0.02)


def test_an_oblique_view_has_both_border_and_limb(tmp_path):
    camera, outline = outline_of(tmp_path, looking_at(tilt=80, resolution=2000))
    positions = camera.to_image(outline * RADIUS)
    is_border = abs(positions - 16.5).max(axis=1) > 15.99
    assert 0 < is_border.sum() < len(outline)
    assert (camera.view(positions[~is_border]).emission > 89).all()


def test_a_sinusoidal_world_ends_at_its_seam(tmp_path):
    world = cube(tmp_path / "a.cub", np.zeros((36, 72)), Mapping=mapping(ProjectionName="Sinusoidal", **WORLD))
    latitude, longitude, _ = ground.to_spherical(footprint(open_image(world).ground_model, (72, 36))).T
    assert longitude[abs(latitude) < 80] == pytest.approx(180, abs=0.2)


@pytest.mark.parametrize("latitude", [0, 90, 89.6, -89.6])
def test_no_line_crosses_the_map_at_the_seam_or_a_pole(tmp_path, latitude):
    _, outline = outline_of(tmp_path, looking_at(latitude, 180, resolution=1000, turn=10))
    lines = outlines(MapView(VIEWS[0], 0), {"none": outline[:0], "a": outline}).of("a") / UNITS_A_DEGREE
    spans = abs(lines[:, 2] - lines[:, 0])
    assert spans.max() <= 3
    assert (lines[:, ::2].min(), lines[:, ::2].max()) == (-180, 180)
    assert spans.sum() >= 359.9 if latitude else spans.sum() < 4


def test_the_basemap_is_drawn_in_the_view_and_not_beyond_the_body(tmp_path):
    pixels = np.zeros((36, 72))
    pixels[:18, 36:] = 1
    basemap = open_map(cube(tmp_path / "a.cub", pixels, Mapping=mapping(**WORLD)))
    for view in (MapView(VIEWS[0], 170), MapView(VIEWS[2])):
        places = view.project(np.array([40, 40, -40]), np.array([175, 185, 175]))
        picture = basemap_picture(basemap, view, np.vstack([places, (200 * UNITS_A_DEGREE, 0)])[None])
        assert picture[0, :, ::3].tolist() == [[255, 255], [0, 255], [0, 255], [0, 0]]
