"""What keys do while a table has the keyboard, and how wide its columns are."""

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import matchtool
from matchtool import Header, Measure, Network, Point
from tests.samples import cube
from tests.views.driver import PLAIN, RIGHT_BUTTON, SHIFT


def network_of(path, ids, serials="ab"):
    measures = [Measure(serial=serial, type="Manual", sample=5.0, line=5.0) for serial in serials]
    points = [Point(id=name, type="Free", measures=measures) for name in ids]
    matchtool.write_network(Network.of(Header(network_id="n", target="Moon"), points), path)
    return path


def type_in(app, text):
    for letter in text:
        QTest.keyClick(QApplication.focusWidget(), letter, SHIFT if letter.isupper() else PLAIN)
    app.settle()


def clipped(table):
    model, width = table.model(), table.fontMetrics().horizontalAdvance
    rows = range(table.rowAt(0), table.rowAt(0) + 2)
    cells = [model.index(row, column) for row in rows for column in range(model.columnCount())]
    shown = [cell for cell in cells if not table.isColumnHidden(cell.column())]
    return [cell.data() for cell in shown if width(cell.data() or "") + 6 > table.columnWidth(cell.column())]


def test_typing_an_id_searches_and_never_edits(start, tmp_path):
    ids = ["p001", "p002", "p013", "demo_012", "Row_1", "Row_12", "lie", "i-7"]
    app = start(network_of(tmp_path / "a.net", ids))
    table = app.panel("Points").table
    prompt = table.type_ahead.prompt
    for typed, found in zip([*ids[2:], "row_12", "013"], [*ids[2:], "Row_12", "p013"], strict=True):
        app.click_cell(table, 0, "id")
        type_in(app, typed)
        assert (app.point.id, prompt.isVisible()) == (found, True)
        app.keys("Return", on=table)
    assert (app.document.history.count(), app.workspace.review.reviewed.any()) == (0, False)

    type_in(app, "demo_9lie")
    assert (app.point.id, "no such point" in prompt.text()) == ("p013", True)
    app.keys(*["Backspace"] * 4, on=table)
    assert app.point.id == "demo_012"
    app.keys("Esc", on=table)
    assert (app.point.id, table.hasFocus(), prompt.isVisible()) == ("p013", True, False)

    app.workspace.editor.rename(app.selection.slot, "eel")
    measures = app.panel("Measures").table
    app.go_to("p001")
    app.keys(on=measures)
    type_in(app, "eel")
    assert (app.point.id, app.document.history.count()) == ("eel", 1)


def test_single_keys_still_work_in_a_table_whose_ids_begin_with_them(start, tmp_path):
    app = start(network_of(tmp_path / "a.net", ["p1", "p2", "p3", "island", "lake"]))
    table = app.panel("Points").table
    app.click_cell(table, 0, "id")
    type_in(app, "p")
    assert app.point.id == "p2"
    type_in(app, "i")
    assert (app.measure.ignored, table.type_ahead.prompt.isVisible()) == (False, True)
    type_in(app, "p")
    assert (app.network["p2"].measures[1].ignored, app.point.id) == (True, "p3")
    assert app.texts(table, "reviewed") == ["\u2713", "\u2713", "", "", ""]
    assert table.shown_columns[1].name == "reviewed"

    table.type_ahead.pause.setInterval(10)
    app.keys("Ctrl+A", "Shift+L", on=table)
    app.wait_until(lambda: all(point.locked for point in app.network))


def test_no_list_takes_an_id_or_the_name_on_its_rows_for_commands(app):
    app.workspace.editor.rename(app.network.find("demo_005"), "e")
    app.settle()
    before = app.network
    lists = app.panel("Images").table, app.panel("Health").rows, app.panel("Contact sheet").list
    for title, rows in zip(("Images", "Health", "Contact sheet"), lists, strict=True):
        app.panel(title)
        for typed in ("demo_012", "e"):
            app.keys(on=rows)
            type_in(app, typed)
            app.keys("Return", on=rows)
            assert (app.point.id, app.network is before) == (typed, True)

    name = next(point.id for point in app.network if len(point.measures) > 2)
    app.go_to(name)
    shown = app.selection.serials
    other = next(measure.serial for measure in app.point.measures if measure.serial not in shown)
    table = app.panel("Measures").table
    app.keys(on=table)
    type_in(app, app.workspace.image_set.catalog.name(other))
    assert (app.point.id, app.measure.serial) == (name, other)
    app.keys("Esc", on=table)
    assert (app.selection.serials, app.network is before) == (shown, True)


def test_spare_columns_give_way_to_long_names_and_warnings_and_come_back(start, tmp_path):
    names = [f"AS15-M-029{number}_cropped.cub" for number in (7, 8)]
    too_small = [cube(tmp_path / name, np.ones((3, 3))) for name in names]
    app = start(network_of(tmp_path / "long.net", ["p"], names), *too_small)
    table, images = app.panel("Measures").table, app.panel("Images")
    assert (table.horizontalScrollBar().maximum(), images.table.horizontalScrollBar().maximum()) == (0, 0)
    assert names[0] in images.detail.text()
    app.click_cell(images.table, 0, "image")
    assert "Measures outside it: 1" in images.detail.text()
    assert "sample" not in [column.name for column in table.shown_columns]
    app.window.resize(1920, 1000)
    app.settle()
    assert "sample" in [column.name for column in table.shown_columns]


