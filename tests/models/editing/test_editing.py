import math

import numpy as np
import pytest
from PySide6.QtCore import Qt

import matchtool
from matchtool.tasks.demo import site
from matchtool.tasks.demo.frames import FRAMES
from tests.samples import cube, measure, point, saved, shifted, texture
from tests.views.driver import CONTROL, RIGHT_BUTTON, SHIFT


def test_right_click_makes_a_point_in_every_image_that_sees_it(app):
    app.keys("*")
    count, at = len(app.network), app.left.to_screen((380, 400)).round()
    app.click(app.left, at, RIGHT_BUTTON)
    assert app.point.id == f"demo_{count + 1:03d}"
    assert [m.type for m in app.point.measures] == ["Manual"] + ["RegisteredSubPixel"] * 4
    place = site.to_body_fixed(FRAMES[0].places_seen(np.array([app.point.measures[0].position])))
    assert (
        max(
            math.dist(m.position, frame.see(place)[0]) / frame.scale
            for m, frame in zip(sorted(app.point.measures, key=lambda m: m.serial), FRAMES, strict=True)
        )
        < 1.5
    )
    assert app.left.to_screen((380, 400)).round().tolist() == at.tolist()
    app.keys("U")
    assert len(app.network) == count


def test_without_geometry_the_user_clicks_each_side(start, tmp_path):
    ground = np.pad(texture(40), 60, constant_values=100)
    app = start(cube(tmp_path / "a.cub", ground), cube(tmp_path / "b.cub", texture(seed=4)))
    app.click(app.left, app.left.to_screen((80, 80)), RIGHT_BUTTON)
    assert "right-click it" in app.said[-1]
    app.click(app.right, app.right.to_screen((60, 70)), RIGHT_BUTTON)
    app.answer_file_dialogs(tmp_path / "new.net")
    app.keys("Ctrl+S")
    app.type(app.dialog.fields["Target"], "Moon", enter=True)
    app.wait_until(lambda: app.document.path)
    [made] = matchtool.read_network(tmp_path / "new.net")
    assert [(m.serial, *np.round(m.position)) for m in made.measures] == [("a.cub", 80, 80), ("b.cub", 60, 70)]


def test_delete_then_add_brings_a_measure_back_registered(app, demo):
    serial = app.measure.serial
    app.keys("Del")
    assert app.point.index_of(serial) is None
    app.keys("A")
    app.press("Add", app.dialog)
    assert math.dist(app.point.measure_on(serial).position, demo.truth["demo_009", serial]) < 1


def test_a_false_match_is_doubted_and_find_mends_it(app, demo):
    app.go_to("demo_012")
    app.keys("W")
    assert demo.planted["demo_012", app.measure.serial] == "false"
    assert "try Find" in app.panel("Fit chip").verdict.text()
    app.keys("F")
    truth = demo.truth["demo_012", app.measure.serial]
    assert math.dist(app.measure.position, truth) < 2.5  # The false matches still pull the trial's cameras.
    assert app.measure.type == "Candidate"
    assert app.texts(app.panel("Points").table, "residual")[11].startswith("(")
    app.keys("R")
    assert math.dist(app.measure.position, truth) < 0.5


def test_every_route_refuses_a_locked_measure_and_says_so(app, demo):
    app.go_to("demo_006")
    table, before = app.panel("Measures").table, app.network
    routes = [lambda key=key: app.keys(key) for key in ("R", "F", "I", "Del", "Left", "Shift+Del")] + [
        lambda: app.drag(app.right, app.right.middle, app.right.middle + 20),
        lambda: app.click(app.chips[1], (30, 30)),
        lambda: app.click_cell(table, 1, "ignored"),
        lambda: app.edit_cell(table, 1, "sample", "5"),
    ]
    for route in routes:
        app.said.clear()
        route()
        assert "locked" in app.said[-1]
    assert app.network is before
    assert app.selection.position(1) == app.measure.position


@pytest.mark.parametrize("serials", ["", "a", "abc"])
def test_deleting_every_measure_and_undoing(start, tmp_path, serials):
    app = start(saved(tmp_path / "a.net", point(measures=serials, explicit_reference=0 if serials else None)))
    app.keys("Ctrl+A", "Del", on=app.panel("Measures").table)
    assert (app.point.measures, app.point.reference) == ((), None)
    app.keys("Shift+Del")
    assert (len(app.network), app.point) == (0, None)
    app.keys("U", "U")
    assert not app.document.is_modified


def test_changing_the_reference_and_moving_the_old_one(app, demo):
    old, new = app.selection.serials
    app.keys("E")
    assert app.selection.serials == [new, old]
    app.keys("Left", "Ctrl+S")
    kept = matchtool.read_network(demo.network)["demo_009"]
    assert (kept.explicit_reference, len({m.serial for m in kept.measures})) == (1, 4)


def test_moving_the_reference_offers_to_carry_the_others(app):
    before = app.point
    app.keys("Right", "Right", "Right", on=app.left)
    step = np.array([before.measures[0].position, app.point.measures[0].position])
    ends = site.to_body_fixed(FRAMES[0].places_seen(step))
    app.press("Carry")
    for old, new, frame in zip(before.measures, app.point.measures, FRAMES, strict=False):
        assert np.subtract(new.position, old.position) == pytest.approx(np.diff(frame.see(ends), axis=0)[0], abs=0.03)
    assert not app.workspace.creator.can_carry


