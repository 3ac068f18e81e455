import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import polynomial
from scipy.spatial.transform import Rotation

from matchtool import MatchtoolError, open_camera
from matchtool.adjustment.solving import Ending
from matchtool.geometry.cameras.tables import EulerAngles, Polynomials, Positions, Quaternions, to_euler
from matchtool.network import ground
from tests.adjustment_samples import (
    TURNS,
    USEFUL,
    Block,
    corrected,
    kinds,
    mispointed,
    of_points,
    placed,
    places,
    residuals,
    views,
)
from tests.camera_samples import RADIUS
from tests.formats.images.cameras.test_reading_cameras import isd, state
from tests.geometry.cameras.test_cameras import dem
from tests.samples import cube

HILLS = places(count=30, relief=6000)
ERRORS = np.array([(200, -150, 100, 0.2, -0.1, 0.15)]) * np.array([[1], [-0.3], [0.2], [0.1]])
"""Metres and degrees, for each power of time."""


@pytest.fixture(scope="module")
def scanner(tmp_path_factory):
    return Block.written(tmp_path_factory.mktemp("scanner"), views(count=1, scan=64))


@pytest.fixture
def adjust_scanner(scanner, monkeypatch):
    """Adjusts the label's camera to Fixed points that were measured with the true one."""

    def adjust(label, true, words):
        monkeypatch.setattr("matchtool.tasks.adjusting.scene.camera_of", lambda *_: label)
        return scanner.adjust(scanner.points(HILLS, [true], fixed=len(HILLS)), words)

    return adjust


def with_pose(camera, **parts):
    return replace(camera, pose=replace(camera.pose, **parts))


def jittering(camera, is_linear=True):
    """With nine records, which no polynomial passes through."""
    pose, chance = camera.pose, np.random.default_rng(2)
    times = np.linspace(*pose.span, 9)
    turns = Rotation.from_rotvec(chance.normal(0, 3e-4, (9, 3))) * Rotation.from_matrix(np.array(pose.pointing(times)))
    track = pose.position(times)
    velocities = np.gradient(track, times, axis=0) + chance.normal(0, 300, (9, 3))
    position = Positions(times, track + chance.normal(0, 30, (9, 3)), velocities, is_linear)
    return with_pose(camera, pointing=Quaternions(times, np.roll(turns.as_quat(), 1, axis=1)), position=position)


def fitted(pose, values, degree=2, kept=9):
    coefficients = polynomial.polyfit(np.linspace(-1, 1, 9), values, degree)[: kept + 1]
    return Polynomials(coefficients, sum(pose.span) / 2, np.ptp(pose.span) / 2)


def smoothed(camera, pointing=True, position=True, **degrees):
    pose = camera.pose
    angles = EulerAngles(fitted(pose, np.unwrap(to_euler(pose.pointing(pose.pointing.times)), axis=0), **degrees))
    track = fitted(pose, pose.position.values, **degrees)
    return with_pose(
        camera, pointing=angles if pointing else pose.pointing, position=track if position else pose.position
    )


def errors_for(turns, shifts, twist=True):
    errors = ERRORS[: max(turns, shifts)].copy()
    errors[shifts:, :3] = errors[turns:, 3:] = np.nan
    errors[:, 5] *= 1 if twist else np.nan
    return errors


def with_errors(camera, errors, scale=None):
    return corrected(camera, np.nan_to_num(errors[:, 3:]), np.nan_to_num(errors[:, :3]), scale)


def assert_recovered(block, trial, errors):
    assert (trial.ending, abs(residuals(trial)).max()) == (Ending.CONVERGED, pytest.approx(0, abs=1e-3))
    assert block.corrections(trial)[0] == pytest.approx(errors, rel=2e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("words", "turns", "shifts"),
    [
        ("", 1, 0),
        ("twist=no", 1, 0),
        ("camsolve=velocities", 2, 0),
        ("camsolve=accelerations overexisting=yes", 3, 0),
        ("camsolve=all", 3, 0),
        ("camsolve=all cksolvedegree=3 overexisting=yes twist=no", 4, 0),
        ("camsolve=none spsolve=positions", 0, 1),
        ("spsolve=velocities overexisting=yes", 1, 2),
        ("camsolve=none spsolve=accelerations overhermite=yes", 0, 3),
        ("camsolve=none spsolve=all spksolvedegree=3", 0, 4),
        ("camsolve=velocities spsolve=positions overhermite=yes ckdegree=0", 2, 1),
    ],
)
def test_a_line_scanners_errors_are_recovered(scanner, adjust_scanner, words, turns, shifts):
    label = jittering(scanner.cameras[0])
    base = smoothed(label, turns and "overexisting" not in words, shifts)
    if "overhermite" in words:
        base = with_pose(base, position=replace(label.pose.position, is_linear=False))
    errors = errors_for(turns, shifts, "twist=no" not in words)
    assert_recovered(scanner, adjust_scanner(label, with_errors(base, errors), words), errors)


