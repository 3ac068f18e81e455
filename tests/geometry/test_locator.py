import numpy as np
import pytest

import matchtool
from matchtool.base.arrays import similarity
from matchtool.geometry.estimates import Source
from matchtool.geometry.locator import Locator
from tests.samples import cube, mapping, measure, network, point

PLACES = np.random.default_rng(1).uniform(0, 1000, (20, 2))
WARP = similarity(72, 6) @ [[1, 0.1], [0, 0.9]]


def tied(places, prefix="p", **images):
    return [
        point(f"{prefix}{n}", [measure(serial, *to(at)) for serial, to in images.items()])
        for n, at in enumerate(places)
    ]


@pytest.mark.parametrize("warp", [WARP, np.diag([-1.0, 1.0])])
def test_shared_measures_give_the_place_and_warp_despite_blunders(warp):
    points = tied(PLACES[:17], a=np.array, b=lambda at: warp @ at) + tied(
        PLACES[17:], "bad", a=np.array, b=lambda at: warp @ at + 90
    )
    estimate = Locator(network(*points)).locate("a", "b", (500, 500))
    assert estimate.source is Source.TIES
    assert estimate.position == pytest.approx(warp @ (500, 500), abs=0.1)
    assert estimate.warp == pytest.approx(warp, abs=1e-3)


def test_a_point_does_not_vouch_for_itself_and_ignored_ones_do_not_count():
    points = tied(PLACES[:2], a=np.array, b=lambda at: at + 5)
    locator = Locator(network(points[0], points[1].replace(ignored=True)))
    assert locator.locate("a", "b", (0, 0)).position == pytest.approx((5, 5))
    assert locator.locate("a", "b", (0, 0), leave_out=0).source is Source.NONE


def test_a_third_image_serves_when_too_few_are_shared():
    points = tied(PLACES[:8], a=np.array, c=lambda at: 2 * at) + tied(
        PLACES[8:], "q", c=lambda at: 2 * at, b=lambda at: WARP @ at
    )
    estimate = Locator(network(*points)).locate("a", "b", (300, 400))
    assert estimate.describe().startswith("through c")
    assert estimate.position == pytest.approx(WARP @ (300, 400), abs=0.2)


def test_ties_along_a_line_give_a_similarity():
    warp = similarity(30, 2)
    points = tied([(100.0 * n, 50.0) for n in range(5)], a=np.array, b=lambda at: warp @ at)
    assert Locator(network(*points)).locate("a", "b", (0, 300)).warp == pytest.approx(warp)


def test_maps_give_the_warp_and_ties_correct_the_offset(tmp_path):
    maps = {
        name: matchtool.open_image(cube(tmp_path / name, Mapping=mapping(PixelResolution=size))).ground_model
        for name, size in (("a", 100), ("b", 50))
    }
    assert Locator(network(), maps.get).locate("a", "b", (10.5, 20.5)).position == pytest.approx((20.5, 40.5))
    estimate = Locator(network(*tied(PLACES[:3], a=np.array, b=lambda at: 2 * at + 6.5)), maps.get).locate(
        "a", "b", (10.5, 20.5)
    )
    assert (estimate.source, estimate.ties) == (Source.MAP, 3)
    assert estimate.position == pytest.approx((27.5, 47.5))
    assert estimate.warp == pytest.approx(2 * np.eye(2))
