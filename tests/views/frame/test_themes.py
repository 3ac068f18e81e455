"""What is already on show follows a change of theme."""

import pyqtgraph as pg
import pytest
from PySide6.QtGui import QPalette

from matchtool.views.widgets import theme


@pytest.fixture
def darken(app):
    app.workspace.settings["theme"] = "Light"

    def darken():
        app.workspace.settings["theme"] = "Dark"
        app.settle()

    yield darken
    app.workspace.settings["theme"] = "System"


def test_a_notice_takes_the_new_colours(app, darken):
    app.keys("Shift+I")
    darken()
    (undo,) = app.window.notices.cards[""].buttons
    assert undo.palette().color(QPalette.ColorRole.ButtonText) == theme.text_colour()


def test_the_labels_of_a_plot_take_the_new_colours(app, darken):
    lab = app.panel("Tuning lab")
    app.press("Try the template", lab)
    darken()
    labels = [item for item in lab.results.statuses.plot.items if isinstance(item, pg.TextItem)]
    assert {label.color.name() for label in labels} == {theme.text_colour().name()}


def test_the_titles_of_a_sweep_take_the_new_colours(app, darken):
    lab = app.panel("Tuning lab")
    lab.amount.setValue(10)
    lab.pages.setCurrentWidget(lab.sweep)
    app.settle()
    app.type(lab.sweep.values[0], "11 21")
    app.press("Sweep", lab.sweep)
    darken()
    for plot in lab.sweep.plots:
        assert theme.text_colour().name() in plot.plot.titleLabel.item.toHtml()