@pytest.mark.parametrize(("degree", "kept"), [(4, 1), (1, 2), (0, 0)])
def test_with_all_the_fit_has_its_own_degree_and_is_cut_or_padded(scanner, adjust_scanner, degree, kept):
    label, errors = jittering(scanner.cameras[0]), errors_for(kept + 1, 0)
    true = with_errors(smoothed(label, position=False, degree=degree, kept=kept), errors)
    trial = adjust_scanner(label, true, f"camsolve=all ckdegree={degree} cksolvedegree={kept}")
    assert_recovered(scanner, trial, errors)


def test_the_rates_of_a_spline_are_for_seconds(scanner, adjust_scanner):
    label, errors = jittering(scanner.cameras[0], is_linear=False), errors_for(0, 2)
    trial = adjust_scanner(label, with_errors(label, errors, scale=1), "camsolve=none spsolve=vel overhermite=yes")
    assert_recovered(scanner, trial, errors)


def test_polynomial_tables_are_not_fitted_again(scanner, adjust_scanner):
    label, errors = smoothed(jittering(scanner.cameras[0]), degree=4), errors_for(2, 1)
    trial = adjust_scanner(label, with_errors(label, errors), "camsolve=vel spsolve=pos overexisting=yes")
    assert_recovered(scanner, trial, errors)
    assert "over_polynomial" in kinds(trial)


@pytest.mark.parametrize("words", ["camsolve=angles spsolve=positions", "camsolve=accelerations spsolve=all"])
def test_frames_and_free_points_are_recovered_together(four_frames, words):
    true = [corrected(camera, turns, 900 * turns) for camera, turns in zip(four_frames.cameras, TURNS, strict=True)]
    trial = four_frames.adjust(four_frames.points(HILLS, true, fixed=4), f"radius=yes {words}")
    assert four_frames.corrections(trial)[:, 0] == pytest.approx(np.hstack([900 * TURNS, TURNS]), rel=1e-6)
    assert of_points(trial) == pytest.approx(HILLS, abs=1e-3)
    assert (trial.freedom, list(kinds(trial))) == (2 * 120 - 3 * 26 - 24, ["no_rates"] if "all" in words else [])


@pytest.mark.parametrize(
    ("latitude", "scan", "words"),
    [(90, 0, "radius=yes twist=no spsolve=pos"), (-90, 0, USEFUL), (-89.9, 64, "radius=yes")],
)
def test_a_camera_that_looks_along_the_j2000_pole(tmp_path, latitude, scan, words):
    block, xyz = Block.written(tmp_path, views(latitude, count=3, scan=scan)), places(latitude, relief=3000)
    pose = block.cameras[2].pose
    turn = Rotation.from_rotvec([0.004, -0.003, 0]).as_matrix()
    true = [*block.cameras[:2], with_pose(block.cameras[2], pointing=lambda times: turn @ pose.pointing(times))]
    trial = block.adjust(block.points(xyz, true, fixed=6), words)
    assert (trial.ending, list(kinds(trial))) == (Ending.CONVERGED, ["along_pole"])
    assert abs(residuals(trial)).max() < 0.02
    assert trial.live.images[block.serials[2]].turn == pytest.approx(np.degrees(0.005), rel=0.05)


@pytest.mark.parametrize("centre", [(-90, 0), (89.999, 40), (0, 0)])
@pytest.mark.parametrize("kind", ["Free", "Constrained", "Fixed"])
def test_points_at_a_pole_and_across_longitude_0(tmp_path, centre, kind):
    block, xyz = Block.written(tmp_path, views(*centre, count=2)), places(*centre, count=8)
    stated = ground.to_body_fixed(*centre, RADIUS)
    offset = 0 if kind == "Fixed" else 100
    xyz[-1] = stated + offset * ground.local_axes(np.array(centre, float))[:2].sum(axis=0)
    points = block.points(xyz)
    points[-1] = placed(points[-1], stated, kind, (100, 100, 100))
    trial = block.adjust(points, "radius=yes camsolve=none")
    assert trial.ending is Ending.CONVERGED
    # The rays are good to about 800 m, so a Constrained point gives way by a sixtieth or so of its 141 m.
    assert of_points(trial)[-1] == pytest.approx(stated if kind == "Constrained" else xyz[-1], abs=4)
    assert of_points(trial)[:-1] == pytest.approx(xyz[:-1], abs=1e-3)
    if kind == "Constrained":
        assert np.linalg.norm(of_points(trial)[-1] - xyz[-1]) == pytest.approx(139.3, abs=0.5)


