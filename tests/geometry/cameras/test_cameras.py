import json
import os
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

import matchtool
from matchtool import MatchtoolError, open_camera, open_image
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.geometry.cameras import distortion, tables
from matchtool.geometry.cameras.instruments import INSTRUMENTS
from matchtool.geometry.cameras.kinds import LineScan, PushFrame
from matchtool.geometry.cameras.reseaus import Reseaus, masters
from matchtool.geometry.search_warp import search_warps
from matchtool.network import ground
from tests.camera_samples import HEIGHT, RADIUS, looking_at
from tests.samples import cube, mapping

ROOT = Path(matchtool.__file__).parents[1]
TRUTH = ROOT.parent / "shared/data/cameras/truth.json"
PLACES = np.array([(1, 1), (32.5, 32.5), (60, 7.25)])


def camera_at(path, groups="", shape=None, **values):
    write_ideal_cube(path, np.zeros((64, 64)), looking_at(**values), groups)
    return open_camera(path, shape=shape)


def dem(path, value, **values):
    grid = {"UpperLeftCornerX": 0, "UpperLeftCornerY": RADIUS, "PixelResolution": RADIUS / 16}
    return cube(
        path, np.full((16, 16), value), Mapping=mapping(EquatorialRadius=RADIUS, PolarRadius=RADIUS, **grid, **values)
    )


@pytest.mark.parametrize("scan", [0, 64], ids=["frame", "line scan"])
def test_a_camera_looks_where_it_was_pointed(tmp_path, scan):
    camera = camera_at(tmp_path / "a.cub", latitude=-40, longitude=300, tilt=25, turn=70, sun=(50, 90), scan=scan)
    assert ground.to_spherical(camera.to_ground(PLACES[1]))[0] == pytest.approx((-40, 300, RADIUS))
    assert np.ravel(camera.view(PLACES[1])) == pytest.approx((25, 50, 25, 100), abs=1e-3)
    assert camera.to_image(camera.to_ground(PLACES)) == pytest.approx(PLACES, abs=1e-4)
    assert pickle.loads(pickle.dumps(camera)).to_ground(PLACES) == pytest.approx(camera.to_ground(PLACES))


@pytest.mark.parametrize("scan", [0, 64])
def test_what_is_off_the_body_or_hidden_has_no_answer(tmp_path, scan):
    camera = camera_at(tmp_path / "a.cub", scan=scan)
    assert np.isnan(camera.to_ground([(1e5, 5), (np.nan, 1)])).all()
    assert np.isnan(camera.to_image([*-camera.to_ground(PLACES), (np.nan, 0, 0), (0, 0, 1e9)])).all()
    assert (camera.to_ground([]).shape, camera.to_image([]).shape) == ((0, 3), (0, 2))


def test_a_crop_is_a_part_of_its_parent(tmp_path):
    alpha = "AlphaSamples = 64\nAlphaLines = 64\nBetaSamples = 8\nBetaLines = 8\n" + "".join(
        f"AlphaStarting{axis} = 10.5\nAlphaEnding{axis} = 42.5\n" for axis in ("Sample", "Line")
    )
    crop = camera_at(tmp_path / "b.cub", f"Group = AlphaCube\n{alpha}End_Group\n")
    assert crop.to_ground([(1, 2)]) == pytest.approx(camera_at(tmp_path / "a.cub").to_ground([(12.5, 16.5)]))
    assert crop.resolution_at((6, 6)) == pytest.approx(400)


@pytest.mark.parametrize("value", [RADIUS + 2000, 2000], ids=["radii", "heights"])
def test_a_dem_gives_the_same_ground_as_its_radius(tmp_path, value):
    camera = camera_at(tmp_path / "a.cub", shape=dem(tmp_path / "dem.cub", value), tilt=30)
    assert camera.to_ground(PLACES) == pytest.approx(camera.to_ground(PLACES, RADIUS + 2000), abs=0.01)
    assert camera.describe((1, 1)).endswith("the DEM dem.cub")
    assert ("heights" in camera.shape) == (value == 2000)


