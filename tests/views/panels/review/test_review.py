import math

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QApplication, QPushButton

from matchtool.network.measure_ids import serial_of, slot_of
from matchtool.tasks.quality import review_list
from matchtool.views.panels.review.cell import caption_of
from tests.views.driver import SHIFT


def listed(app):
    return [
        (app.network.point(slot_of(key)).id, serial_of(app.network, key))
        for key in app.workspace.review_table.keys.tolist()
    ]


def states(app):
    table = app.workspace.review_table
    return [caption_of(table, row).state for row in range(len(table.keys))]


def cell(grid, row):
    middle = grid.visualRect(grid.model().index(row)).center()
    return middle.x(), middle.y()


@pytest.fixture
def grid(app):
    """Review, after a batch in which a strict Tolerance has failed every measure of three points."""
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.9999})
    app.workspace.registrar.register_points(np.array([app.network.find(f"demo_0{n}") for n in ("09", "10", "13")]))
    app.settle()
    app.press("Review", app.window.notices)
    return app.window.docks["Review"].panel.grid


def test_failures_are_dealt_with_by_single_keys_and_keep_their_places(app, grid, demo):
    before = listed(app)
    assert (grid.hasFocus(), states(app)) == (True, ["failed"] * 9)
    assert before[0] == (app.point.id, app.measure.serial) == ("demo_009", app.selection.serials[1])
    assert before[0] in demo.planted, "the worst comes first"
    picture = grid.viewport().grab().toImage()
    corners = [grid.visualRect(grid.model().index(row)).bottomRight() - QPoint(5, 4) for row in (0, 1)]
    assert picture.pixel(corners[0]) == picture.pixel(corners[1]), "the selected one is as red as the next"
    app.keys("Y", "I", "O", on=grid)
    assert (listed(app), states(app)[:4]) == (before, ["accepted", "ignored", "good", "failed"])
    assert math.dist(app.network["demo_009"].measure_on(before[0][1]).position, demo.truth[before[0]]) < 1
    assert app.workspace.templates.template["Algorithm.Tolerance"] == 0.9999
    panel = app.window.docks["Review"].panel
    assert panel.count.text() == "9 measures, worst first; 3 dealt with"
    app.keys("U", on=grid)
    assert states(app)[2] == "failed"
    app.click(grid, cell(grid, 3))
    app.click(grid, cell(grid, 5), keys=SHIFT)
    app.keys("Y", on=grid)
    assert (states(app)[2:7], grid.selected_rows().tolist()) == (["failed", *["accepted"] * 3, "failed"], [6])
    app.keys("Return", on=grid)
    assert (app.window.arranger.current.name, (app.point.id, app.measure.serial)) == ("Edit", before[6])
    app.keys("Alt+2")
    assert (listed(app), grid.selected_rows().tolist()) == (before, [6])
    app.choose(panel.scope, "Failed or doubtful")
    assert states(app) == ["failed"] * 4


def test_keys_pressed_while_the_queue_is_busy_reach_the_measures_that_were_lit(app, grid):
    before = listed(app)
    with app.busy():
        app.keys("I", "Y", "Right", "Del", on=grid)
    assert (listed(app), states(app)[:3]) == (before[:3] + before[4:], ["ignored", "accepted", "failed"])


def lit(app, grid):
    """The lit measures, which must be those that the keys act on, with one of them in the right image."""
    names = [listed(app)[row] for row in grid.selected_rows()]
    assert (app.point.id, app.measure.serial) in names
    assert len(app.selection.measure_keys) == len(names)
    return grid.selected_rows().tolist()


def test_the_place_is_kept_through_undo_delete_and_a_visit_to_edit(app, grid):
    app.keys("Right", "I", "U", on=grid)
    assert lit(app, grid) == [1]
    app.keys("Y", "U", on=grid)
    assert lit(app, grid) == [1]
    app.click(grid, cell(grid, 5))
    following = listed(app)[6]
    app.keys("Del", on=grid)
    assert (lit(app, grid), listed(app)[5]) == ([5], following)
    app.keys("Return", on=grid)
    app.go_to("demo_020")
    app.keys("Alt+2")
    assert lit(app, grid) == [5]
    app.keys("Esc", "Alt+2", on=grid)
    assert grid.hasFocus()


def test_a_menu_or_a_button_never_acts_on_a_measure_that_was_not_shown(app, grid):
    app.go_to("demo_020")
    QApplication.sendEvent(grid, QFocusEvent(QEvent.Type.FocusIn, Qt.FocusReason.PopupFocusReason))
    app.settle()
    assert app.point.id == "demo_020"
    assert not any(button.isEnabled() for button in app.window.docks["Review"].panel.findChildren(QPushButton))


def test_a_new_list_begins_at_its_worst_and_a_second_batch_makes_one(app, grid):
    app.keys("End", "Y", "Ctrl+A", on=grid)
    app.choose(app.window.docks["Review"].panel.scope, "Failed")
    assert lit(app, grid) == [0]
    app.keys("Alt+3")
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.5})
    app.workspace.registrar.register_points(np.array([app.network.find(name) for name in ("demo_009", "demo_010")]))
    app.settle()
    app.keys("Alt+2")
    assert set(states(app)) == {"failed"}


