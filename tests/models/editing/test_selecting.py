"""An action touches only what can be seen to be selected, and never a locked point."""

import pytest

import matchtool
from matchtool.formats.networks.measures_csv import write_network_csv
from matchtool.formats.networks.notes import DemChoice
from matchtool.views.panels.tables import table_view
from tests.formats.networks.test_networks import raw_file
from tests.samples import measure, point, saved
from tests.views.driver import CONTROL, RIGHT_BUTTON


def changed(app):
    return set(app.document.unsaved.slots.tolist())


@pytest.mark.parametrize("key", ["Del", "Shift+Del", "Shift+I", "Shift+L", "Shift+R"])
@pytest.mark.parametrize("text", ["residual > 1", "residual > 1000"])
def test_rows_that_a_filter_hides_leave_the_selection(app, key, text):
    panel = app.panel("Points")
    app.keys("Ctrl+A", on=panel.table)
    assert app.window.status.selected.text() == "66 points selected"
    app.type(panel.filter.field, text, enter=True)
    listed = set(panel.table.selected_keys().tolist())
    app.keys(key, on=panel.table)
    assert changed(app) <= listed
    assert bool(changed(app)) == (text == "residual > 1")


def test_measures_that_a_filter_or_another_tab_hides_leave_the_selection(start, tmp_path):
    app = start(saved(tmp_path / "a.net", point("p"), point("q")))
    panel = app.panel("All measures")
    app.keys("Ctrl+A", on=panel.table)
    app.type(panel.filter.field, "serial = c", enter=True)
    app.keys("L", on=panel.table)
    assert [[each.locked for each in found.measures] for found in app.network] == [[False, False, True]] * 2
    app.panel("Measures")
    assert len(app.selection.measure_keys) == 1


def test_points_behind_another_tab_leave_the_selection(app):
    app.keys("Ctrl+A", on=app.panel("Points").table)
    app.panel("Health")
    app.keys("Shift+I")
    assert changed(app) == {app.selection.slot}


def test_delete_in_a_table_takes_that_tables_rows(app):
    points, measures = app.panel("Points"), app.panel("Measures").table
    app.keys("Ctrl+A", on=points.table)
    count = app.network.measure_count
    app.keys("Del", on=measures)
    assert (len(app.network), app.network.measure_count) == (66, count - 1)
    app.type(points.filter.field, "id = demo_001", enter=True)
    app.go_to("demo_012")
    app.keys("Del", on=points.table)
    assert len(app.network) == 66


def test_the_last_row_cannot_look_unselected_while_it_is_selected(app):
    table = app.panel("Points").table
    app.click_cell(table, 8, "id", CONTROL)
    assert table.selected_keys().tolist() == app.selection.slots.tolist() == [8]


def test_a_rubber_band_takes_only_listed_points(app):
    app.workspace.points.set_filter("residual > 1")
    app.settle()
    app.selection.select_points(app.network.slots)
    assert set(app.selection.slots) == set(app.workspace.points.keys)


def test_a_scattered_selection_is_lit_wherever_the_table_is_scrolled(start, tmp_path, monkeypatch):
    monkeypatch.setattr(table_view, "MOST_RANGES", 100)
    app = start(saved(tmp_path / "a.net", *(point(f"p{number}") for number in range(1000))))
    table = app.panel("Points").table
    app.selection.select_points(app.network.slots[::2])
    table.scrollToBottom()
    assert [table.selectionModel().isRowSelected(row) for row in (997, 998)] == [False, True]
    app.click_cell(table, 999, "id", CONTROL)
    assert len(app.selection.slots) == 501
    app.click_cell(table, 997, "id")
    assert app.selection.slots.tolist() == [997]


def test_a_locked_point_refuses_every_edit_and_offers_to_unlock(app):
    app.keys("Del", "Shift+L")
    table, before = app.panel("Measures").table, app.network
    keys = ("R", "F", "I", "L", "E", "Del", "Left", "Shift+Del", "Shift+I", "Shift+R")
    routes = [lambda key=key: app.keys(key) for key in keys] + [
        lambda: app.drag(app.right, app.right.middle, app.right.middle + 20),
        lambda: app.click_cell(table, 1, "ignored"),
        lambda: app.edit_cell(table, 1, "diameter", "5"),
        lambda: (app.keys("A"), app.press("Add", app.dialog)),
        lambda: app.trigger("fixed"),
    ]
    for route in routes:
        app.workspace.notices.withdrawn.emit("")
        route()
        assert "Unlock the point" in dict(app.window.notices.cards[""].notice.offers)
    assert app.network is before
    app.press("Unlock the point")
    app.keys("I")
    assert app.measure.ignored