@pytest.mark.parametrize(("value", "target", "cause"), [(5, "Europa", "another body"), (1737, "MOON", "kilometres")])
def test_what_cannot_be_this_bodys_dem_is_refused(tmp_path, value, target, cause):
    with pytest.raises(MatchtoolError, match=cause):
        camera_at(tmp_path / "a.cub", shape=dem(tmp_path / "dem.cub", value, TargetName=target))


def test_a_warp_is_not_fitted_across_the_edge_of_a_dem(tmp_path):
    first = camera_at(tmp_path / "a.cub", shape=dem(tmp_path / "dem.cub", 3000), longitude=0)
    second = camera_at(tmp_path / "b.cub", tilt=30, longitude=0)
    found, smooth = (search_warps(each, second, PLACES[1:2], (31, 31)) for each in (first, first.on(None)))
    assert found == pytest.approx(smooth)


def test_far_outside_the_field_or_the_tables_there_is_no_answer(tmp_path):
    assert np.isnan(distortion.k1(-0.01, adds=True).add(np.array([[10.0], [0.0]]))).all()
    scanner = camera_at(tmp_path / "a.cub", scan=64)
    assert np.isnan(scanner.to_ground([(5, 70), (5, 500)])[:, 0]).tolist() == [False, True]
    path = tmp_path / "a.cub"
    path.write_bytes(path.read_bytes().replace(b"= 1000.000", b"= 1900.000"))
    assert "other times" in open_image(path).camera_problem


def test_off_the_dem_the_ellipsoid_is_used_only_by_name(tmp_path):
    camera = camera_at(tmp_path / "a.cub", shape=dem(tmp_path / "dem.cub", 5), longitude=200)
    assert np.isnan(camera.to_ground(PLACES)).all()
    assert camera.describe((1, 1)).endswith("on the ellipsoid")


def test_the_labels_dem_is_found_through_isisdata(tmp_path, monkeypatch):
    monkeypatch.setenv("ISISDATA", str(tmp_path))
    assert "moon.cub is not at hand" in camera_at(tmp_path / "a.cub", shape_model="$base/dems/moon.cub").warnings[0]
    (tmp_path / "base/dems").mkdir(parents=True)
    dem(tmp_path / "base/dems/moon.cub", RADIUS + 9)
    shapes = [open_camera(tmp_path / "a.cub", shape=shape).shape for shape in (None, "ellipsoid")]
    assert shapes == ["the DEM moon.cub", "the ellipsoid"]


def test_a_line_scanner_with_several_rates_and_a_push_frame_go_there_and_back(tmp_path):
    camera = camera_at(tmp_path / "a.cub", scan=64)
    varying = replace(camera, kind=LineScan(np.array([(1000, 0.005, 1), (1000.1, 0.012, 21)])))
    assert varying.to_image(varying.to_ground(PLACES)) == pytest.approx(PLACES, abs=1e-3)
    for is_mirrored in (False, True):
        pushed = replace(camera, kind=PushFrame(1000, 0.08, 8, -4, is_even=False, is_mirrored=is_mirrored))
        odd = np.array([(3, 2), (50, 20.25), (9, 55)])
        assert pushed.to_image(pushed.to_ground(odd)) == pytest.approx(odd, abs=1e-6)


@pytest.mark.parametrize(
    "bending",
    [
        distortion.odk((1e-3, 1e-4, 1e-7), (0.1, 0.2)),
        distortion.Cubic((0.1, 1, 0.01, 1e-3), (0, 0, 1, 0, 0, 0, 0, 0, 0, 1e-4), adds=True),
        distortion.LroNac(1e-4),
        distortion.Kaguya((0, 1e-3, 1e-4, 0), (0, 0, 0, 1e-5), (0.1, 0)),
        distortion.ApolloMetric((0.1, 0), (1e-5, 1e-8, 0), (1e-5, 0, 1)),
        distortion.ClementineUvvis((0, 0), (0, 1e-4, 0), (1e-5, 1e-5)),
        distortion.Rational(np.array([(1e-3, 0, 0, 1, 0, 0), (0, 0, 0, 0, 1, 0.1), (0, 0, 1e-4, 0, 0, 1)])),
        distortion.OpenCv((0.1, 0, 0), (1e-3, 0), np.eye(2) / 50, np.eye(2) * 50, adds=True),
        distortion.MocWideAngle(11, 1.0005, (1, 0.4), (1, -0.3)),
    ],
    ids=lambda bending: type(bending).__name__,
)
def test_each_distortion_is_undone(bending):
    places = np.array([(-6.0, 0.0, 4.0), (3.0, 0.0, 5.0)])
    assert abs(bending.remove(places) - places).max() > 1e-3
    assert bending.add(bending.remove(places)) == pytest.approx(places, abs=1e-8)


