import pytest

import matchtool
from matchtool.network.tables.point_columns import POINTS
from tests.sighted_scene import sighted_scene


@pytest.fixture
def opened(start, tmp_path):
    scene = sighted_scene(tmp_path)
    matchtool.write_network(scene.network, tmp_path / "scene.net")
    return start(tmp_path / "scene.net", *scene.files, point="middle"), scene


def test_points_are_located_only_when_asked_and_follow_edits(opened):
    app, _ = opened
    points = app.workspace.points
    assert app.workspace.analysis.context.derived.positions is None
    points.set_filter("latitude > 9")
    app.settle()
    assert len(points.keys) == 3
    app.go_to("middle")
    app.trigger("apriori_from_mean")
    assert points.value(0, POINTS["located_by"]) == "A priori"
    assert app.said[-1].endswith("from the mean of the measures, on the ellipsoid.")


def test_choosing_references_is_one_step_and_shows_the_new_one_on_the_left(opened):
    app, scene = opened
    app.selection.select_points(app.network.slots)
    app.trigger("reference_by_emission")
    assert [point.reference for point in app.network] == [2, 1, 1, 0]
    assert app.selection.serials[0] == scene.serials[2]
    assert len(app.selection.slots) == 4
    assert "skipped 1" in app.said[-2]
    assert "3 references changed" in app.said[-1]
    app.trigger("undo")
    assert not app.document.is_modified
