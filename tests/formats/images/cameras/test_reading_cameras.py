import copy
import json
import os
import random
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from matchtool import MatchtoolError, open_camera, open_image
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.formats.images.labels import keyword
from matchtool.formats.images.output_label import Attachment
from matchtool.formats.pvl import Block
from tests.camera_samples import RADIUS, looking_at
from tests.formats.images.test_placement import rewritten
from tests.samples import cube

PLACES = np.array([(1, 1), (9, 4.5), (16, 16)])
TRIES = int(os.environ.get("CAMERA_TRIES", 120))
FRAME, SCANNER = "USGS_ASTRO_FRAME_SENSOR_MODEL", "USGS_ASTRO_LINE_SCANNER_SENSOR_MODEL"


def ideal(path, scan=0):
    write_ideal_cube(path, np.zeros((16, 16)), looking_at(turn=20, scan=scan))
    return path


def isd(scan=0):
    camera = looking_at(turn=20, scan=scan)
    times = {"ephemeris_times": camera.times.tolist()}
    quaternions = np.roll(Rotation.from_matrix(camera.rotations).as_quat(), 1, axis=1)
    return {
        "name_model": SCANNER if scan else FRAME, "image_samples": 16, "image_lines": 16,
        "center_ephemeris_time": 1000, "line_scan_rate": [[0.5, 0, 0.01]],
        "focal_length_model": {"focal_length": camera.focal_length},
        "radii": {"semimajor": RADIUS / 1000, "semiminor": RADIUS / 1000},
        "detector_sample_summing": 1, "detector_line_summing": 1,
        "starting_detector_sample": 0, "starting_detector_line": 0,
        "detector_center": {"sample": 8, "line": 0 if scan else 8},
        "focal2pixel_samples": [0, 100, 0], "focal2pixel_lines": [0, 0, 100],
        "optical_distortion": {"radial": {"coefficients": [0, 0, 0]}},
        "instrument_pointing": {"quaternions": quaternions.tolist(), **times},
        "instrument_position": {"positions": (camera.places / 1000).tolist(), **times},
        "body_rotation": {"quaternions": [[1, 0, 0, 0]], "ephemeris_times": [1000]},
    }  # fmt: skip


def state(scan=0):
    camera = looking_at(turn=20, scan=scan)
    quaternions = Rotation.from_matrix(camera.rotations).inv().as_quat()
    return {
        "m_modelName": SCANNER if scan else FRAME, "m_nSamples": 16, "m_nLines": 16,
        "m_majorAxis": RADIUS, "m_minorAxis": RADIUS, "m_focalLength": camera.focal_length,
        "m_detectorSampleSumming": 1, "m_detectorLineSumming": 1,
        "m_startingDetectorSample": 0, "m_startingDetectorLine": 0,
        "m_ccdCenter": [8, 8], "m_detectorSampleOrigin": 8, "m_detectorLineOrigin": 0,
        "m_iTransS": [0, 100, 0], "m_iTransL": [0, 0, 100], "m_distortionType": 0, "m_opticalDistCoeffs": [0, 0, 0],
        "m_currentParameterValue": [0] * 16 if scan else [*camera.places[0], *quaternions[0]],
        "m_zDirection": 1, "m_platformFlag": 1,
        "m_intTimeLines": [0.5], "m_intTimeStartTimes": [0], "m_intTimes": [0.01],
        "m_t0Ephem": 0, "m_dtEphem": 0.16, "m_positions": camera.places.ravel().tolist(),
        "m_t0Quat": 0, "m_dtQuat": 0.16, "m_quaternions": quaternions.ravel().tolist(),
    }  # fmt: skip


@pytest.mark.parametrize("scan", [0, 16])
@pytest.mark.parametrize("model", [isd, state])
def test_a_csm_model_is_the_same_camera_alone_beside_an_image_or_linked(tmp_path, model, scan):
    expected = open_camera(ideal(tmp_path / "a.cub", scan)).to_ground(PLACES)
    (tmp_path / "b.json").write_text(json.dumps(model(scan)), encoding="utf-8-sig")
    linked = open_image(cube(tmp_path / "c.cub", np.zeros((16, 16)))).with_camera(linked=tmp_path / "b.json")
    beside = cube(tmp_path / "b.cub", np.zeros((16, 16)))
    for camera in (open_camera(tmp_path / "b.json"), open_camera(beside), linked.camera):
        assert camera.to_ground(PLACES) == pytest.approx(expected, abs=1e-3)


