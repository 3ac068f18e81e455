"""Actions that are asked for before the last has finished."""

import gc
import math
import os
import weakref

import numpy as np
import pytest

import matchtool
from matchtool.models.document import document
from matchtool.models.selection import Side
from matchtool.tasks.building.request import Built
from matchtool.tasks.quality import deriving
from matchtool.tasks.registering import batch
from tests.samples import point, saved
from tests.views.driver import RIGHT_BUTTON


def many(folder, count=300):
    return saved(folder / "many.net", *(point(f"p{number}", "abcd") for number in range(count)))


def hold(monkeypatch, owner, name, gate):
    """Make a function wait for the gate. Gives a list that fills once it has been reached."""
    real, reached = getattr(owner, name), []

    def held(*arguments, **options):
        reached.append(True)
        gate.wait()
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, held)
    return reached


def hold_the_disk(monkeypatch, gate):
    real, reached = os.fsync, []

    def sync(descriptor):
        if ".net." in os.readlink(f"/proc/self/fd/{descriptor}"):
            reached.append(True)
            gate.wait()
        real(descriptor)

    monkeypatch.setattr(os, "fsync", sync)
    return reached


def cancel(app):
    app.wait_until(app.window.status.cancel.isVisible)
    app.window.status.cancel.click()


def test_reopening_and_answering_save_shows_what_was_saved(app, demo):
    app.keys("Shift+I")
    app.open(demo.network, demo.images)
    app.press("Save", app.dialog)
    assert (app.network["demo_009"].ignored, app.document.history.count()) == (True, 0)
    app.keys("Shift+L", "Ctrl+S")
    assert app.said[-1] == "Saved demo.net."


def test_an_edit_made_while_another_network_is_read_is_asked_about(app, demo, tmp_path):
    with app.busy():
        app.open(many(tmp_path))
        app.keys("Shift+I")
    app.press("Save", app.dialog)
    assert matchtool.read_network(demo.network)["demo_009"].ignored
    assert (len(app.network), app.document.is_modified) == (300, False)


def test_an_undo_that_has_waited_leaves_a_user_who_has_moved_on(app):
    with app.busy():
        app.keys("Shift+I", "P", "U", "P")
    app.keys("Shift+L")
    assert (app.point.id, app.point.locked, app.network["demo_009"].ignored) == ("demo_011", True, False)


def test_an_undo_that_has_waited_leaves_the_rows_that_were_selected_meanwhile(app):
    with app.busy():
        app.keys("Shift+I", "P", "U")
        app.keys("Ctrl+A", on=app.panel("Points").table)
    assert len(app.selection.slots) == len(app.network)


def test_undos_that_have_waited_each_go_to_their_point_if_the_user_has_stayed(app):
    with app.busy():
        app.keys("Shift+I", "P", "Shift+I", "P", "U", "U")
    assert app.point.id == "demo_009"


def test_a_merge_that_has_waited_leaves_a_user_who_has_moved_on(start, tmp_path):
    app = start(many(tmp_path, 4))
    app.selection.select_points(app.network.slots[:2])
    with app.busy():
        app.workspace.editor.merge()
        app.go_to("p3")
    assert (len(app.network), app.point.id) == (3, "p3")


def test_a_form_does_not_outlive_its_network(app, tmp_path):
    with app.busy():
        app.open(many(tmp_path))
        app.keys("N")
        assert app.dialog
    assert app.dialog is None


def test_undo_takes_back_the_bulk_edit_that_was_still_running(start, tmp_path):
    app = start(many(tmp_path), point="p5")
    with app.busy():
        app.keys("Shift+L", "Ctrl+A", "Shift+I", "U", on=app.window.docks["Points"].panel.table)
    assert (app.network["p5"].locked, app.network["p9"].ignored) == (True, False)
    assert app.document.history.to_redo.title == "Ignore 299 points"


def test_delete_twice_takes_only_the_measures_that_were_chosen(start, tmp_path):
    app = start(many(tmp_path))
    table = app.panel("All measures").table
    table.source.set_filter("serial = b")
    app.settle()
    with app.busy():
        app.keys("Ctrl+A", "Del", "Del", on=table)
    app.keys("Del", on=table)
    assert {"".join(each.serial for each in found.measures) for found in app.network} == {"acd"}