def test_results_that_come_late_leave_the_list_as_it_is(app):
    app.keys("Alt+2")
    grid = app.window.docks["Review"].panel.grid
    assert lit(app, grid) == [0]
    before = listed(app)
    with app.busy():
        app.keys("Shift+Right", "Shift+Right", "O", "Down", on=grid)
    assert "" not in states(app)[:1]
    assert (listed(app), lit(app, grid)) == (before, [5])


def test_a_suspect_reference_is_shown_on_the_right_and_gives_way_when_ignored(app, demo):
    name, serial = next(key for key, fault in demo.planted.items() if fault == "false")
    app.go_to(name, serial)
    app.keys("E", "Alt+2")
    panel = app.window.docks["Review"].panel
    app.choose(panel.scope, "Suspects")
    row = listed(app).index((name, serial))
    app.click(panel.grid, cell(panel.grid, row))
    assert lit(app, panel.grid) == [row]
    app.keys("I", on=panel.grid)
    point = app.network[name]
    assert point.measure_on(serial).ignored
    assert not point.measures[point.reference].ignored
    assert "reference" in app.said[-1]
    app.keys("U", "Ctrl+A", "I", on=panel.grid)
    assert name in app.said[-1].partition("gave")[2]


def test_new_suspects_join_the_end_and_accepted_ones_are_dropped(app):
    app.keys("Alt+2")
    panel = app.window.docks["Review"].panel
    app.choose(panel.scope, "Suspects")
    before = listed(app)
    app.keys("Y", on=panel.grid)
    app.go_to("demo_015")
    app.workspace.editor.move(1, tuple(np.add(app.measure.position, 30)))
    app.settle()
    assert listed(app)[: len(before)] == before
    assert "demo_015" in dict(listed(app)[len(before) :])
    app.choose(panel.scope, "Suspects")
    assert before[0] not in listed(app)


def test_the_grid_has_the_keyboard_when_another_network_opens(app, demo):
    app.keys("Alt+2")
    app.open(demo.network, demo.images)
    assert app.window.docks["Review"].panel.grid.hasFocus()


def test_a_selection_ends_when_the_grid_goes_out_of_sight(app, grid):
    app.keys("Ctrl+A", on=grid)
    assert len(app.selection.measure_keys) == 9
    app.keys("Alt+1")
    assert len(app.selection.measure_keys) == 1


def test_it_lists_suspects_or_the_points_that_are_listed_and_draws_each_beside_its_reference(app, demo, monkeypatch):
    monkeypatch.setattr(review_list, "MOST_LISTED", 100)
    app.window.resize(1920, 1000)
    app.keys("Alt+2")
    panel = app.window.docks["Review"].panel
    assert panel.count.text().startswith("The worst 100 of ")
    whole = [
        row
        for row in range(100)
        if panel.grid.viewport().rect().contains(panel.grid.visualRect(panel.grid.model().index(row)))
    ]
    assert len(whole) >= 24
    app.choose(panel.scope, "Suspects")
    assert {key for key, fault in demo.planted.items() if fault == "false"} == set(listed(app)[:4])
    app.workspace.points.set_filter("id = demo_009")
    app.settle()
    assert (panel.scope.currentText(), {name for name, _ in listed(app)}) == ("Listed in Points", {"demo_009"})

    def likeness():
        pair = app.workspace.review_pictures.pair(int(app.workspace.review_table.keys[0]))
        return np.corrcoef(pair.reference[..., 0].ravel(), pair.measure[..., 0].ravel())[0, 1]

    misplaced = likeness()
    app.click(panel.grid, cell(panel.grid, 0))
    app.keys("R", on=panel.grid)
    assert misplaced < 0.6 < 0.8 < likeness()


def test_a_click_on_a_peak_moves_the_measure_there_though_it_is_under_tolerance(app, demo):
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.9999})
    app.settle()
    heat_map, result, start = app.panel("Fit chip").heat_map, app.workspace.preview.shown.result, app.measure.position
    app.click(heat_map, heat_map.to_screen(np.add(result.peak.offset, (1, 0))))
    assert math.dist(app.measure.position, demo.truth["demo_009", app.measure.serial]) < 0.5
    assert app.measure.type == "Manual"
    app.keys("U")
    app.click(heat_map, heat_map.to_screen(result.runner_up.offset))
    reached = np.linalg.solve(app.workspace.preview.shown.warp, np.subtract(app.measure.position, start))
    assert reached == pytest.approx(result.runner_up.offset, abs=1)


def test_the_contact_sheet_narrows_to_show_every_measure(app):
    app.go_to("demo_015")
    app.keys("Alt+5")
    sheet = app.panel("Contact sheet").list
    assert sheet.count() == 5
    assert sheet.viewport().rect().contains(sheet.visualItemRect(sheet.item(4)))