def test_reseaus_undo_a_known_shift():
    true = np.array(masters()["vik1b"]["points"])
    reseaus = Reseaus(true + np.array([3, -2]), true, np.array([625, 575]), np.array([1250, 1150]), 0.01)
    assert reseaus.remove(np.array([[1.0], [2.0]]))[:, 0] == pytest.approx((0.97, 2.02))
    assert reseaus.add(np.array([[0.97], [2.02]]))[:, 0] == pytest.approx((1, 2))


def test_tables_are_interpolated_as_the_libraries_do():
    knots, times = np.array([0.0, 1, 3]), np.array([0, 0.3, 2.5, 3])
    turns = Rotation.from_rotvec([(0.1, 0, 0), (0.2, 0.5, 0), (-1, 0.5, 2)])
    quaternions = np.roll(turns.as_quat(), 1, axis=1) * [[1], [-1], [1]]
    assert tables.Quaternions(knots, quaternions)(times) == pytest.approx(Slerp(knots, turns)(times).as_matrix())
    cubic = tables.Positions(knots, np.outer(knots**3, [1, 2, 3]), np.outer(3 * knots**2, [1, 2, 3]))
    assert cubic(times)[:, 1] == pytest.approx(2 * times**3)
    assert tables.Lagrange(0, 1, np.arange(9.0)[:, None] ** 5, 4)(np.array([4.5]))[0] == pytest.approx(4.5**5)
    angles = tables.EulerAngles(tables.Polynomials(np.array([(0.1, 0.2, 0.3), (0.2, 0, 0)]), 0, 2))
    assert angles(np.array([1.0]))[0] == pytest.approx(Rotation.from_euler("ZXZ", (0.2, 0.2, 0.3)).as_matrix().T)


@pytest.mark.parametrize(
    "call",
    [
        lambda camera: camera.to_ground([(1, 2, 3)]),
        lambda camera: camera.to_image("x"),
        lambda camera: camera.to_ground(PLACES, [HEIGHT, HEIGHT]),
    ],
)
def test_bad_arguments_are_named(tmp_path, call):
    with pytest.raises(MatchtoolError, match="must be"):
        call(camera_at(tmp_path / "a.cub"))


def test_opening_an_image_does_not_read_its_camera(tmp_path):
    camera_at(tmp_path / "a.cub")
    image = open_image(tmp_path / "a.cub")
    assert not image.is_ground_model_loaded
    assert image.ground_model is image.in_band(1).camera


def test_the_manual_lists_every_instrument():
    page = (ROOT / "docs/cameras.md").read_text()
    assert [each.title for each in INSTRUMENTS if each.title not in page] == []


@pytest.mark.skipif(not TRUTH.exists(), reason="needs the public sample data")
def test_real_cameras_agree_with_isis_and_usgscsm(tmp_path):
    for entry in json.loads(TRUTH.read_text()):
        path = TRUTH.parent / entry["file"]
        if path.suffix == ".stub":
            path = shutil.copyfile(path, tmp_path / path.stem)
            os.truncate(path, entry["full_bytes"])
        case = entry["cases"][0]
        found = open_camera(path, case["band"], "ellipsoid").to_image([case["xyz"]])[0]
        tolerance = entry.get("tolerance_ground_to_image", entry["tolerance"])
        assert found == pytest.approx((case["sample"], case["line"]), abs=tolerance), entry["file"]