def test_nudges_that_wait_all_count_and_r_starts_from_them(app):
    before = app.measure.position
    with app.busy():
        app.keys("Shift+Left", "Shift+Left", "Shift+Left", "R")
    assert math.dist(before, (app.measure.apriori_sample, app.measure.apriori_line)) == pytest.approx(0.3, abs=1e-4)


def test_save_and_quit_wait_for_a_bulk_edit(start, tmp_path):
    app = start(path := many(tmp_path))
    with app.busy():
        app.keys("Ctrl+A", "Shift+I", "Ctrl+S", "Ctrl+Q", on=app.window.docks["Points"].panel.table)
        assert app.window.isVisible()
    assert (app.window.isVisible(), matchtool.read_network(path)["p7"].ignored) == (False, True)


def test_quitting_asks_about_an_edit_that_was_still_waiting(app):
    with app.busy():
        app.keys("I", "Ctrl+Q")
    assert (app.window.isVisible(), app.dialog.text()) == (True, "Save the edits to demo.net?")


def test_a_save_that_fails_keeps_the_window_open(app, tmp_path):
    app.answer_file_dialogs(tmp_path / "no folder/copy.net")
    with app.busy():
        app.keys("Ctrl+Shift+S", "Ctrl+Q")
    assert (app.window.isVisible(), app.said[-1][:9]) == (True, "Not saved")


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_a_save_behind_save_as_leaves_the_original_alone(app, demo, tmp_path, is_cancelled):
    before = demo.network.read_bytes()
    app.answer_file_dialogs(tmp_path / "copy.net")
    with app.busy():
        app.keys("Shift+I", "Ctrl+Shift+S", "Shift+L", "Ctrl+S")
        if is_cancelled:
            app.document.queue.cancel(app.document.queue.operations[2])
    assert (demo.network.read_bytes(), app.document.path.name) == (before, "copy.net")
    assert matchtool.read_network(tmp_path / "copy.net")["demo_009"].locked


def test_a_save_that_is_cancelled_too_late_counts(app, demo, monkeypatch):
    app.keys("Shift+I")
    with app.holding() as gate:
        reached = hold_the_disk(monkeypatch, gate)
        app.keys("Ctrl+S")
        app.wait_until(lambda: reached)
        cancel(app)
    assert (app.said[-1], app.document.is_modified) == ("Saved demo.net.", False)
    app.keys("U", "Ctrl+S")
    assert not matchtool.read_network(demo.network)["demo_009"].ignored


def test_another_programs_change_during_a_save_is_kept(app, demo, tmp_path, monkeypatch):
    theirs = many(tmp_path, 1).read_bytes()
    app.keys("Shift+I")
    with app.holding() as gate:
        reached = hold_the_disk(monkeypatch, gate)
        app.keys("Ctrl+S")
        app.wait_until(lambda: reached)
        demo.network.write_bytes(theirs)
    assert (demo.network.read_bytes(), "another program" in app.said[-1]) == (theirs, True)
    app.press("Save anyway")
    app.keys("Shift+I", "Ctrl+S")
    assert demo.network.with_name("demo.net.other-1.bak").read_bytes() == theirs


def test_a_save_with_nothing_to_save_leaves_the_backup(app, demo):
    before = demo.network.read_bytes()
    app.keys("I", "Ctrl+S", "Ctrl+S")
    assert (demo.network.with_name("demo.net.bak").read_bytes(), app.said[-1][:13]) == (before, "Saved already")


def test_the_status_bar_cancels_one_of_those_that_wait(app):
    with app.busy():
        app.keys("I", "Shift+I", "Shift+L")
        menu = app.window.status.menu
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if "Ignore 1 point (waiting)" in action.text()).trigger()
    assert (app.measure.ignored, app.point.ignored, app.point.locked) == (True, False, True)
    assert app.said[0] == "Cancelled, with nothing changed: Ignore 1 point."


def test_cancelling_a_batch_leaves_a_point_made_meanwhile(app, monkeypatch):
    count = len(app.network)
    with app.holding() as gate:
        hold(monkeypatch, batch, "run_plan", gate)
        app.keys("Shift+R")
        app.click(app.left, app.left.middle + 40, RIGHT_BUTTON)
        app.wait_until(lambda: len(app.network) > count)
        cancel(app)
    assert [app.document.history.text(0), app.document.history.count()] == ["New point", 1]


