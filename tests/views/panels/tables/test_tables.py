import csv

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.samples import cube, measure, point, saved
from tests.views.driver import SHIFT


def menu_action(menu, text):
    menu.aboutToShow.emit()
    return next(action for action in menu.actions() if action.text().startswith(text))


def test_a_filter_stays_current_and_does_not_pull_the_current_row_away(app):
    panel = app.panel("Points")
    app.type(panel.filter.field, "residual > 10", enter=True)
    app.sort_by(panel.table, "residual")
    listed = app.texts(panel.table, "id")
    app.keys("P", "W", "I")
    assert (app.point.id, app.texts(panel.table, "id")) == (listed[0], listed)
    app.keys("P")
    assert (app.point.id, app.texts(panel.table, "id")) == (listed[1], listed[1:])
    assert panel.count.text().startswith(f"{len(listed) - 1} of {len(app.network)} points")
    app.keys("U")
    assert set(app.texts(panel.table, "id")) == set(listed)


def test_a_wrong_filter_says_why_and_keeps_the_last_and_words_complete(app):
    panel = app.panel("Points")
    app.type(panel.filter.field, "locked", enter=True)
    app.type(panel.filter.field, "fit <", enter=True)
    assert (panel.filter.error.text(), app.texts(panel.table, "id")) == ("At the end: expected a value.", ["demo_007"])
    app.type(panel.filter.field, "not resid")
    QTest.keyClick(panel.filter.field.words.popup(), "\t")
    assert panel.filter.field.text() == "not residual "


def test_filters_are_built_from_a_menu_saved_and_can_limit_the_markers(app, start, demo):
    bar = app.panel("Points").filter
    menu_action(bar.menu, "Jigsaw error").trigger()
    app.type(app.dialog.fields["Above (pixels)"], "10", enter=True)
    menu_action(bar.menu, "Save this").trigger()
    app.type(app.dialog.fields["Name"], "Worst", enter=True)
    app.trigger("filter_markers")
    assert set(app.left.markers.markers.slots) <= set(app.workspace.points.keys)
    assert 0 < len(app.left.markers.markers.slots) < 6
    other = start(demo.network)
    menu_action(other.panel("Points").filter.menu, "Worst").trigger()
    assert other.workspace.points.filter_text == "residual > 10"


def test_a_filtered_list_of_images_follows_edits(start, tmp_path):
    cube(tmp_path / "b.cub")
    app = start(
        saved(
            tmp_path / "a.net",
            point("lone", "a"),
            *(point(f"p{n}", ["a", measure("b.cub", 5.0 * n + 3)]) for n in range(3)),
        )
    )
    panel = app.panel("Images")
    app.type(panel.filter.field, "points < 4", enter=True)
    assert app.texts(panel.table, "image") == ["b.cub"]
    app.double_click(app.right, app.right.to_screen((16, 8)))
    assert (app.texts(panel.table, "image"), panel.filter.field.text()) == ([], "points < 4")


def test_dragging_on_a_histogram_filters(app):
    panel = app.panel("Histograms")
    app.drag(panel.histogram, app.on_plot(panel.histogram, 1.5, 1), app.on_plot(panel.histogram, 6, 1))
    values = [float(text) for text in app.texts(app.panel("Points").table, "residual")]
    assert 1.5 < min(values) < max(values) < 6
    app.press("Clear range")
    assert app.workspace.points.filter is None


def test_editing_in_place_and_giving_a_value_to_many_rows(app):
    table = app.panel("All measures").table
    assert table.source.rowCount() == app.network.measure_count
    app.edit_cell(table, 0, "diameter", "wide")
    assert app.said[-1] == "Diameter must be a number, not 'wide'."
    app.edit_cell(table, 0, "diameter", "7,5")
    app.click_cell(table, 3, "diameter", SHIFT)
    table.customContextMenuRequested.emit(QPoint(*app.cell_spot(table, 0, "diameter")))
    menu = QApplication.activePopupWidget()
    menu_action(menu, "Give this Diameter to the 4").trigger()
    menu.close()
    assert [m.diameter for each in app.network for m in each.measures][:5] == [7.5] * 4 + [None]


def test_copy_and_export_keep_text_as_text(start, tmp_path):
    app = start(saved(tmp_path / "a.net", point("=HYPERLINK(1)"), point("a,b")))
    table = app.panel("Points").table
    menu_action(table.column_choice.menu(), "Type").trigger()
    app.keys("Ctrl+C", on=table)
    assert QApplication.clipboard().text().splitlines()[1].split("\t")[:6] == [
        "'=HYPERLINK(1)",
        "false",
        "3",
        "",
        "",
        "Free",
    ]
    app.answer_file_dialogs(tmp_path / "points.csv")
    table.export()
    app.settle()
    assert [row["id"] for row in csv.DictReader((tmp_path / "points.csv").read_text().splitlines())] == [
        "'=HYPERLINK(1)",
        "a,b",
    ]


def test_layout_recent_files_and_preferences_persist_and_reset(app, start, demo):
    app.panel("Histograms")
    app.panel("Points").table.column_choice.set_shown("chooser", True)
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.42})
    app.keys("G", "Ctrl+Q")
    again = start()
    menu_action(again.window.commands.recent, str(demo.network)).trigger()
    again.settle()
    assert again.window.docks["Histograms"].isVisible()
    assert "chooser" in [column.name for column in again.panel("Points").table.shown_columns]
    assert (again.workspace.settings["geom"], again.workspace.templates.template["Algorithm.Tolerance"]) == (
        False,
        0.42,
    )
    again.trigger("reset_layout")
    assert not again.window.docks["Histograms"].isVisible()


def test_switching_networks_with_every_panel_open(app, tmp_path):
    for title in app.window.docks:
        app.panel(title)
    app.keys("Shift+R", "Ctrl+S")
    app.open(saved(tmp_path / "other.net", point("only")))
    app.keys("I")
    assert app.panel("Changes").model.index(0, 0).data() == "only"
    app.keys("Ctrl+S")
    assert app.window.windowTitle().startswith("other.net")
    assert app.texts(app.panel("Points").table, "id") == ["only"]
    assert (
        app.texts(app.panel("All measures").table, "image")
        == app.texts(app.panel("Images").table, "image")
        == list("abc")
    )
    assert (app.panel("Report").table.model().rowCount(), len(app.panel("Contact sheet").thumbnails)) == (0, 3)


@pytest.mark.parametrize("what", ["nothing", "an image alone", "an empty network"])
def test_every_action_is_harmless_with(start, tmp_path, monkeypatch, what):
    files = {
        "nothing": [],
        "an image alone": [cube(tmp_path / "a.cub")],
        "an empty network": [saved(tmp_path / "a.net")],
    }[what]
    app = start(*files)
    app.answer_file_dialogs("")
    monkeypatch.setattr("matchtool.views.widgets.dialogs.open_paths", lambda *_: [])
    for name, action in app.window.commands.actions.items():
        if name not in ("quit", "demo"):
            action.trigger()
            app.settle()
            if app.dialog:
                app.dialog.reject()
    for view in (app.left, app.right, *app.chips):
        app.click(view, (40, 40))
    assert (len(app.network), app.document.history.count()) == (0, 0)


def test_an_edit_repaints_its_own_row_and_no_other(app):
    changed = []
    app.workspace.points.dataChanged.connect(lambda first, last: changed.append((first.row(), last.row())))
    app.keys("Shift+I", wait=False)  # The adjustment that follows changes every live residual.
    assert set(changed) == {(8, 8)}