def test_a_state_inside_a_cube_is_used_and_a_cubes_own_camera_comes_before_a_file(tmp_path):
    data = f"{FRAME}\n{json.dumps(state())}".encode()
    held = Block("Object", "String", statements=[keyword("Name", "CSMState"), keyword("Bytes", len(data))])
    write_cube(tmp_path / "a.cub", np.zeros((16, 16)), "", [Attachment(held, data)])
    (tmp_path / "a.json").write_text(json.dumps(isd(scan=16)))
    assert open_camera(tmp_path / "a.cub").kind.name == "frame"


def test_a_model_of_another_size_is_not_taken_from_beside_an_image(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(isd()))
    assert "another size" in open_image(cube(tmp_path / "a.cub")).camera_problem


def test_a_geotiff_keeps_the_camera(tmp_path):
    expected = open_camera(ideal(tmp_path / "a.cub", 16)).to_ground(PLACES)
    assert open_camera(rewritten(tmp_path / "a.cub", tmp_path / "a.tif")).to_ground(PLACES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"IdealCamera", b"JUNOCAM    ", "IdealSpacecraft JUNOCAM: this instrument is not supported"),
        (b"Name = BodyRotation", b"Name = SomethingElse"[:19], "IdealCamera: it has no table BodyRotation"),
        (b"Records = 1", b"Records = 9", "shorter than its records need"),
        (b"InstrumentPointing = Table", b"InstrumentPointing = a.bc ", "attach=true"),
        (b"= Moon", b"= Sky ", "sky"),
        (b"= 0.01\n", b"= -1.0\n", "pixel pitch must be above 0"),
    ],
)
def test_an_image_without_a_camera_says_why_and_still_opens(tmp_path, old, new, cause):
    path = ideal(tmp_path / "a.cub")
    path.write_bytes(path.read_bytes().replace(old, new))
    image = open_image(path)
    assert (image.ground_model, image.read().shape, cause in image.camera_problem) == (None, (16, 16), True)
    with pytest.raises(MatchtoolError, match=r"a\.cub: No camera"):
        open_camera(path)


def works_or_says_why(path):
    try:
        camera = open_camera(path)
    except MatchtoolError:
        return False
    camera.to_image(camera.to_ground(PLACES))
    camera.view(PLACES)
    return True


@pytest.mark.parametrize("scan", [0, 16])
def test_damaged_tables_and_labels_never_crash(tmp_path, scan):
    chance = random.Random(scan)
    whole = ideal(tmp_path / "a.cub", scan).read_bytes()
    label = whole[:65536].rstrip(b"\0")
    values = list(re.finditer(rb"(?<== ).*", label))
    words = [b"0", b"-1", b"1e308", b"nan", b"x", b"()", b"(1, 2)", b"99999999999", b"3", b"Text", b"Real", b"1e-300"]
    outcomes = set()
    for _ in range(TRIES):
        found, rest = chance.choice(values), bytearray(whole[65536:])
        changed = label[: found.start()] + chance.choice(words) + label[found.end() :]
        if chance.random() < 0.4:
            changed = label
            for _ in range(3):
                rest[-chance.randint(1, 140)] = chance.randrange(256)
        (tmp_path / "a.cub").write_bytes(changed.ljust(65536, b"\0") + rest[: len(rest) - chance.choice([0, 0, 0, 9])])
        outcomes.add(works_or_says_why(tmp_path / "a.cub"))
    assert outcomes == {True, False}


@pytest.mark.parametrize("model", [isd(), isd(16), state(), state(16)], ids=range(4))
def test_damaged_json_never_crashes(tmp_path, model):
    chance = random.Random(1)
    junk = [
        None,
        0,
        -1,
        1e29,
        10**400,
        "x",
        [],
        [[]],
        {},
        [1, "a"],
        [[1, 2], [3]],
        True,
        float("nan"),
        [1] * 16,
        1e-300,
    ]
    outcomes = set()
    for _ in range(TRIES):
        damaged = holder = copy.deepcopy(model)
        key = chance.choice(list(holder))
        while isinstance(holder[key], dict | list) and chance.random() < 0.7:
            holder = holder[key]
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = chance.choice(junk)
        (tmp_path / "a.json").write_text(json.dumps(damaged)[: chance.choice([None] * 9 + [200])])
        outcomes.add(works_or_says_why(tmp_path / "a.json"))
    assert outcomes == {True, False}
