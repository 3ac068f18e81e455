"""Ground control in the window."""

import math

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QFileDialog

import matchtool
from matchtool.models.selection import Side
from matchtool.network import ground, ground_edits
from matchtool.tasks.building import predicting
from tests.samples import cube, mapping, point, saved
from tests.views.driver import CONTROL, RIGHT_BUTTON


def open_basemap(app, demo):
    app.workspace.ground_control.open_basemap(str(demo.network.parent / "ground/basemap.cub"))
    app.settle()


def right_click(app, view, at):
    view.look(at, 1.0)
    app.click(view, view.to_screen(at), RIGHT_BUTTON)


def known_place(demo, name):
    """A demo point's reference, and where it truly lies."""
    known = matchtool.read_network(demo.network)[name]
    return known.measures[0].position, np.array(ground_edits.body_fixed(known))


def miss(point, truth):
    """Metres along the ground. A basemap's pixel is 20."""
    found = np.array(ground_edits.body_fixed(point))
    return math.dist(found * np.linalg.norm(truth) / np.linalg.norm(found), truth)


def test_ground_values_for_one_point_and_for_many(app):
    panel, before = app.panel("Ground"), ground_edits.spherical(app.point)
    assert panel.adjusted.text().startswith(f"Adjusted {before[0]:.6f}")
    app.type(panel.fields.positions[0], "9.5", enter=True)
    assert ground_edits.spherical(app.point) == pytest.approx((9.5, *before[1:]))
    app.type(panel.fields.positions[2], "1737.4", enter=True)
    assert app.said[-1].startswith("demo_009 is now 1,737.4 m from the centre of a body whose radius is 1,737,400 m")
    app.keys("Ctrl+Z", on=panel.fields.positions[2])
    assert ground_edits.spherical(app.point)[2] == pytest.approx(before[2])
    app.keys()
    app.wheel(panel.kind, (10, 10), -1)
    assert app.point.type == "Free"
    app.click_cell(app.panel("Points").table, 2, "id", CONTROL)
    app.choose(panel.kind, "Constrained")
    app.type(panel.fields.sigmas[2], "25", enter=True)
    assert [ground_edits.sigmas(app.network[name])[2] for name in ("demo_003", "demo_009")] == pytest.approx([25, 25])
    app.choose(panel.fields.frame, "XYZ")
    for field, text in zip(panel.fields.sigmas, "345", strict=True):
        app.type(field, text, enter=True)
    assert app.said[-1] == "Set the sigmas of 2 points."
    assert app.network["demo_009"].apriori_covariance == pytest.approx([9, 0, 0, 16, 0, 25])


@pytest.mark.parametrize("has_ground", [True, False])
def test_the_basemap_is_a_temporary_measure_that_sets_the_a_priori_position(app, demo, has_ground):
    truth, serials = ground_edits.body_fixed(app.point), [m.serial for m in app.point.measures]
    if not has_ground:
        bare = dict.fromkeys(f"{stage}_{axis}" for stage in ("apriori", "adjusted") for axis in "xyz")
        app.document.edit_points("Clear", app.selection.slots, lambda each: each.replace(**bare))
    panel = app.panel("Ground")
    app.answer_file_dialogs(demo.network.parent / "ground/dem.cub")
    app.press("DEM")
    assert app.dialog.fields["It holds"].currentText().startswith("Radii")
    app.press("Use", app.dialog)
    app.answer_file_dialogs(demo.network.parent / "ground/basemap.cub")
    app.press("Basemap")
    assert (app.right.image.path.name, app.window.pair.roles[1].text(), len(app.window.pair.compare.frames)) == (
        "basemap.cub",
        "not placed",
        1,
    )
    app.keys(*["Right"] * 5, wait=False)
    app.settle()
    assert math.dist(ground_edits.body_fixed(app.point), truth) == pytest.approx(5 * 20 / 1.5, abs=12)
    app.keys("R", "Ctrl+S")
    kept = matchtool.read_network(demo.network)["demo_009"]
    assert math.dist(ground_edits.body_fixed(kept), truth) < 12
    assert (kept.position_source, kept.radius_source, [m.serial for m in kept.measures]) == ("Basemap", "DEM", serials)
    assert "Position from Basemap (basemap.cub), radius from DEM (dem.cub)" in panel.sources.toolTip()
    app.keys("D")
    assert app.measure is not None


def test_the_basemap_shows_the_ground_points_and_spoils_no_batch(app, demo):
    app.workspace.ground_control.open_basemap(str(demo.network.parent / "ground/basemap.cub"))
    app.settle()
    markers = app.right.markers.markers
    fixed = [each.id for each in app.network if each.type != "Free"]
    assert [app.network.point(slot).id for slot in markers.slots] == fixed
    app.right.look(tuple(markers.positions[-1].tolist()))
    app.click(app.right, app.right.to_screen(markers.positions[-1]))
    assert app.point.id == fixed[-1]
    assert app.selection.position(Side.RIGHT) == pytest.approx(markers.positions[-1])
    app.go_to("demo_009")
    for _ in ("with the basemap on show", "after leaving it"):
        app.said.clear()
        app.trigger("register_points")
        assert any(text.startswith("Registered") for text in app.said)
        app.trigger("basemap")