def test_images_and_history_fit_a_small_screen_and_a_held_del_deletes_once(app):
    images = app.panel("Images").table
    assert images.horizontalScrollBar().maximum() == 0
    assert "warning" not in [column.name for column in images.shown_columns]
    app.keys("E")
    assert app.said[-1].count("reference") == 1
    steps = app.panel("History").table
    assert (steps.viewport().height() // steps.rowHeight(0) >= 8, steps.horizontalScrollBar().maximum()) == (True, 0)

    table, count = app.panel("Points").table, len(app.network)
    app.click_cell(table, 1, "id")
    for is_repeat in (False, True, True):
        QApplication.sendEvent(table, QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Delete, PLAIN, "", is_repeat))
        app.settle()
    assert len(app.network) == count - 1


def test_del_takes_what_was_last_chosen_or_worked_on(app):
    table = app.panel("Points").table
    app.click_cell(table, 1, "id")
    count = len(app.point.measures)
    app.keys("M", on=table)
    serial = app.measure.serial
    app.keys("Del", on=table)
    assert (app.point.id, len(app.point.measures), app.point.measure_on(serial)) == ("demo_002", count - 1, None)
    app.click_cell(table, 1, "id")
    app.keys("Del", on=table)
    assert app.on_screen == ["Deleted demo_002."]

    left = app.selection.serials[0]
    app.keys("Up", "Del", on=app.left)
    assert app.point.measure_on(left) is None
    assert "Its reference is now" in app.said[-1]

    before = app.network
    app.keys("Del", on=app.panel("History").table)
    assert app.network is before

    app.type(app.panel("Points").filter.field, "demo_02", enter=True)
    type_in(app, "demo_012")
    app.keys("Return", "Del", on=table)
    assert (app.point.id, app.network is before, "the filter hides" in app.said[-1]) == ("demo_012", True, True)


def test_columns_fit_long_names_whenever_a_table_is_first_shown(start, tmp_path, demo):
    ids = [*(f"p{number}" for number in range(60)), *(f"a_much_longer_id_{number}" for number in range(40)), *"wxyz"]
    serials = [f"CASSINI-HUYGENS/ISSNA/1/159718306{number}.118" for number in range(2)]
    app = start(network_of(tmp_path / "a.net", ids, serials))
    images = app.panel("Images").table
    assert "state" in [column.name for column in images.shown_columns]
    assert clipped(images) == clipped(app.panel("Measures").table) == []
    for title, row in (("Points", 62), ("All measures", 130)):
        table = app.panel(title).table
        table.verticalScrollBar().setValue(row)
        app.wait_until(lambda table=table: not clipped(table))

    app.keys(on=app.panel("Images").table)
    type_in(app, "3061")
    assert app.panel("Images").serial == serials[1]

    app.answer_file_dialogs(demo.images)
    app.press("Choose a cube list")
    assert app.workspace.image_set.catalog.images


def test_a_batch_leaves_the_points_and_its_report_readable(app):
    table = app.panel("Points").table
    app.keys("Ctrl+A", "Shift+R", on=table)
    assert {"reviewed", "status"} <= {column.name for column in table.shown_columns}
    assert "residual" not in [column.name for column in table.shown_columns]
    report = app.panel("Report").table
    assert [text for text in clipped(report) if len(text) < 60] == []
    app.keys("U")
    assert {"residual", "status"} & {column.name for column in table.shown_columns} == {"residual"}


def test_linked_views_stay_together_after_a_right_click(app):
    for view in (app.left, app.right):
        app.click(view, view.middle + np.array([70, -50]), RIGHT_BUTTON)
        places = [each.to_screen(app.selection.position(each.side)) - each.middle for each in (app.left, app.right)]
        np.testing.assert_allclose(places[0], places[1], atol=1)
        np.testing.assert_allclose(places[view.side], [70, -50], atol=6)


def test_a_measure_that_is_predicted_outside_its_image_says_so_and_shows_the_image(app):
    catalog, serials = app.workspace.image_set.catalog, app.network.serials
    locator = app.workspace.analysis.locator
    slot, serial = next(
        (slot, serial)
        for slot, point in enumerate(app.network)
        for serial in serials
        for anchor in [point.measures[point.reference]]
        if not catalog.image(serial).contains(locator.locate(anchor.serial, serial, anchor.position, slot).position)
    )
    app.selection.choose(slot)
    app.workspace.creator.add_measures([serial], {})
    app.settle()
    assert "predicted outside this image" in app.said[-1]
    assert app.right.sees((1, 1))
    assert app.right.sees((app.right.image.samples, app.right.image.lines))
