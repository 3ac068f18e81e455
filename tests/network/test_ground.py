import re

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool.base.errors import Refused
from matchtool.network import ground_edits
from matchtool.tasks.ground.ground_map import VIEWS, MapView
from matchtool.tasks.ground.ground_sources import (
    Dem,
    DemValues,
    likely_contents,
    open_map,
    place_on_basemap,
    radius_from_dem,
)
from tests.samples import cube, mapping, point

sigma = st.floats(0.1, 1000)


@given(st.floats(-89, 89), st.floats(0.001, 359.9), st.tuples(sigma, sigma, sigma))
def test_positions_and_sigmas_go_there_and_back_and_sigmas_survive_a_move(latitude, longitude, sigmas):
    placed = ground_edits.set_sigmas(ground_edits.set_position(point(type="Constrained"), (10, 20, 1.7e6)), sigmas)
    moved = ground_edits.set_position(placed, (latitude, longitude, None))
    assert ground_edits.spherical(moved) == pytest.approx((latitude, longitude, 1.7e6), abs=1e-6)
    assert ground_edits.sigmas(moved) == pytest.approx(sigmas, rel=1e-6)


@pytest.mark.parametrize("name", ["pvl3_apollo_ground.pvl", "pvl5_apollo_small.net", "pvl5_unittest_upgraded.pvl"])
def test_conversions_agree_with_the_comments_that_isis_wrote(real_data, name):
    path, compared = real_data / "networks" / name, 0
    for each, text in zip(
        matchtool.read_network(path), path.read_text().split("Object = ControlPoint")[1:], strict=True
    ):
        for stage, axis, is_sigma, value in re.findall(
            r"(Apriori|Adjusted)(Latitude|Longitude|Radius)(Sigma)? = (-?[\d.e+-]+) <", text
        ):
            ours = (ground_edits.sigmas if is_sigma else ground_edits.spherical)(each, stage.lower())
            assert ours[("Latitude", "Longitude", "Radius").index(axis)] == pytest.approx(float(value), rel=1e-8)
            compared += 1
    assert compared >= 12


def test_sigmas_need_a_constrained_point_and_missing_ones_become_ten_kilometres():
    placed = ground_edits.set_position(point(), (0, 0, 1000))
    with pytest.raises(Refused, match="Constrained"):
        ground_edits.set_sigmas(placed, (1, 1, 1))
    assert ground_edits.sigmas(
        ground_edits.set_sigmas(placed.replace(type="Constrained"), (None, 5, None))
    ) == pytest.approx((1e4, 5, 1e4))


def test_a_hole_in_the_dem_is_reported_and_never_stored(tmp_path):
    heights = np.tile(np.arange(10.0), (10, 1))
    heights[5, 5] = np.nan
    source = open_map(cube(tmp_path / "dem.cub", heights, Mapping=mapping()))
    dem = Dem(source, likely_contents(source)[0])
    good, trouble = place_on_basemap(point(), source, (3.25, 2), dem)
    assert (ground_edits.spherical(good)[2], good.radius_source, trouble) == (pytest.approx(1e6 + 2.25), "DEM", "")
    holed, trouble = place_on_basemap(good, source, (5.5, 6), dem)
    assert (ground_edits.spherical(holed)[2], holed.radius_source, holed.radius_source_file) == (
        pytest.approx(1e6 + 2.25, abs=1e-3),
        "User",
        "",
    )
    assert "dem.cub has a hole" in trouble
    fresh, trouble = place_on_basemap(point(), source, (5.5, 6), dem)
    assert (fresh.radius_source, trouble.endswith("The radius is the ellipsoid's.")) == ("Ellipsoid", True)
    for refused, words in (
        (lambda: radius_from_dem(holed, dem), "hole"),
        (lambda: radius_from_dem(good, Dem(source, DemValues.RADII)), "does not hold radii"),
    ):
        with pytest.raises(Refused, match=words):
            refused()


def test_a_geotiff_in_degrees_serves_as_a_dem(tmp_path):
    with rasterio.open(
        tmp_path / "dem.tif",
        "w",
        "GTiff",
        360,
        180,
        1,
        dtype="int16",
        crs="+proj=longlat +R=1000000",
        transform=rasterio.Affine(1, 0, -180, 0, -1, 90),
    ) as out:
        out.write(np.tile(np.arange(360, dtype=np.int16), (180, 1)), 1)
    assert Dem(open_map(tmp_path / "dem.tif"), DemValues.HEIGHTS).radius(10, 270.5) == pytest.approx(1e6 + 90)
    with pytest.raises(matchtool.MatchtoolError, match="no map projection"):
        open_map(cube(tmp_path / "raw.cub"))


@pytest.mark.parametrize("name", VIEWS)
def test_map_views_go_there_and_back(name):
    latitude, longitude = MapView(name).unproject(MapView(name).project(np.array([-70.0]), np.array([250.0])))
    assert (latitude[0], longitude[0] % 360) == pytest.approx((-70, 250))


def test_xyz_sigmas_outlast_a_nudge_and_only_a_point_that_needs_them_gets_defaults():
    free = ground_edits.set_position(point(), (30, 40, 1.7e6))
    held = ground_edits.set_sigmas(ground_edits.as_control(free, (9, 9, 9)), (1, 20, 300), in_xyz=True)
    nudged = ground_edits.as_control(ground_edits.set_position(held, (30.0001, 40, None)), (9, 9, 9))
    assert ground_edits.axis_sigmas(nudged) == pytest.approx((1, 20, 300), rel=1e-3)
    fixed = free.replace(type="Fixed")
    assert ground_edits.as_control(fixed, (9, 9, 9)) is fixed


def test_a_radius_from_a_dem_outlasts_a_move_but_no_longer_claims_the_dem(tmp_path):
    source = open_map(cube(tmp_path / "dem.cub", np.full((10, 10), 3000.0), Mapping=mapping()))
    placed, _ = place_on_basemap(point(), source, (3, 2), Dem(source, DemValues.HEIGHTS))
    nudged, trouble = place_on_basemap(placed, source, (4, 2), None)
    assert trouble == "No DEM is open. The radius is still that of the old place."
    typed = ground_edits.set_position(placed, (1, None, None))
    for moved in (nudged, typed, ground_edits.set_axis(placed, "y", 0)):
        assert ground_edits.spherical(moved)[2] == pytest.approx(1_003_000, abs=1)
        assert (moved.radius_source, moved.radius_source_file) == ("User", "")
