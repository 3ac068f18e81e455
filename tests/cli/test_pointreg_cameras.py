import numpy as np
import pytest

import matchtool
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.geometry.search_warp import search_warps
from tests.camera_samples import camera_cube, looking_at
from tests.samples import measure, point, saved, template_text, texture

SERIALS = "IdealSpacecraft/IdealCamera/1000.000", "IdealSpacecraft/IdealCamera/2000.000"


@pytest.fixture
def pointreg(run, tmp_path):
    def pointreg(first, second, *words):
        saved(tmp_path / "in.net", point("p", [measure(SERIALS[0], *first), measure(SERIALS[1], *second, "Candidate")]))
        (tmp_path / "f.lis").write_text("a.cub\nb.cub\n")
        (tmp_path / "t.def").write_text(template_text())
        files = {"fromlist": "f.lis", "cnet": "in.net", "deffile": "t.def", "onet": "out.net"}
        said = run("pointreg", *(f"{key}={tmp_path / name}" for key, name in files.items()), *words)[1]
        return " ".join(said.split()), matchtool.read_network(tmp_path / "out.net")["p"].measures[1]

    return pointreg


def test_a_lone_point_is_registered_through_the_cameras_warp(pointreg, tmp_path):
    camera_cube(tmp_path / "a.cub")
    camera_cube(tmp_path / "b.cub", looking_at(time=2000, turn=70, resolution=110), error=(20, 9))
    said, found = pointreg((64.5, 64.5), (67, 62), "validate=after")
    assert found.position == pytest.approx((64.5, 64.5), abs=0.5)
    assert "Skipped = 1" in said
    assert "Skipped = 0" in pointreg((64.5, 64.5), (67, 62), "validate=after", "restolerance=11")[0]


def limb_pair(tmp_path):
    """The same pixels twice, of a disc whose limb is at sample 100.9."""
    for name, time in (("a.cub", 1000), ("b.cub", 2000)):
        write_ideal_cube(tmp_path / name, texture(128), looking_at(time=time, resolution=8000))
    return matchtool.open_camera(tmp_path / "a.cub")


def test_a_match_off_the_body_is_not_intersected(pointreg, tmp_path):
    camera = limb_pair(tmp_path)
    assert np.isnan(camera.to_ground([(100, 64.5), (102, 64.5)])[:, 0]).tolist() == [False, True]
    said, found = pointreg((102, 64), (101, 64))
    assert ("NotIntersected = 1 Unregistered = 0" in said, found.ignored, found.position) == (True, True, (101, 64))
    assert "NotIntersected = 0 Unregistered = 1" in pointreg((20, 20), (20, 20))[0]
    assert "Registered = 1" in pointreg((95, 64), (93, 65))[0]


def test_the_warp_is_fitted_to_the_chips_corners_which_move_in_from_the_limb(tmp_path):
    first = limb_pair(tmp_path)
    second = matchtool.open_camera(camera_cube(tmp_path / "c.cub", looking_at(tilt=20, resolution=8000)))
    offsets = np.array([(-15, -15), (-15, 14), (14, -15), (14, 14)])
    fitted = np.linalg.lstsq(np.c_[offsets, np.ones(4)], first.carry(offsets + 64, second))[0][:2].T
    warps = search_warps(first, second, np.array([(64.0, 64), (20, 20)]), (31, 31))
    assert warps[0] == pytest.approx(fitted)
    assert np.isnan(warps[1]).all()
    assert search_warps(first, first, np.array([(95.0, 64)]), (31, 31))[0] == pytest.approx(np.eye(2), abs=1e-6)