def test_a_batch_skips_and_does_not_report_a_point_edited_meanwhile(app, monkeypatch):
    with app.holding() as gate:
        hold(monkeypatch, batch, "run_plan", gate)
        app.keys("Ctrl+A", "Shift+R", on=app.window.docks["Points"].panel.table)
        app.keys("Left")
        edited = app.point
    report = app.workspace.registrar.table.report
    assert app.network["demo_009"] == edited
    assert "changed meanwhile: 3" in app.said[-1]
    assert app.selection.slot not in report.network.slots_of(np.array([each.row for each in report.outcomes]))
    changed = app.network.since(app.document.saved).slots
    done = report.network.slots_of(np.array([each.row for each in report.outcomes if each.succeeded]))
    assert set(changed) == {*done, app.selection.slot}


def test_a_batch_that_arrives_does_not_cost_what_was_undone_meanwhile(app, monkeypatch):
    app.keys("I")
    app.go_to("demo_012")
    with app.holding() as gate:
        hold(monkeypatch, batch, "run_plan", gate)
        app.keys("Shift+R", "U")
    assert app.document.history.to_undo.title.startswith("Register")
    app.keys("Shift+U")
    assert app.network["demo_009"].measures[1].ignored


def test_a_batch_costs_only_the_redo_of_its_own_points_and_says_so(app, monkeypatch):
    with app.holding() as gate:
        hold(monkeypatch, batch, "run_plan", gate)
        app.keys("Shift+R", "Shift+I", "P", "Shift+I", "U", "U")
    assert any("can no longer be redone: Ignore 1 point" in text for text in app.on_screen)
    app.keys("Shift+U", "Shift+U")
    assert [app.network[name].ignored for name in ("demo_009", "demo_010")] == [False, True]


def test_a_result_ends_the_redo_of_what_was_undone_before_it_began(app):
    for _ in range(2):
        app.go_to("demo_009")
        app.workspace.builder.fill_gap(Side.LEFT, None, 3)
        app.settle()
        made = [each.id for each in app.network][66:]
        app.keys("U")
    assert (made, app.document.history.count()) == (["demo_067", "demo_068", "demo_069"], 1)


def test_found_points_avoid_an_id_that_redo_may_bring_back(app):
    with app.holding() as gate:
        app.workspace.found_points.add("Find", lambda network, _: gate.wait() and Built(network, [point("demo_067")]))
        app.workspace.creator.right_click(Side.LEFT, (300.0, 300.0))
        app.wait_until(lambda: len(app.network) == 67)
        app.keys("U")
    app.keys("Shift+U")
    assert sorted(each.id for each in app.network)[66:] == ["demo_067", "demo_068"]


@pytest.mark.parametrize("title", ["Points", "Measures"])
def test_a_result_does_not_throw_away_what_is_being_typed(app, title):
    table = app.panel(title).table
    table.column_choice.set_shown("chooser", True)
    with app.holding() as gate:
        app.workspace.found_points.add("Find", lambda network, _: gate.wait() and Built(network, [point("new")]))
        row = table.currentIndex().row()
        app.double_click(table, app.cell_spot(table, row, "chooser"))
        app.type(table.indexWidget(app.cell(table, row, "chooser")), "someone")
    app.keys("Return", on=table.indexWidget(app.cell(table, row, "chooser")))
    assert (app.point.id, app.texts(table, "chooser")[row]) == ("demo_009", "someone")
    app.press("List for review")
    assert app.point.id == "new"


def test_an_undo_behind_an_edit_that_is_cancelled_takes_no_older_one(app):
    app.keys("I")
    with app.busy():
        app.keys("Shift+L", "U")
        app.document.queue.cancel(app.document.queue.operations[1])
    assert (app.measure.ignored, app.point.locked) == (True, False)
    assert "Undo behind the step that you cancelled" in app.said[-1]


def test_images_that_come_while_a_network_is_opening_are_for_that_network(start, demo, tmp_path):
    app = start()
    with app.busy():
        app.open(demo.network.rename(tmp_path / "apart.net"))
        app.open(demo.images)
    assert (len(app.network), app.right.image is not None) == (66, True)


