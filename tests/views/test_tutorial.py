"""The tutorial, key for key, with the figures that it quotes."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from matchtool import read_network
from tests.views.driver import RIGHT_BUTTON


def sigma0(app):
    return round(app.workspace.adjuster.trial.sigma0, 2)


def filter_points(app, text):
    app.keys("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), text)
    app.keys("Return", on=QApplication.focusWidget())
    return app.panel("Points").table


def repair(app):
    app.keys("Ctrl+J", "B", "R", "B")
    table = filter_points(app, "live > 5")
    assert table.source.rowCount() == 4
    app.click_cell(table, 0, "id")
    app.keys("W", "F", "R", *["P", "W", "F", "R"] * 3, on=table)
    assert sigma0(app) == 0.34
    assert filter_points(app, "live > 1").source.rowCount() == 7
    app.click_cell(table, 0, "id")
    app.keys("Ctrl+A", "Shift+R", on=table)
    assert "Registered 19 of 19 measures." in app.said
    assert sigma0(app) == 0.08
    app.keys("Shift+J")
    app.press("Ignore", app.panel("Adjustment"))


def build(app):
    app.keys("Ctrl+B")
    app.type(app.dialog.fields["New points"], "40", enter=True)
    app.keys("Alt+2")
    assert app.window.docks["Review"].isVisible()
    assert app.point.id > "demo_066"


def add_ground_control(app, folder):
    app.keys("Alt+4")
    for name, button in (("basemap.cub", "Basemap"), ("dem.cub", "DEM")):
        app.answer_file_dialogs(folder / name)
        app.press(button, app.panel("Ground"))
    app.press("Use", app.dialog)
    table = filter_points(app, "demo_009")
    app.click_cell(table, 0, "id")
    app.keys("R", on=table)
    assert (app.point.type, app.point.position_source, app.point.radius_source) == ("Constrained", "Basemap", "DEM")
    app.click(app.left, (95, 210), RIGHT_BUTTON)
    assert (app.point.id, app.point.type) == ("demo_107", "Constrained")
    app.keys("D")


def test_the_tutorial_from_opening_to_saving(app, demo):
    original = demo.network.read_bytes()
    assert app.workspace.adjuster.trial.sigma0 == pytest.approx(1.41, abs=0.005)
    repair(app)
    assert sigma0(app) == 0.05
    build(app)
    assert (len(app.network), sigma0(app)) == (106, 0.05)
    add_ground_control(app, demo.network.parent / "ground")
    app.keys("Alt+5", "Ctrl+S")
    assert read_network(demo.network)["demo_107"].type == "Constrained"
    assert demo.network.with_name("demo.net.bak").read_bytes() == original
