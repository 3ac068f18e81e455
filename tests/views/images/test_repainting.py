"""Only what an action changes is painted again, so these check that nothing is left out of date."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QPainter, QRegion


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


def test_whatever_a_key_changes_is_painted_again(app):
    app.window.setUpdatesEnabled(True)
    tables = [app.panel(title).table.viewport() for title in ("Points", "Measures")]
    widgets = [app.left, app.right, *app.chips, *tables]
    app.right.setFocus()
    app.settle()
    for key in ("Right", "I", "U", "U", "Shift+I", "U", "L", "U", "Shift+L", "U", "R", "P", "M", "Del", "U"):
        before = [widget.grab().toImage() for widget in widgets]
        regions = painted_during(widgets, lambda key=key: app.keys(key))
        for widget, picture in zip(widgets, before, strict=True):
            assert outside(widget.grab().toImage(), regions[widget]) == outside(picture, regions[widget]), (key, widget)


def test_a_nudge_on_the_right_leaves_the_left_image_alone(app):
    app.window.setUpdatesEnabled(True)
    app.right.setFocus()
    app.keys("Right")
    app.left.compass._resting.stop()
    regions = painted_during([app.left, app.right], lambda: app.keys("Right"))
    assert [region.isEmpty() for region in regions.values()] == [True, False]
