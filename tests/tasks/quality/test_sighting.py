import numpy as np
import pytest

import matchtool
from matchtool import edits
from matchtool.api.arguments import catalog_of
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.quality import sighting
from matchtool.tasks.quality.deriving import completed, context_with
from tests.sighted_scene import MIDDLE, sighted_scene

NEEDS = {Need.POSITIONS, Need.MEASURE_SIGHTS, Need.IMAGE_SIGHTS, Need.NEAREST}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return sighted_scene(tmp_path_factory.mktemp("sighted"))


def cells(context, table, name):
    return table[name].cells(context, table.rows(context, table.keys(context)))


def test_measures_have_the_figures_of_their_cameras(scene):
    context = context_with(scene.network, catalog_of(scene.network, scene.files), NEEDS)
    expected = {
        "latitude": [10, 10, 10],
        "longitude": [20, 20, 20],
        "resolution": [100, 50, 200],
        "emission": [20, 30, 0],
        "incidence": [10, 60, 40],
    }
    for name, values in expected.items():
        assert cells(context, MEASURES, name)[:4] == pytest.approx([*values, np.nan], abs=0.01, nan_ok=True)
    assert cells(context, MEASURES, "phase")[2] == pytest.approx(40, abs=0.01)
    assert cells(context, MEASURES, "shape")[:4] == ["the ellipsoid"] * 3 + [""]


def test_images_have_their_centres_figures_and_say_why_they_have_no_camera(scene):
    context = context_with(scene.network, catalog_of(scene.network, scene.files), NEEDS)
    assert cells(context, IMAGES, "emission") == pytest.approx([20, 30, 0, np.nan], abs=0.01, nan_ok=True)
    assert [bool(text) for text in cells(context, IMAGES, "camera")] == [True, True, True, False]
    assert "camera" in cells(context, IMAGES, "camera_note")[3]


def test_a_point_is_located_by_its_stored_position_its_reference_or_another_measure(scene):
    network = edits.set_ground(scene.network, "corner", latitude=-5, longitude=6, radius=1e6)
    context = context_with(network, catalog_of(network, scene.files), NEEDS)
    assert cells(context, POINTS, "latitude") == pytest.approx([10, -5, 10, np.nan], abs=1e-4, nan_ok=True)
    assert cells(context, POINTS, "located_by") == [
        "Reference in sunny.cub, on the ellipsoid",
        "A priori",
        "Measure in steep.cub, on the ellipsoid",
        "",
    ]
    assert cells(context, POINTS, "nearest")[0] == pytest.approx(0, abs=1)


def test_scripts_filter_on_them(scene):
    found = matchtool.find_measures(scene.network, "emission > 25 and point = middle", images=scene.files)
    assert found == [("middle", scene.serials[1])]
    assert [p.id for p in matchtool.filter_points(scene.network, "latitude > 10.01", images=scene.files)] == ["corner"]
    with pytest.warns(UserWarning, match="no position"):
        assert len(matchtool.filter_points(scene.network, "latitude > 0")) == 0


def test_an_edit_works_out_only_its_own_point_and_leaves_no_gap_meanwhile(scene, monkeypatch):
    catalog = catalog_of(scene.network, scene.files)
    before = context_with(scene.network, catalog, NEEDS)
    network = edits.place_measure(scene.network, "corner", scene.serials[0], MIDDLE)
    waiting = TableContext(network, catalog.facts, before.derived)
    assert cells(waiting, MEASURES, "latitude")[4] == cells(before, MEASURES, "latitude")[4] > 10.01
    counts, whole = [], sighting._by_model
    monkeypatch.setattr(sighting, "_by_model", lambda *given: counts.append(len(given[2])) or whole(*given))
    after = completed(waiting, catalog, NEEDS)
    assert sum(counts) == 3
    assert cells(after, MEASURES, "latitude")[4] == pytest.approx(10, abs=1e-4)
    assert cells(after, POINTS, "latitude")[:3] == pytest.approx([10, 10, 10], abs=1e-4)
