"""What jigsaw stops on is listed, and the rest is solved."""

from dataclasses import replace

import numpy as np
import pytest

from matchtool import MatchtoolError, Measure
from matchtool.adjustment.solving import Ending
from matchtool.tasks.adjusting.scene import NoCameras
from tests.adjustment_samples import (
    TURNS,
    USEFUL,
    Block,
    kinds,
    mispointed,
    moved,
    of_points,
    only,
    places,
    residuals,
    views,
)
from tests.samples import cube

XYZ = places(relief=1500)


@pytest.fixture
def points(four_frames):
    return four_frames.points(XYZ, mispointed(four_frames), fixed=4)


def listed(trial):
    return {kind: remark.slots.tolist() or list(remark.serials) for kind, remark in kinds(trial).items()}


def assert_solved(block, trial, images=4):
    assert trial.ending is Ending.CONVERGED
    assert block.corrections(trial)[:images, 0, 3:] == pytest.approx(TURNS[:images], abs=1e-5)


def test_awkward_points(four_frames, points):
    first = points[6].measures[0]
    points[5] = only(points[5], 1)
    points[6] = points[6].replace(measures=[first, first])
    points[7] = moved(moved(only(points[7], 0, 1), 0, 1e4, 1e4), 1, 1e4, 1e4)
    points[8] = points[8].with_measure(0, Measure(serial=first.serial, type="Candidate"))
    points[9] = points[9].replace(type="Fixed")
    points[10] = points[10].replace(measures=[])
    points[11] = moved(points[11], 0, 9, 9).replace(ignored=True)
    points[12] = points[12].replace(measures=[*points[12].measures, points[12].measures[0]])
    trial = four_frames.adjust(points, "radius=yes")
    assert_solved(four_frames, trial)
    assert listed(trial) == {
        "single_measures": [5],
        "parallel_rays": [6],
        "off_body": [7],
        "no_ground_position": [9],
        "unplaced_measures": [8],
        "repeated_serials": [6, 12],
    }
    assert np.flatnonzero(np.isnan(of_points(trial)[:, 0])).tolist() == [7, 10, 11]


def test_one_measure_far_off_the_body_is_named_and_does_not_wreck_the_rest(four_frames, points):
    points[7] = moved(points[7], 1, 100, 0)
    trial = four_frames.adjust(points, USEFUL)
    assert (trial.ending, np.nanargmax(of_points(trial, "score"))) == (Ending.CONVERGED, 7)


def test_images_without_a_camera_a_file_or_measures(four_frames, points, tmp_path):
    block = replace(four_frames, files=[*four_frames.files, cube(tmp_path / "plain.cub")])
    others = [Measure(serial=serial, type="Manual", sample=3.0, line=3.0) for serial in ("plain.cub", "lost")]
    points = [only(point, 0, 1, 2) for point in points]
    points[5] = points[5].replace(measures=others)
    points[6] = points[6].replace(measures=[*others, *points[6].measures])
    trial = block.adjust(points, "radius=yes")
    assert_solved(block, trial, 3)
    found = listed(trial)
    assert (sorted(found.pop("no_camera")), found.pop("points_without_camera")) == (["lost", "plain.cub"], [5])
    assert found == {"no_measures": [block.serials[3]]}


@pytest.mark.parametrize("count", [1, 2])
def test_a_weak_image(four_frames, count):
    points = four_frames.points(XYZ, [*mispointed(four_frames)[:3], four_frames.cameras[3]], fixed=4)
    points = [point if 5 <= n < 5 + count else only(point, 0, 1, 2) for n, point in enumerate(points)]
    trial = four_frames.adjust(points, "radius=yes")
    assert_solved(four_frames, trial, 3)
    weak = four_frames.serials[3:]
    assert listed(trial) == {"weak_images": weak} | ({"held_loosely": weak} if count == 1 else {})


@pytest.mark.parametrize("words", ["radius=yes", "radius=yes spsolve=positions", USEFUL])
def test_an_island_without_control_does_not_disturb_the_other(four_frames, points, words):
    points = [only(point, 0, 1) if n < 10 else only(point, 2, 3) for n, point in enumerate(points)]
    trial = four_frames.adjust(points, words)
    alone = four_frames.adjust(points[:10], words)
    assert trial.ending is Ending.CONVERGED
    assert of_points(trial)[:10] == pytest.approx(of_points(alone), abs=0.1)
    assert (listed(trial)["no_ground_control"], "islands" in kinds(trial)) == (four_frames.serials[2:], True)
    assert abs(residuals(trial)).max() < 0.1


@pytest.mark.parametrize("words", ["", "radius=yes", "radius=yes spsolve=positions", USEFUL])
def test_no_ground_control(four_frames, words):
    trial = four_frames.adjust(four_frames.points(places(), mispointed(four_frames), noise=0.05), words)
    assert (trial.ending, listed(trial)["no_ground_control"]) == (Ending.CONVERGED, four_frames.serials)
    assert 0.03 < residuals(trial).std() < 0.08
    assert ("held_loosely" in kinds(trial)) == ("spsolve" in words)


def test_two_views_from_one_place_have_parallel_rays(tmp_path):
    view = views(count=1)[0]
    block = Block.written(tmp_path, [view, replace(view, times=view.times + 50)])
    trial = block.adjust(block.points(places(count=8), noise=0.05), USEFUL)
    assert (trial.ending, listed(trial)["parallel_rays"]) == (Ending.CONVERGED, list(range(8)))


def test_no_degrees_of_freedom(four_frames, points):
    trial = four_frames.adjust([only(point, 0) for point in points[5:9]], USEFUL)
    assert (trial.freedom, np.isnan(trial.sigma0), "no_freedom" in kinds(trial)) == (0, True, True)
    assert np.isnan(of_points(trial, "score")).all()


def test_a_run_that_is_cut_short_says_so(four_frames, points):
    trial = four_frames.adjust(points, "radius=yes maxits=1")
    assert (trial.ending, len(trial.history), list(kinds(trial))) == (Ending.UNCONVERGED, 1, ["not_converged"])


def test_divergence_is_told_and_the_best_step_is_kept(four_frames, points, monkeypatch):
    monkeypatch.setattr("matchtool.adjustment.normal.Normal.step", lambda _, corrections: 3 * corrections + 1e-3)
    trial = four_frames.adjust(points, "camera_angles_sigma=2")
    assert (trial.ending, trial.remarks[0].kind) == (Ending.DIVERGED, "diverged")
    assert trial.sigma0 == pytest.approx(np.nanmin(trial.history))


@pytest.mark.parametrize("words", ["", "radius=yes spsolve=pos", USEFUL])
def test_nonsense_measures_never_pass_for_a_good_result(four_frames, points, words):
    chance = np.random.default_rng(3)
    for index in range(4):
        points = [moved(point, index, *chance.uniform(-60, 60, 2).tolist()) for point in points]
    trial = four_frames.adjust(points, f"{words} maxits=15")
    assert trial.ending is Ending.DIVERGED or trial.sigma0 > 10


def test_nothing_to_adjust(four_frames, points):
    for some in ([], [point.replace(ignored=True) for point in points]):
        with pytest.raises(MatchtoolError, match="nothing to adjust"):
            four_frames.adjust(some)
    with pytest.raises(NoCameras, match="no image has one"):
        replace(four_frames, files=[]).adjust(points)
