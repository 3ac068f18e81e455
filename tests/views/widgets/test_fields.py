from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolButton

from tests.views.driver import LEFT_BUTTON


def test_enter_gives_the_keyboard_back_to_where_it_came_from(app):
    points = app.panel("Points")
    form = app.panel("Template").form
    app.click_cell(points.table, 2, "id")
    app.type(form.fields["Algorithm.Tolerance"], "0.6", enter=True)
    assert QApplication.focusWidget() is points.table
    assert app.workspace.templates.template["Algorithm.Tolerance"] == 0.6

    app.keys(on=app.left)
    app.type(form.fields["SearchChip.Samples"], "61", enter=True)
    assert QApplication.focusWidget() is app.left

    name = app.workspace.image_set.catalog.name(app.point.measures[2].serial)
    app.type(app.window.pair.choosers[1].lineEdit(), name[1:], enter=True)
    assert app.measure == app.point.measures[2]
    assert QApplication.focusWidget() is app.right
    app.type(app.window.pair.choosers[1].lineEdit(), "nonesuch", enter=True)
    assert app.said[-1] == "No image has nonesuch in its name."

    app.type(points.filter.field, "( >", enter=True)
    assert points.filter.field.hasFocus()
    QTest.mouseClick(points.filter.field.findChild(QToolButton), LEFT_BUTTON)
    app.settle()
    assert QApplication.focusWidget() is points.table
    assert not points.filter.error.isVisible()


def test_a_command_sees_what_is_still_being_typed(app):
    field = app.panel("Adjustment").settings.fields["MAXITS"]
    app.type(field, "17")
    app.trigger("link")
    assert app.workspace.adjuster.values["MAXITS"] == 17

    display = app.window.commands.display
    display.menu().popup(display.mapToGlobal(display.rect().bottomLeft()))
    field = display.fields["cache_megabytes"]
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, "512\r")
    assert (app.workspace.settings["cache_megabytes"], display.menu().isVisible()) == (512, False)