def test_rename_change_type_and_merge(start, tmp_path):
    app = start(saved(tmp_path / "a.net", point("p", "ab"), point("q", "bc"), point("r")))
    for name in ("r", "<i>rim"):
        app.keys("N")
        app.type(app.dialog.fields["Id"], name, enter=True)
    assert (app.said[-2:], app.point.id) == (["There is already a point r.", "Renamed to <i>rim."], "<i>rim")
    app.trigger("fixed")
    app.click_cell(app.panel("Points").table, 1, "id", CONTROL)
    app.trigger("merge")
    assert [(each.id, each.type, len(each.measures)) for each in app.network] == [
        ("<i>rim", "Fixed", 3),
        ("r", "Free", 3),
    ]
    assert "On b, its own measure stays" in app.said[-1]


def test_a_rubber_band_selects_and_a_bulk_edit_skips_and_counts_locked_points(app):
    app.keys("*")
    app.drag(app.left, app.left.to_screen((20, 20)), app.left.to_screen((700, 235)), SHIFT)
    chosen = [app.network.point(slot).id for slot in app.panel("Points").table.selected_keys()]
    assert chosen == [p.id for p in app.network if (m := p.measure_on(app.left.serial)) and m.line < 235]
    app.keys("Shift+I")
    assert "skipped 1. Point demo_007 is locked" in app.said[-1]
    assert [name for name in chosen if not app.network[name].ignored] == ["demo_007"]


def test_registering_selected_points_is_one_step_with_a_report(app, demo, tmp_path):
    app.keys("Ctrl+A", "Shift+R", on=app.panel("Points").table)
    assert app.document.history.count() == 1
    assert app.network["demo_011"] == matchtool.read_network(demo.network)["demo_011"]
    assert "left alone, ignored" in app.said[-1]
    app.press("Report")
    panel = app.panel("Report")
    app.click(panel.table, (20, 8))
    assert app.point.id == panel.table.model().index(0, 0).data()
    assert not panel.table.model().index(0, 2).data().startswith("Success")
    app.answer_file_dialogs(tmp_path / "report.csv")
    app.press("Export", panel)
    assert len((tmp_path / "report.csv").read_text().splitlines()) == panel.table.model().rowCount() + 1


def test_registering_an_ignored_point_says_that_it_stays_ignored(app):
    app.go_to("demo_011")
    app.keys("R")
    assert (app.point.ignored, "still ignored" in app.said[-1]) == (True, True)


def test_twenty_points_by_keyboard_alone(app, demo):
    app.keys("Ctrl+1", "Home", "Esc")
    for _ in range(20):
        app.keys("W", "F", "R", "P") if (app.point.id, "false") in [
            (name, fault) for (name, _), fault in demo.planted.items()
        ] else app.keys("W", "R", "P")
    assert "20 reviewed" in app.panel("Points").count.text()
    mended = [
        (name, serial)
        for (name, serial), fault in demo.planted.items()
        if fault in ("false", "displaced") and name <= "demo_020"
    ]
    assert [
        math.dist(app.network[name].measure_on(serial).position, demo.truth[name, serial]) < 1
        for name, serial in mended
    ] == [True] * 4
    app.keys("U")
    assert app.point.id == "demo_020"
    first = app.right.serial
    app.keys("M")
    assert app.right.serial not in (first, app.left.serial)
    app.keys("PgUp", "F1")
    assert app.right.serial == first
    assert app.dialog.windowTitle() == "Keys and mouse"


def test_one_bad_measure_among_two_hundred(start, tmp_path):
    for number in range(200):
        cube(tmp_path / f"frame_{number}.cub", shifted(texture(64), 5 * (number == 137), 0))
    app = start(
        saved(tmp_path / "a.net", point(measures=[measure(f"frame_{number}.cub", 32.0, 32.0) for number in range(200)]))
    )
    sheet = app.panel("Contact sheet")
    assert [thumbnail.serial for thumbnail in sheet.thumbnails[:2]] == ["frame_0.cub", "frame_137.cub"]
    app.click(sheet.list, sheet.list.visualItemRect(sheet.list.item(2)).center().toTuple())
    assert app.right.serial == sheet.thumbnails[2].serial
    app.keys("W")
    assert app.right.serial == "frame_137.cub"
    for typed in ("e_88.", "no such"):
        app.type(app.window.pair.choosers[1].lineEdit(), typed, enter=True)
        assert app.right.serial == "frame_88.cub"


def test_explicit_and_implied_references_look_different_and_stay_so(start, tmp_path):
    app = start(saved(tmp_path / "a.net", point("p"), point("q", explicit_reference=0)))
    table, looks = app.panel("Measures").table, []
    for _ in range(2):
        looks.append(
            (app.texts(table, "reference")[0], app.cell(table, 0, "image").data(Qt.ItemDataRole.FontRole).bold())
        )
        app.keys("I", "P")
    app.keys("Ctrl+S")
    assert looks == [("implied", False), ("explicit", True)]
    assert [each.explicit_reference for each in matchtool.read_network(tmp_path / "a.net")] == [None, 0]
