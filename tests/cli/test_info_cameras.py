import json

import pytest

from tests.camera_samples import RADIUS, camera_cube, looking_at
from tests.samples import cube


def test_info_gives_the_camera_and_the_angles(run, tmp_path):
    path = camera_cube(tmp_path / "a.cub", looking_at(tilt=20, sun=(50, 90)), size=32)
    facts = json.loads(run("info", path, "--at", "16.5,16.5", "--json")[1])
    expected = {"latitude": 10, "longitude": 20, "radius": RADIUS, "resolution": 100, "shape": "the ellipsoid"}
    expected |= {"emission": 20, "incidence": 50, "phase": 30}
    assert {key: facts[key] for key in expected} == pytest.approx(expected, abs=0.01)
    off = json.loads(run("info", path, "--at", "1,1e6", "--json")[1])
    assert (off["phase"], off["note"]) == (None, "That place is off the body.")
    facts = json.loads(run("info", path, "--json")[1])
    assert "ideal" in facts["camera"].lower()
    assert (facts["shape"], facts["warnings"]) == ("the ellipsoid", [])


def test_info_says_why_there_is_no_camera(run, tmp_path):
    assert "No camera" in run("info", cube(tmp_path / "a.cub"))[1]
    (tmp_path / "a.json").write_text("{}")
    assert "a.json: no camera, because" in run("info", tmp_path / "a.json")[2]