def test_right_clicks_on_either_side_make_ground_control_of_one_image(start, demo, tmp_path):
    app = start(demo.network.parent / "orbit_1.cub")
    panel = app.panel("Ground")
    assert "Basemap" in panel.advice.text()
    app.workspace.ground_control.open_basemap(str(cube(tmp_path / "io.cub", Mapping=mapping(TargetName="Io"))))
    app.settle()
    assert ("this basemap is of Io" in app.said[-1], app.workspace.ground_control.basemap) == (True, None)
    open_basemap(app, demo)
    at, truth = known_place(demo, "demo_009")
    right_click(app, app.left, at)
    assert (app.point.type, len(app.point.measures), miss(app.point, truth) < 30) == ("Constrained", 1, True)
    assert ground_edits.sigmas(app.point) == pytest.approx(
        [float(panel.defaults[n].placeholderText()) for n in (0, 0, 1)]
    )
    assert app.said[-1].startswith("New ground point point_001: Constrained at ")
    app.type(panel.defaults[0], "55", enter=True)
    at, truth = known_place(demo, "demo_010")
    right_click(app, app.right, tuple(app.right.image.ground_model.to_image([truth])[0]))
    assert app.point.measures[0].position == pytest.approx(at, abs=1.5)
    assert ground_edits.sigmas(app.point)[:2] == pytest.approx([55, 55])
    assert app.texts(app.panel("Points").table, "type") == ["Constrained"] * 2
    shown = {column.name for column in app.panel("Points").table.shown_columns}
    assert shown & {"type", "usable", "residual"} == {"type"}
    assert len(app.right.markers.markers.slots) == 2
    app.keys("U")
    assert len(app.network) == 1
    assert start().workspace.ground_control.sources.horizontal_sigma == 55


def test_an_image_without_a_camera_is_aligned_to_the_basemap(start, demo, tmp_path):
    pixels = matchtool.open_image(demo.network.parent / "ground/basemap.cub").read()
    app = start(cube(tmp_path / "bare.cub", np.rot90(pixels[300:700, 200:600])))
    open_basemap(app, demo)
    right_click(app, app.left, (150, 101))
    assert app.point.type == "Constrained"
    assert app.selection.position(Side.RIGHT) == pytest.approx((500, 450), abs=1)
    app.trigger("align")
    app.choose(app.dialog.fields["Method"], "features")
    app.press("Run", app.dialog)
    assert app.workspace.programs.shown.alignment.matrix @ (150, 101, 1) == pytest.approx((500, 450), abs=1)


def test_the_basemap_stays_up_and_find_changes_nothing(app, demo):
    bare = dict.fromkeys(f"{stage}_{axis}" for stage in ("apriori", "adjusted") for axis in "xyz")
    slots = np.array([app.network.find(name) for name in ("demo_009", "demo_010")])
    app.document.edit_points("Clear", slots, lambda each: each.replace(**bare))
    open_basemap(app, demo)
    before = app.network["demo_010"]
    with app.busy():
        app.keys("R", "P", "R", wait=False)  # The second R comes before its point is found on the basemap.
    assert (app.point.type, app.point.measures) == ("Constrained", before.measures)
    assert app.said[-1].startswith("demo_010 is now ground control")
    assert all(miss(app.network[name], known_place(demo, name)[1]) < 30 for name in ("demo_009", "demo_010"))
    placed = app.selection.position(Side.RIGHT)
    app.workspace.editor.place(Side.RIGHT, (placed[0] + 40, placed[1]))
    app.settle()
    moved = app.point
    app.keys("F")
    assert (app.selection.position(Side.RIGHT), app.point) == (pytest.approx(placed, abs=4), moved)
    assert app.window.pair.roles[1].text() == "preview"
    app.keys("U", "U")
    assert (app.point, app.selection.position(Side.RIGHT)) == (before, pytest.approx(placed, abs=4))
    app.selection.pick(slots[0], Side.LEFT)
    assert app.selection.shows_basemap(Side.RIGHT)


