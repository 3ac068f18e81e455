import pytest

import matchtool
from matchtool import edits
from matchtool.views.panels.tables.table_view import TableView
from tests.sighted_scene import sighted_scene


@pytest.fixture
def scene(tmp_path):
    return sighted_scene(tmp_path)


def test_a_bulk_edit_spares_ground_control(scene):
    placed = edits.set_ground(scene.network, "middle", latitude=1, longitude=2, radius=1e6)
    before = edits.set_point(placed, "middle", type="Fixed")
    done = edits.set_apriori(before, "", source="mean", images=scene.files)
    assert (done.network["middle"], "select it alone" in done.refusals[0]) == (before["middle"], True)


def test_a_filter_on_latitude_says_when_it_lacks_the_images(scene):
    with pytest.warns(UserWarning, match="4 points have no position"):
        matchtool.filter_points(scene.network, "latitude > 9")


def test_an_export_does_not_depend_on_what_the_window_has_worked_out(scene, start, tmp_path):
    matchtool.write_network(scene.network, tmp_path / "a.net")
    app = start(tmp_path / "a.net", *scene.files)
    with app.busy():
        app.workspace.image_set.add([str(scene.files[0])])
        app.workspace.editor.set_apriori("mean")
    assert not app.document.is_modified
    table = app.panel("Points").findChild(TableView)
    app.answer_file_dialogs(tmp_path / "points.csv")
    assert app.workspace.analysis.context.derived.positions is None
    table.column_choice.set_shown("latitude", True)
    table.export()
    app.settle()
    assert "latitude" in (rows := (tmp_path / "points.csv").read_text().splitlines())[0]
    assert not rows[1].endswith(",")
