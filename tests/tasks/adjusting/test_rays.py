import math

import pytest

from matchtool.tasks.adjusting.rays import expected
from tests.adjustment_samples import USEFUL, Block, mispointed, moved, noisy_points, only, placed, places
from tests.camera_samples import looking_at


def expected_on(block, trial, point_id, image):
    return expected(trial, trial.network, trial.network.find(point_id), block.serials[image])


def test_rays_say_nothing_in_another_island_unless_both_have_ground_control(four_frames):
    xyz = places(count=24, relief=1500)
    for fixed in (0, 8):
        points = four_frames.points(xyz, mispointed(four_frames), fixed=fixed, noise=0.1)
        trial = four_frames.adjust([only(p, 0, 1) if n % 2 else only(p, 2, 3) for n, p in enumerate(points)], USEFUL)
        assert expected_on(four_frames, trial, "p11", 0)
        assert (expected_on(four_frames, trial, "p11", 2) is not None) == bool(fixed)


def test_a_camera_that_rests_on_one_wrong_measure_does_not_confirm_it(four_frames):
    *others, last = noisy_points(four_frames)
    points = [*(only(point, 0, 1, 2) for point in others), moved(last, 3, 6, 6)]
    trial = four_frames.adjust(points, USEFUL)
    assert [expected_on(four_frames, trial, point_id, 3) for point_id in (last.id, "p10")] == [None, None]
    assert expected_on(four_frames, four_frames.adjust(points, "camsolve=none radius=yes"), "p10", 3)


def test_rays_at_a_narrow_angle_fix_only_a_line_in_a_view_from_the_side(tmp_path):
    tilts = enumerate((-25, -19, 25, -15))
    block = Block.written(tmp_path, [looking_at(10, 20, resolution=800, tilt=t, time=1000 + 100 * n) for n, t in tilts])
    points = noisy_points(block)
    truth = points[10].measures[2].position
    trial = block.adjust([*points[:10], moved(only(points[10], 0, 1), 1, 0.5, 0.5), *points[11:]], USEFUL)
    aside, beside = (expected_on(block, trial, "p10", image) for image in (2, 3))
    assert math.dist(aside.nearest(truth), truth) < 1 < 2 < math.dist(aside.position, truth)
    assert beside.line is None


@pytest.mark.parametrize(
    ("kind", "words"), [("Fixed", "at the point's fixed position"), ("Constrained", "a priori position and 3 other")]
)
def test_a_ground_point_is_not_said_to_be_where_its_rays_meet(four_frames, kind, words):
    points = noisy_points(four_frames)
    points[10] = placed(points[10], places(count=30, relief=1500)[10], kind, (50, 50, 50))
    assert words in expected_on(four_frames, four_frames.adjust(points, USEFUL), "p10", 0).describe()