def test_what_is_typed_goes_to_the_point_that_it_was_typed_for(start, tmp_path):
    app = start(saved(tmp_path / "a.net", *(point(name, type="Constrained") for name in "pq")), point="p")
    fields = app.panel("Ground").fields
    for field, text in zip([*fields.positions, *fields.sigmas], ("10", "20", "1737400", "1", "2", "3"), strict=True):
        app.type(field, text)
    app.go_to("q")
    assert ground_edits.spherical(app.network["p"]) == pytest.approx((10, 20, 1737400))
    assert ground_edits.sigmas(app.network["p"]) == pytest.approx((1, 2, 3))
    app.type(fields.positions[0], "5", enter=True)
    assert QApplication.focusWidget() is not fields.positions[0]
    app.go_to("p")
    assert app.said[-1] == "q still has no position, which needs all three coordinates."
    app.go_to("q")
    app.type(fields.positions[0], "5", enter=True)
    app.workspace.ground_editor.set_position(app.selection.slots, (1, 2, 1737400))
    app.settle()
    app.go_to("p")
    assert "no position" not in app.said[-1]
    app.type(fields.sigmas[0], "-4", enter=True)
    assert (app.said[-1], fields.sigmas[0].text()) == ("A sigma must be above 0 metres.", "1.00")


@pytest.mark.parametrize("has_basemap", [False, True])
def test_imported_points_are_predicted_in_every_image_as_one_step(app, demo, tmp_path, has_basemap):
    known = app.network["demo_010"]
    place = ",".join(map(str, ground.to_spherical(ground_edits.body_fixed(known))))
    path, count = tmp_path / "ground.csv", len(app.network)
    path.write_text(f"id,lat,lon,radius,sigma\nrim,{place},7\nfar,-70,100,1737400,\ndemo_001,{place},\n,{place},\n")
    if has_basemap:
        open_basemap(app, demo)
    app.answer_file_dialogs(path)
    app.trigger("import_ground")
    assert app.texts(app.panel("Points").table, "id") == ["rim", "ground_001"]
    assert app.said[-1].endswith("No image sees far. The network already has demo_001.")
    assert (app.point.id, app.selection.shows_basemap(Side.RIGHT)) == ("rim", has_basemap)
    assert ground_edits.sigmas(app.point) == pytest.approx([7, 7, 7])
    assert ground_edits.has_sigmas(app.network["ground_001"])
    for each in known.measures:
        found = app.point.measure_on(each.serial)
        assert math.dist(found.position, demo.truth[known.id, each.serial]) < (1.5 if has_basemap else 8)
        assert (found.type == "Candidate") != has_basemap
    app.trigger("import_ground")
    assert (len(app.network), app.said[-1].startswith("Nothing was imported")) == (count + 2, True)
    if has_basemap:
        assert "R would replace" in app.panel("Ground").advice.text()
        app.keys("R")
        assert "That replaced its typed or imported coordinates." in app.said[-1]
        app.keys("U")
    app.keys("U")
    path.write_text("lat,lon,radius\n10,20,1737.4\n")
    app.trigger("import_ground")
    assert len(app.network) == count
    assert "line 2: the radius is 1,737.4 m" in app.said[-1]


def test_a_point_that_nothing_finds_stays_free_until_it_is_clicked(start, demo, tmp_path, monkeypatch):
    monkeypatch.setattr(predicting, "LARGEST_BASEMAP_SEARCHED", 0)
    app = start(cube(tmp_path / "bare.cub"))
    open_basemap(app, demo)
    right_click(app, app.left, (16, 16))
    assert (app.point.type, app.selection.position(Side.RIGHT)) == ("Free", None)
    app.keys("F")
    assert app.said[-1].startswith("Nothing says where point_001 lies on the basemap")
    right_click(app, app.right, (500, 400))
    assert (len(app.network), app.point.type) == (1, "Constrained")
    right_click(app, app.left, (5, 25))
    assert app.point.type == "Free"  # One tie gives a guess, which is no control.


def test_the_points_fit_a_small_screen_with_their_types(app, demo):
    assert app.panel("Ground").sources.text() == "No source is recorded"
    app.keys("R")
    open_basemap(app, demo)
    app.keys("R")
    table = app.panel("Points").table
    assert app.point.type == "Constrained"
    assert {"type", "locked"} <= {column.name for column in table.shown_columns}
    assert table.horizontalHeader().length() <= table.viewport().width()
    app.keys("Alt+1")
    assert "status" in {column.name for column in table.shown_columns}


def test_a_source_that_is_only_a_file_is_named(start, tmp_path):
    tied = point(type="Fixed", apriori_x=1737400.0, apriori_y=1.0, apriori_z=1.0, position_source_file="wac.cub")
    app = start(saved(tmp_path / "a.net", tied))
    assert app.panel("Ground").sources.text() == "Position from wac.cub"


def test_the_dem_is_looked_for_beside_the_basemap(app, demo, monkeypatch):
    open_basemap(app, demo)
    folders = []
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *given: folders.append(given[2]) or ("", ""))
    app.press("DEM", app.panel("Ground"))
    assert folders == [str(demo.network.parent / "ground")]
