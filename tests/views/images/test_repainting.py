"""Only what an action changes is painted again, so these check that nothing is left out of date."""

from functools import partial

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QPainter, QRegion

from matchtool.models.selection import Side
from matchtool.network import edits
from matchtool.views.images.image_chooser import SEEING
from tests.samples import saved


class Paintings(QObject):
    def __init__(self, widgets):
        super().__init__()
        self.regions = dict.fromkeys(widgets, QRegion())
        for widget in widgets:
            widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            self.regions[watched] = self.regions[watched].united(event.region())
        return False

    def stop(self):
        for widget in self.regions:
            widget.removeEventFilter(self)


def outside(picture, region):
    copy = picture.copy()
    with QPainter(copy) as painter:
        for rectangle in region:
            painter.fillRect(rectangle, "black")
    return copy


def painted_during(widgets, action):
    paintings = Paintings(widgets)
    action()
    paintings.stop()
    return paintings.regions


def test_whatever_an_action_changes_is_painted_again(app):
    app.window.setUpdatesEnabled(True)
    tables = [app.panel(title).table.viewport() for title in ("Points", "Measures")]
    widgets = [app.left, app.right, *app.chips, *tables]
    app.right.setFocus()
    app.settle()

    def rename():
        app.document.edit_points("Rename", app.selection.slots, partial(edits.set_point, id="renamed"))

    keys = ("Right", "I", "U", "U", "Shift+I", "U", "L", "U", "Shift+L", "U", "R", "P", "M", "Del", "U")
    actions = [
        *(partial(app.keys, key) for key in keys),
        rename,
        partial(app.selection.select_points, app.network.slots),
    ]
    for action in actions:
        before = [widget.grab().toImage() for widget in widgets]
        regions = painted_during(widgets, lambda action=action: (action(), app.settle()))
        for widget, picture in zip(widgets, before, strict=True):
            assert outside(widget.grab().toImage(), regions[widget]) == outside(picture, regions[widget]), (
                action,
                widget,
            )


def test_a_nudge_on_the_right_leaves_the_left_image_alone(app):
    app.window.setUpdatesEnabled(True)
    app.right.setFocus()
    app.keys("Right")
    app.left.compass._resting.stop()
    regions = painted_during([app.left, app.right], lambda: app.keys("Right"))
    assert [region.isEmpty() for region in regions.values()] == [True, False]


def test_the_count_follows_a_new_network_when_no_row_comes_or_goes(app, tmp_path):
    app.workspace.points.set_filter("id = nosuch")
    app.settle()
    app.open(saved(tmp_path / "empty.net"))
    assert app.panel("Points").count.text().startswith("No points yet")


def test_the_mark_of_an_image_that_saw_the_point_goes_when_the_point_moves(app):
    chooser, serial = app.window.pair.choosers[Side.RIGHT], app.measure.serial
    app.keys("Del", on=app.right)
    app.selection.show(Side.RIGHT, serial)
    app.workspace.sightings.search()
    app.settle()
    app.selection.changed.emit()
    assert chooser.currentText().startswith(SEEING)
    app.workspace.editor.move(Side.LEFT, (3.0, 3.0))
    app.settle()
    assert not chooser.currentText().startswith(SEEING)
