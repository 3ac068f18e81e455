"""Every change says what it did, and the History panel goes to any step."""

from PySide6.QtTest import QTest

from tests.views.driver import LEFT_BUTTON


def offered(app):
    cards = app.window.notices.cards.values()
    return [made.text() for card in cards for made in card.buttons if made.isVisible()]


def steps(panel):
    model = panel.model
    return [(model.index(row, 1).data(), model.index(row, 2).data()) for row in range(model.rowCount())]


def click_step(panel, row):
    box = panel.table.visualRect(panel.model.index(row, 2))
    QTest.mouseClick(panel.table.viewport(), LEFT_BUTTON, pos=box.center())


def test_edits_undo_and_redo_say_what_they_did_with_a_way_back(app):
    left, right = map(app.workspace.image_set.catalog.name, app.selection.serials)
    app.keys("E")
    assert app.on_screen == [f"Set the reference of demo_009 on {right}. It was on {left}."]
    app.keys("U")
    assert (app.on_screen, offered(app)) == ([f"Undid: Set the reference of demo_009 on {right}."], ["Redo"])

    app.keys("Shift+Del")
    assert (app.on_screen, offered(app)) == (["Deleted demo_009."], ["Undo"])
    app.press("Undo", app.window.notices)
    assert (app.point.id, app.on_screen) == ("demo_009", ["Undid: Delete demo_009."])
    app.press("Redo", app.window.notices)
    assert ("demo_009" in app.network, app.on_screen) == (False, ["Redid: Delete demo_009."])

    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.6})
    buttons = [made for card in app.window.notices.cards.values() for made in card.buttons]
    assert [made.isEnabled() for made in buttons] == [False]
    app.settle()
    assert offered(app) == []


def test_a_way_back_that_has_been_overtaken_takes_nothing_back(app):
    app.keys("I")
    with app.busy():
        app.keys("Shift+I")
        app.press("Undo", app.window.notices)
    assert (app.measure.ignored, app.point.ignored) == (True, True)
    assert app.said[-1].startswith("Nothing was taken back")


def test_a_result_or_a_warning_outlasts_routine_news(app):
    app.keys("Shift+R")
    (result,) = app.on_screen
    assert result.startswith("Registered")
    assert {"Report", "Undo"} <= set(offered(app))
    app.keys("Shift+L")
    assert app.on_screen == [result, "Locked demo_009."]
    assert offered(app).count("Undo") == 1

    app.selection.select_points(app.network.slots[7:10])
    app.keys("Shift+I")
    assert app.on_screen == [result, "Ignored 2 points, and skipped 1. Point demo_009 is locked. Unlock it first."]

    def then(_):
        app.workspace.notices.warn("Careful.")
        app.workspace.notices.inform("All done.")

    app.document.edit_points("Delete it", app.network.slots[:1], lambda point: None, then)
    assert app.on_screen == [result, "Careful. All done."]


def test_the_history_panel_goes_to_any_step(app):
    opened = list(app.network)
    app.keys("Shift+I", "Ctrl+S", "N")
    app.type(app.dialog.focusWidget(), "crater", enter=True)
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.6})
    app.workspace.network_editor.set_properties({"description": "Mine"})
    app.keys("Shift+Del")
    latest = list(app.network)
    app.keys("Ctrl+Shift+H")
    panel = app.panel("History")
    assert steps(panel)[:3] == [("", "As it was opened"), ("saved", "Ignore demo_009"), ("", "Rename to crater")]
    assert steps(panel)[5] == ("now", "Delete crater")

    click_step(panel, 1)
    app.settle()
    assert not app.document.is_modified
    assert app.workspace.templates.template["Algorithm.Tolerance"] != 0.6
    assert app.on_screen == ["Undid 4 steps, as far as: Rename to crater."]
    assert [state for state, _ in steps(panel)[1:3]] == ["now, saved", "undone"]
    app.press("Redo them", app.window.notices)
    assert (list(app.network), app.network.header.description) == (latest, "Mine")

    app.keys("Home", "Return", on=panel.table)
    assert list(app.network) == opened
    with app.busy():
        click_step(panel, 2)
        app.keys("Shift+L")
        click_step(panel, 5)
    assert app.network["crater"].locked
    assert app.said[-1] == "A newer edit has taken the place of that step: Delete crater."
