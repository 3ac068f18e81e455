"""Maps of the same ground overlap, however their labels count longitude."""

import math

import numpy as np
import pytest

from matchtool import open_image
from matchtool.geometry.locator import Locator
from matchtool.geometry.map_model import MapModel
from matchtool.geometry.projection import Projection
from tests.samples import cube, mapping, network

DEGREE = 1e6 * math.pi / 180


def locator_of(**maps):
    return Locator(network(), lambda serial: MapModel(maps[serial]))


@pytest.mark.parametrize("name", ["Equirectangular", "SimpleCylindrical", "Mercator", "Sinusoidal"])
@pytest.mark.parametrize("centre", [0, 1e-7], ids=["one formula", "two formulas"])
def test_maps_in_the_180_and_360_domains(tmp_path, name, centre):
    latitude = math.radians(40)
    degree = DEGREE * math.cos(latitude) if name == "Sinusoidal" else DEGREE

    def projection(east, **values):
        """With the place (10, 10) at this longitude."""
        corner = {"UpperLeftCornerX": east * degree - 950, "UpperLeftCornerY": 1e6 * latitude + 950}
        return open_image(cube(tmp_path / "a.cub", Mapping=mapping(ProjectionName=name, **corner, **values))).projection

    locator = locator_of(a=projection(350), b=projection(-10, LongitudeDomain=180, CenterLongitude=centre))
    for pair in ("ab", "ba"):
        assert locator.locate(*pair, (10, 10)).position == pytest.approx((10, 10), abs=0.01)


def test_maps_in_degrees():
    a, b = (Projection((0.01, 0, east, 0, -0.01, 0), "+proj=longlat +R=1e6", (16.5, 16.5)) for east in (350, -10))
    assert a.carry([(10, 10)], b)[0] == pytest.approx((10, 10))


def test_coordinates_that_are_not_on_a_body_never_wrap():
    a, b = (Projection((1, 0, x, 0, -1, 0), 'LOCAL_CS["bench",UNIT["metre",1]]', (16.5, 16.5)) for x in (360, 0))
    assert a.carry([(10, 10)], b)[0] == pytest.approx((370, 10))


@pytest.mark.parametrize(("west", "sample", "expected"), [(0, 360, 360), (-180, 180, 360), (-180, 181, 1)])
def test_the_warp_is_true_at_the_seam_of_a_whole_map(west, sample, expected):
    a, b = (Projection((DEGREE, 0, x * DEGREE, 0, -DEGREE, 0), "+proj=eqc +R=1e6", (180.5, 5)) for x in (0, west))
    estimate = locator_of(a=a, b=b).locate("a", "b", (sample, 3))
    assert estimate.position == pytest.approx((expected, 3))
    assert estimate.warp == pytest.approx(np.eye(2))


def test_a_map_wider_than_a_turn_keeps_its_margins():
    wide = Projection((DEGREE, 0, -10 * DEGREE, 0, -DEGREE, 0), "+proj=eqc +R=1e6", (190.5, 5))
    assert wide.carry([(2, 3), (379, 3)], wide) == pytest.approx(np.array([(2, 3), (379, 3)]))
