"""Marks in a chip where the other measures' rays say that its measure belongs."""

import numpy as np
from PySide6.QtGui import QPainter

from matchtool.base.arrays import Array, position
from matchtool.views.images import drawing
from matchtool.views.images.measure_canvas import MeasureCanvas
from matchtool.views.widgets import theme

KEY = (
    "The orange ring is where the other measures' rays meet. If they do not fix one place, the measure belongs on the "
    "dashed line. An arrowhead points to either when it is out of sight. The diamond is where Register would put it."
)
RING = drawing.circle(10)
MARGIN = 4


def paint_expected(painter: QPainter, canvas: MeasureCanvas) -> None:
    workspace = canvas.workspace
    expected = workspace.ray_guide.expected(canvas.side)
    if expected is None or canvas.image is None or not workspace.settings["rays"]:
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    nearest = expected.nearest(position(canvas.centre))
    if expected.line is None:
        drawing.draw_shapes(painter, RING, canvas.to_screen(nearest), theme.BOX, 2)
    else:
        segments = _within_reach(canvas.to_screen(expected.line), canvas.middle)
        drawing.draw_lines(painter, segments, theme.BOX, 1.5, dashed=True)
    if not canvas.sees(nearest):
        arrowhead = _arrowhead(canvas.to_screen(nearest), canvas.middle, painter.fontMetrics().height())
        drawing.draw_lines(painter, arrowhead, theme.BOX, 2)


def _within_reach(line: Array, middle: Array) -> Array:
    """The parts of a line near the view. Magnified, the whole may be millions of pixels long."""
    starts, steps = line[:-1], np.diff(line, axis=0)
    lengths = np.maximum(np.hypot(*steps.T), 1e-9)
    closest = ((middle - starts) * steps).sum(axis=1) / lengths**2
    first, last = ((closest + sign * np.hypot(*middle) / lengths).clip(0, 1)[:, None] for sign in (-1, 1))
    return np.asarray(np.hstack([starts + first * steps, starts + last * steps])[(last > first)[:, 0]])


def _arrowhead(towards: Array, middle: Array, caption_height: int) -> Array:
    """At the edge of the view, but above the caption."""
    step = towards - middle
    room = middle - MARGIN - (0, caption_height if step[1] > 0 else 0)
    tip = middle + step / (abs(step) / np.maximum(room, 1)).max()
    x, y = along = step / np.hypot(*step)
    return drawing.outline(np.array([tip, tip - 12 * along + (5 * y, -5 * x), tip - 12 * along - (5 * y, -5 * x)]))
