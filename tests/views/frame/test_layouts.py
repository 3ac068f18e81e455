import json

import pytest
from PySide6.QtCore import QSettings, Qt

from matchtool.base.folders import user_folder
from matchtool.views.frame.layouts import LAYOUTS


def in_sight(app):
    return {title for title, dock in app.window.docks.items() if dock.built and dock.built.isVisible()}


def box_of(app, widget):
    return widget.rect().translated(widget.mapTo(app.window, widget.rect().topLeft()))


def test_each_layout_is_docked_and_whole_on_a_small_screen(app):
    app.workspace.notices.warn("A notice. " * 40, topic="long")
    for number, layout in enumerate(LAYOUTS.values(), 1):
        app.keys(f"Alt+{number}")
        assert in_sight(app) == {stack.titles[0] for stack in layout.stacks}
        assert (app.window.width(), app.window.height()) == (1366, 768)
        assert app.window.commands.actions[f"layout_{layout.name}"].isChecked()
        images = box_of(app, app.window.pair)
        assert min(images.width(), images.height()) > 290
        assert not box_of(app, app.window.notices).intersects(images)
        first = layout.stacks[0]
        assert app.window.docks[first.titles[0]].width() == first.depths[0]
        for title in in_sight(app):
            dock = app.window.docks[title]
            assert not dock.isFloating()
            assert not box_of(app, dock).intersects(images)
            assert dock.panel.width() >= dock.panel.minimumSizeHint().width()


def test_a_panel_that_needs_room_goes_to_its_layout_and_a_small_one_opens_in_place(app):
    app.click_cell(app.panel("Points").table, 0, "id")
    app.keys("Ctrl+A", on=app.panel("Points").table)
    app.keys("Ctrl+T")
    assert (app.window.arranger.current.name, len(app.selection.slots)) == ("Tune", 66)
    app.keys("S")
    assert {"Stretch", "Tuning lab"} <= in_sight(app)
    app.keys("Ctrl+M")
    assert (app.window.arranger.current.name, app.panel("Map").colour.currentText()) == ("Network", "live")
    app.press("Edit", app.window.commands.toolbar)
    assert "Map" not in in_sight(app)


def test_each_layout_remembers_its_own_changes_until_it_is_reset(app, start, demo):
    app.panel("Histograms")
    app.trigger("layout_Tune")
    assert "Histograms" not in in_sight(app)
    app.window.resizeDocks([app.window.docks["Points"]], [450], Qt.Orientation.Horizontal)
    app.keys("Ctrl+Q")
    again = start(demo.network, demo.images)
    assert again.window.arranger.current.name == "Tune"
    assert again.window.docks["Points"].width() == pytest.approx(450, abs=5)
    again.trigger("layout_Edit")
    assert "Histograms" in in_sight(again)
    again.trigger("reset_layout")
    assert "Histograms" not in in_sight(again)


def test_the_one_layout_of_the_first_release_becomes_edit(app, start, demo):
    app.panel("Histograms")
    app.window.docks["Results"].setFloating(True)
    app.window.docks["Tuning lab"].setFloating(True)
    app.window.docks["Tuning lab"].show()
    app.window.docks["Tuning lab"].setGeometry(300, 200, 900, 400)
    stored = QSettings(str(user_folder() / "settings.ini"), QSettings.Format.IniFormat)
    stored.setValue("layout", json.dumps(app.window.saveState(1).toBase64().toStdString()))
    stored.sync()
    again = start(demo.network, demo.images)
    assert "Histograms" in in_sight(again)
    assert not any(dock.isFloating() for dock in again.window.docks.values())


def test_one_notice_moves_nothing_and_older_ones_come_back(start):
    app = start()
    notices, height = app.workspace.notices, app.window.centralWidget().height()
    notices.inform("First.", ("Undo", print), topic="0")
    app.settle()
    assert app.window.centralWidget().height() == height
    for topic in "123":
        notices.inform("Later.", topic=topic)
    assert not app.window.notices.cards["0"].isVisible()
    notices.withdrawn.emit("2")
    assert app.window.notices.cards["0"].isVisible()