def test_only_fixed_and_constrained_points_keep_their_stated_positions(four_frames):
    xyz = places(count=5)
    stated = xyz * (1 + 500 / RADIUS)
    cases = [("Free", (1, 1, 1)), ("Constrained", None), ("Constrained", (1e5,) * 3), ("Constrained", (1, 1, 1))]
    cases.append(("Fixed", None))
    points = [placed(p, at, *case) for p, at, case in zip(four_frames.points(xyz), stated, cases, strict=True)]
    for words, heights, freedom in (("radius=yes", [0, 0, 0, 500, 500], 34), ("", [0, 0, 500, 500, 500], 36)):
        trial = four_frames.adjust(points, f"camsolve=none {words}")
        assert np.linalg.norm(of_points(trial), axis=1) - RADIUS == pytest.approx(heights, abs=1)
        assert trial.freedom == freedom


def test_point_sigmas_draw_points_to_the_surface_and_need_a_stored_position_to_act_sideways(four_frames):
    points = four_frames.points(HILLS[:6])
    points[:2] = [placed(point, place, "Free") for point, place in zip(points[:2], HILLS, strict=False)]
    sigmas = "point_latitude_sigma=1 point_longitude_sigma=1 point_radius_sigma=1"
    trial = four_frames.adjust(points, f"camsolve=none radius=yes {sigmas}")
    assert np.linalg.norm(of_points(trial), axis=1) == pytest.approx(RADIUS, abs=1)
    assert (trial.freedom, kinds(trial)["sigmas_unused"].slots.tolist()) == (48 - 18 + 6 + 4, [2, 3, 4, 5])


def test_a_held_image_fixes_its_points_unless_they_are_locked(four_frames, tmp_path):
    (tmp_path / "held.lis").write_text(f"{four_frames.files[0]}\n")
    points = four_frames.points(places(), [four_frames.cameras[0], *mispointed(four_frames)[1:]])
    points[0] = points[0].replace(locked=True)
    points[1] = points[1].with_measure(0, points[1].measures[0].replace(ignored=True))
    trial = four_frames.adjust(points, f"radius=yes heldlist={tmp_path / 'held.lis'}")
    assert four_frames.corrections(trial)[:, 0, 3:] == pytest.approx(np.vstack([np.zeros(3), TURNS[1:]]), abs=1e-7)
    assert (trial.freedom, trial.live.images[four_frames.serials[0]].note) == (2 * 79 - 3 - 12, "Held")
    (tmp_path / "held.lis").write_text(f"{cube(tmp_path / 'other.cub')}\n")
    with pytest.raises(MatchtoolError, match=r"other\.cub is not among"):
        four_frames.adjust(points, f"heldlist={tmp_path / 'held.lis'}")


def test_radii_come_from_the_dem_or_the_network_and_a_missing_dem_is_remarked_on(tmp_path):
    xyz, shape = places(count=6) * (1 + 3000 / RADIUS), tmp_path / "dem.cub"
    block = Block.written(tmp_path, views(count=2, shape_model=str(shape)))
    points = [placed(point, place, "Free") for point, place in zip(block.points(xyz), xyz, strict=True)]

    def outcome(words):
        trial = block.adjust(points, f"camsolve=none {words}")
        return round(np.linalg.norm(of_points(trial), axis=1).mean() - RADIUS), "missing_dem" in kinds(trial)

    assert [outcome(""), outcome("networkradii=yes"), outcome("radius=yes")] == [(0, True), (3000, True), (3000, False)]
    assert outcome("radius=yes point_radius_sigma=1") == (0, True)
    dem(shape, RADIUS + 3000)
    assert outcome("") == (3000, False)


@pytest.mark.parametrize("scan", [0, 16])
@pytest.mark.parametrize("model", [isd, state])
def test_a_csm_camera_gets_one_turn_and_one_shift(tmp_path, model, scan):
    (tmp_path / "a.json").write_text(json.dumps(model(scan)))
    file = cube(tmp_path / "a.cub", np.zeros((16, 16)))
    block = Block([file], ["a.cub"], [open_camera(file)])
    pixels = np.random.default_rng(0).uniform(4, 12, (8, 2))
    xyz = block.cameras[0].to_ground(pixels, RADIUS + np.linspace(-9000, 9000, 8))
    starts = block.cameras[0].rays(pixels)[0]
    across = block.cameras[0].pose.at(np.zeros(1))[1][0, :, 0]
    shifted = xyz + 150 * across
    turned = starts + Rotation.from_rotvec(np.radians(0.1) * across).apply(xyz - starts)
    for true, words, expected in ((shifted, "camsolve=none spsolve=vel", (0, 150)), (turned, "camsolve=all", (0.1, 0))):
        trial = block.adjust([placed(*each) for each in zip(block.points(xyz), true, strict=True)], words)
        fit = trial.live.images["a.cub"]
        assert (fit.turn, fit.shift, fit.rms[2]) == pytest.approx((*expected, 0), abs=1e-3)
        assert "not what jigsaw does" in kinds(trial)["csm"].text
        assert trial.scene.orientations["a.cub"].camera.to_image(true) == pytest.approx(pixels, abs=1e-2)
