"""Maps meet the ground interface, and the locator works with any model that does."""

import numpy as np
import pytest

from matchtool import open_image
from matchtool.geometry.ellipsoid import Ellipsoid
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.locator import Locator
from matchtool.geometry.map_model import MapModel
from matchtool.geometry.projection import Projection
from tests.samples import cube, mapping, network

POSITIONS = np.array([(0.5, 0.5), (12.3, 400)])


class SideView(GroundModel):
    """Looks along the x axis from far away, at 50 metres a pixel."""

    ellipsoid = Ellipsoid(1e6, 1e6)

    def to_ground(self, positions, radius=None):
        y, z = (np.asarray(positions) * (50, -50)).T
        return np.column_stack([np.sqrt(1e12 - y * y - z * z), y, z])

    def to_image(self, xyz):
        return np.asarray(xyz)[:, 1:] / (50, -50)

    def resolution_at(self, position):
        return 50.0

    def describe(self, position):
        return ""


def map_model(folder, **values):
    return open_image(cube(folder / "a.cub", Mapping=mapping(**values))).ground_model


def test_a_map_goes_to_its_ellipsoid_and_back(tmp_path):
    model = map_model(tmp_path, PolarRadius=9e5, UpperLeftCornerY=7e5)
    xyz = model.to_ground(POSITIONS)
    assert np.linalg.norm(xyz / (1e6, 1e6, 9e5), axis=1) == pytest.approx((1, 1))
    assert model.to_image(xyz) == pytest.approx(POSITIONS)


@pytest.mark.parametrize("radius", [5e5, (5e5, 2e6)])
def test_a_given_radius_does_not_move_a_place_on_a_map(tmp_path, radius):
    model = map_model(tmp_path)
    xyz = model.to_ground(POSITIONS, radius)
    assert np.linalg.norm(xyz, axis=1) == pytest.approx(np.broadcast_to(radius, 2))
    assert model.to_image(xyz) == pytest.approx(POSITIONS)


def test_what_is_off_the_body_is_nan(tmp_path):
    model = map_model(tmp_path)
    assert np.isnan(model.to_ground([(1, 1e6)])).all()
    assert np.isnan(model.to_image([(0, 0, 0), (np.nan, 0, 0)])).all()


def test_maps_without_radii_still_locate_each_other():
    bench = 'LOCAL_CS["bench",UNIT["metre",1]]'
    models = {name: MapModel(Projection((1, 0, x, 0, -1, 0), bench, (16.5, 16.5))) for name, x in (("a", 5), ("b", 0))}
    assert Locator(network(), models.get).locate("a", "b", (10, 10)).position == (15, 10)


def test_a_map_and_another_kind_of_model_meet_on_the_ground(tmp_path):
    locator = Locator(network(), {"map": map_model(tmp_path), "view": SideView()}.get)
    estimate = locator.locate("map", "view", (10.5, 20.5))
    assert estimate.position == pytest.approx((20, 40), abs=0.01)
    assert estimate.warp == pytest.approx(2 * np.eye(2), abs=0.01)
    assert locator.locate("view", "map", estimate.position).position == pytest.approx((10.5, 20.5))