def test_no_panel_keeps_an_old_store_alive(app, monkeypatch):
    monkeypatch.setattr(document, "LEAST_WORTH_FREEING", 0)
    for title in app.window.docks:
        app.panel(title)
    for title in ("Results", "Graph", "Map", "Tuning lab"):
        app.window.docks[title].hide()
    app.panel("Measures")
    store = weakref.ref(app.network.store)
    app.keys("Ctrl+A", "Shift+I", "U", on=app.panel("Points").table)
    gc.collect()
    assert store() is None


def test_quitting_asks_about_a_batch(app, monkeypatch):
    with app.holding() as gate:
        hold(monkeypatch, batch, "run_plan", gate)
        app.keys("Shift+R", "Ctrl+Q")
        assert "Still running: Registering" in app.dialog.text()
        app.press("Stay", app.dialog)
    assert (app.window.isVisible(), app.document.is_modified) == (True, True)


def test_two_fills_at_once_make_no_point_twice(app):
    count = len(app.network)
    with app.busy():
        for _ in range(2):
            app.workspace.builder.fill_gap(Side.LEFT, None, 4)
    assert (len(app.network), "added. 4 points would have repeated" in app.said[-1]) == (count + 4, True)


def test_points_found_meanwhile_get_ids_that_are_still_free(app):
    count = len(app.network)
    with app.busy():
        app.workspace.builder.fill_gap(Side.LEFT, None, 2)
        app.workspace.creator.right_click(Side.LEFT, (300.0, 300.0))
    assert len({each.id for each in app.network}) == count + 3


def test_added_measures_survive_a_nudge_and_a_refusal_claims_nothing(app):
    serial = app.measure.serial
    app.keys("Del", "A")
    with app.busy():
        app.press("Add", app.dialog)
        app.keys("Right")
    assert app.point.measure_on(serial)
    app.keys("U", "U", "Shift+L", "A")
    app.press("Add", app.dialog)
    assert app.on_screen == ["Point demo_009 is locked. Unlock it first."]


def test_r_on_the_basemap_never_moves_an_images_measure(app, demo):
    app.go_to("demo_003")
    app.workspace.templates.open("wide")
    app.workspace.ground_control.open_basemap(str(demo.network.parent / "ground/basemap.cub"))
    app.settle()
    before = app.point
    with app.busy():
        app.keys("R", "D")
    assert (app.point.measures, app.point.position_source) == (before.measures, "Basemap")


def test_a_turn_by_hand_outlasts_reading_the_basemap_again(app, demo):
    basemap = demo.network.parent / "ground/basemap.cub"
    app.workspace.ground_control.open_basemap(str(basemap))
    app.settle()
    app.workspace.selection.set_turn(30, 1, False)
    before = app.workspace.selection.sides[1]
    app.workspace.ground_control._read_basemap()
    app.settle()
    assert app.workspace.selection.sides[1] is not before
    assert app.workspace.selection.turn == (30, 1, False)


def test_a_template_change_shows_at_once_and_is_undone_in_its_turn(app):
    templates = app.workspace.templates
    with app.busy():
        app.keys("I")
        templates.set_values({"Algorithm.Tolerance": 0.4321})
        assert "0.4321" in templates.text
        app.keys("U")
    assert ("0.4321" in templates.text, app.measure.ignored) == (False, True)


def test_a_cancelled_health_check_says_so_and_can_be_started_again(app, monkeypatch):
    with app.holding() as gate:
        hold(monkeypatch, deriving, "assess", gate)
        app.keys("Shift+Del")
        cancel(app)
    assert "out of date" in app.on_screen[-1]
    app.press("Start again")
    assert len(app.workspace.analysis.context.derived.health.network) == len(app.network)


def test_an_undo_that_has_waited_goes_to_its_point_though_the_table_was_hidden_meanwhile(app):
    app.keys("Shift+I", "P", "P")
    app.keys("Shift+Down", on=app.panel("Points").table)
    with app.busy():
        app.keys("U", "Alt+5")
    assert (app.point.id, app.point.ignored) == ("demo_009", False)