def test_merging_into_a_locked_point_loses_nothing(start, tmp_path):
    app = start(saved(tmp_path / "a.net", point("p", "ab", locked=True), point("q", "cd")))
    app.keys("Ctrl+A", on=app.panel("Points").table)
    app.trigger("merge")
    assert not app.document.is_modified
    app.press("Unlock the point")
    app.trigger("merge")
    assert [len(each.measures) for each in app.network] == [4]


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        ({}, {"ignored": True}, "q is ignored and p is not"),
        ({"ignored": True}, {}, "p is ignored and q is not"),
        ({"type": "Fixed"}, {"type": "Constrained"}, "drop the ground position of q"),
    ],
)
def test_merging_refuses_to_revive_measures_or_drop_ground_control(start, tmp_path, first, second, said):
    app = start(saved(tmp_path / "a.net", point("p", "ab", **first), point("q", "cd", **second)))
    app.keys("Ctrl+A", on=app.panel("Points").table)
    app.trigger("merge")
    assert (said in app.said[-1], app.document.is_modified) == (True, False)


def test_half_a_position_cannot_be_typed(start, tmp_path):
    app = start(saved(tmp_path / "a.net", point("p", ["a", measure("b", None, None)])))
    app.edit_cell(app.panel("Measures").table, 1, "sample", "5")
    assert ("no position yet" in app.said[-1], app.document.is_modified) == (True, False)


def test_repair_overrides_a_lock_only_to_make_saving_possible(start, tmp_path):
    odd = measure("a").with_log({99: 1.0})
    points = point("p", [odd], locked=True), point("q", [odd]), point("r", locked=True, explicit_reference=7)
    app = start(raw_file(tmp_path / "a.net", *(each.encode() for each in points)))
    app.press("Review", app.window.notices)
    app.press("Repair all")
    assert (changed(app), "except where a lock" in app.said[-1]) == ({1, 2}, True)


def test_measures_that_share_an_image_can_be_told_apart(start, tmp_path):
    twice = point("p", [measure("a"), measure("b", 1.0), measure("b", 2.0)])
    app = start(raw_file(tmp_path / "a.net", twice.encode()))
    table = app.panel("Measures").table
    assert app.texts(table, "sample") == ["10.00", "1.00", "2.00"]
    app.click_cell(table, 2, "image")
    app.keys("Del", on=table)
    assert [each.sample for each in app.point.measures] == [10, 1]


def test_a_new_point_does_not_take_the_selection_from_a_user_who_has_moved_on(app):
    with app.busy():
        app.click(app.left, app.left.middle + 40, RIGHT_BUTTON)
        app.keys("P")
    assert (app.point.id, len(app.network)) == ("demo_010", 67)


@pytest.mark.parametrize("name", ["demo.net", "orbit_1.cub", "demo.lis"])
def test_no_export_or_save_overwrites_an_open_file(app, demo, name):
    path = demo.network.with_name(name)
    before = path.read_bytes()
    app.answer_file_dialogs(path)
    routes = [app.panel("Points").table.export, lambda: app.trigger("save_template")]
    if name != "demo.net":
        routes.append(lambda: app.trigger("save_as"))
    for route in routes:
        app.said.clear()
        route()
        app.settle()
        assert ("would overwrite an input" in app.said[-1], path.read_bytes()) == (True, before)
    assert len(matchtool.read_network(demo.network)) == 66


def test_an_imported_file_and_the_dem_are_open_files_too(start, demo, tmp_path):
    write_network_csv(matchtool.read_network(demo.network), tmp_path / "ties.csv")
    app, dem = start(tmp_path / "ties.csv"), demo.network.parent / "ground/dem.cub"
    app.workspace.ground_control.recall("", DemChoice(str(dem), True))
    for path in (tmp_path / "ties.csv", dem):
        before = path.read_bytes()
        app.answer_file_dialogs(path)
        app.trigger("save_template")
        app.trigger("save_as")
        assert path.read_bytes() == before


def test_saving_a_backup_under_its_own_name_leaves_the_backup(start, tmp_path):
    good = saved(tmp_path / "a.net.bak", point("good"))
    before, app = good.read_bytes(), start(good)
    app.answer_file_dialogs(saved(tmp_path / "a.net", point("bad")))
    app.keys("I", "Ctrl+Shift+S")
    assert (good.read_bytes(), "good" in matchtool.read_network(tmp_path / "a.net")) == (before, True)
