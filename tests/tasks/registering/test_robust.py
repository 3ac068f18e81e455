import math

import numpy as np
import pytest

import matchtool
from matchtool import register
from matchtool.base.arrays import similarity
from matchtool.tasks.demo.terrain import cratered_heights, shaded
from tests.samples import cube, measure, point, saved, shifted, template, template_text, texture, warped

HEIGHTS, AT = cratered_heights(420, np.random.default_rng(2)), (210.0, 210.0)
ROBUST = matchtool.read_template("robust")


def lit(azimuth, seed=0):
    return shaded(HEIGHTS, azimuth, 12) + np.random.default_rng(seed).normal(0, 0.002, HEIGHTS.shape)


@pytest.mark.parametrize("turn", [0, 45, 90, 135, 180])
def test_structure_matches_under_any_sun(turn):
    result = register(ROBUST, lit(20), AT, 900 * shifted(lit(20 + turn, 1), 9.3, -12) + 50, AT)
    assert (result.status, result.pattern_chip.shape) == ("SuccessSubPixel", (91, 91))
    assert result.position == pytest.approx((219.3, 198), abs=0.8)


def test_plain_correlation_fails_across_a_quarter_turn():
    result = register(template(pattern=91, search=131, Tolerance=0), lit(20), AT, lit(110, 1), AT)
    assert math.dist(result.position, AT) > 1


@pytest.mark.parametrize("seed", range(6))
def test_unrelated_ground_is_refused(seed):
    other = shaded(cratered_heights(420, np.random.default_rng(10 + seed)), 20, 12)
    assert register(ROBUST, lit(20), AT, other, AT).status == "FitChipToleranceNotMet"


@pytest.mark.parametrize("pixels", [np.full((420, 420), 0.3), np.full((420, 420), np.nan)])
def test_blank_ground_gives_no_fit(pixels):
    assert register(ROBUST, lit(20), AT, pixels, AT).status == "FitChipNoData"


def test_the_pattern_widens_only_where_the_ground_nearby_is_dark():
    dark = lit(60, 1)
    dark[140:280, 140:280] = np.random.default_rng(0).normal(0.005, 0.002, (140, 140))
    result = register(ROBUST, lit(20), AT, dark, (215.0, 204.0))
    assert result.pattern_chip.shape == (181, 181)
    assert result.position == pytest.approx(AT, abs=0.4)


def test_a_measure_that_the_reference_cannot_reach_is_relayed_and_that_is_recorded(run, tmp_path):
    first, last = texture(seed=1), texture(seed=2)
    for name, pixels in (("a.cub", first), ("b.cub", shifted(first + last, 2, 1)), ("c.cub", shifted(last, -3, 2))):
        cube(tmp_path / name, pixels)
    saved(
        tmp_path / "in.net",
        point(measures=[measure(name, 80.0, 80.0, "Candidate") for name in ("a.cub", "c.cub", "b.cub")]),
    )
    for relay in (False, True):
        (tmp_path / "t.def").write_text(template_text(pattern=41, search=57, Tolerance=0.55, Matchtool_Relay=relay))
        out = run("register", "in.net", "--template", "t.def", "-o", "out.net", "--report", "r.csv")[1]
        assert f"Registered {1 + relay} of 2" in out
    relayed = matchtool.read_network(tmp_path / "out.net")["p"].measure_on("c.cub")
    assert relayed.position == pytest.approx((77, 82), abs=0.7)
    assert relayed.chooser.endswith(" via b.cub")
    assert ",41,b.cub," in (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize("scale", [0.5, 2])
def test_the_reverse_check_passes_across_a_difference_of_scale(scale):
    warp, ground = similarity(25, scale), texture(blur=3)
    result = register(
        template(pattern=21, search=35, Matchtool_ReverseTolerance=0.8),
        ground,
        (80, 80),
        warped(ground, warp, (80, 80)),
        (81.5, 79),
        warp,
    )
    assert (result.succeeded, result.tests[-1].name) == (True, "Reverse miss")
