"""Paint many small shapes and lines from arrays, without an object for each."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen
from PySide6.QtWidgets import QWidget

from matchtool.base.arrays import Array
from matchtool.models.images.markers import COLOUR_STEPS

CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
SHADOW = QColor(0, 0, 0, 170)
FARTHEST = 1e5
FEW = 24
"""Up to this many lines are quicker as objects than as an array."""


def outline(corners: Array) -> Array:
    """The segments round a polygon."""
    return np.hstack([corners, np.roll(corners, -1, axis=0)])


def circle(radius: float, sides: int = 32) -> Array:
    angles = np.arange(sides) * 2 * np.pi / sides
    return outline(radius * np.column_stack([np.cos(angles), np.sin(angles)]))


# Shapes are segments (x0, y0, x1, y1) about the origin.
PLUS = np.array([(-5, 0, 5, 0), (0, -5, 0, 5)], float)
CROSS = np.array([(-4, -4, 4, 4), (-4, 4, 4, -4)], float)
TRIANGLE = np.vstack([outline(np.array([(0, -7), (6, 4), (-6, 4)])), (0, 0, 0.5, 0)])
SQUARE = outline(np.array([(-7, -7), (7, -7), (7, 7), (-7, 7)], float))
DIAMOND = outline(np.array([(0, -7), (7, 0), (0, 7), (-7, 0)], float))
SIGHT = np.array([(-13, 0, -3, 0), (3, 0, 13, 0), (0, -13, 0, -3), (0, 3, 0, 13)], float)


@cache
def ramp() -> list[QColor]:
    """Colours for the steps of a value, light enough to show on dark ground."""
    colours = pg.colormap.get("viridis")
    return [colours.mapToQColor(0.55 + 0.45 * step / (COLOUR_STEPS - 1)) for step in range(COLOUR_STEPS)]


def draw_lines(
    painter: QPainter, segments: Array, colour: QColor, width: float = 1.0, shadow: bool = True, dashed: bool = False
) -> None:
    if not abs(segments).max(initial=0) < FARTHEST:
        segments = segments[np.isfinite(segments).all(axis=1)].clip(-FARTHEST, FARTHEST)
    if not len(segments):
        return
    if len(segments) <= FEW:
        lines = ([QLineF(*segment) for segment in segments.tolist()],)
    else:
        packed = PrimitiveArray(QLineF, 4)
        packed.resize(len(segments))
        packed.ndarray()[:] = segments
        lines = packed.drawargs()
    pen = QPen(SHADOW, width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    if shadow:  # Qt draws 1-pixel lines far faster than wide ones, so this is an offset copy and not a wide line.
        painter.setPen(pen)
        painter.translate(1, 1)
        painter.drawLines(*lines)
        painter.translate(-1, -1)
    pen.setColor(colour)
    painter.setPen(pen)
    painter.drawLines(*lines)


def draw_shapes(painter: QPainter, shape: Array, places: Array, colour: QColor, width: float = 1.0) -> None:
    if len(places):
        draw_lines(painter, (places.reshape(-1, 2)[:, None, (0, 1, 0, 1)] + shape).reshape(-1, 4), colour, width)


def draw_dots(painter: QPainter, places: Array, colour: QColor, size: float = 2.0) -> None:
    dots = PrimitiveArray(QPointF, 2)
    dots.resize(len(places))
    for x in range(int(size)):
        for y in range(int(size)):
            dots.ndarray()[:] = places + np.array([x, y]) - (size - 1) / 2
            painter.setPen(QPen(colour, 1))
            painter.drawPoints(*dots.drawargs())


def draw_text(painter: QPainter, x: float, y: float, text: str, colour: QColor) -> None:
    for tone, offset in ((QColor(0, 0, 0), 1), (colour, 0)):
        painter.setPen(tone)
        painter.drawText(QPointF(x + offset, y + offset), text)


def thinned(places: Array, cell: float, priority: Array | None = None) -> Array:
    """The index of one place in each square of the screen: the one of highest priority."""
    columns, rows = (((along - along.min()) / cell).astype(np.int64) for along in places.T)
    numbers = rows * (columns.max() + 1) + columns
    order = np.arange(len(places)) if priority is None else np.argsort(priority.astype(np.int16), kind="stable")
    winners = np.full(numbers.max() + 1, -1)
    winners[numbers[order]] = order
    return winners[winners >= 0]


def to_image(rgba: Array) -> QImage:
    height, width = rgba.shape[:2]
    return QImage(rgba.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def draw_label(painter: QPainter, x: float, top: float, text: str) -> None:
    """White on a dark patch, which reads on any ground."""
    if text:
        patch = QRectF(x, top, painter.fontMetrics().horizontalAdvance(text) + 6, painter.fontMetrics().height() + 1)
        painter.fillRect(patch, QColor(0, 0, 0, 150))
        painter.setPen(QColor("white"))
        painter.drawText(patch, Qt.AlignmentFlag.AlignCenter, text)


def draw_caption(painter: QPainter, view: QWidget, text: str) -> None:
    draw_label(painter, 0, view.height() - painter.fontMetrics().height() - 1, text)


def draw_ramp(painter: QPainter, x: float, middle: float, low: str, high: str) -> float:
    """The colours of a value between the names of its ends. Returns where it stops."""
    metrics = painter.fontMetrics()
    draw_label(painter, x - 3, middle - metrics.height() / 2, low)
    x += metrics.horizontalAdvance(low) + 5
    for colour in ramp() if high else ():
        painter.fillRect(QRectF(x, middle - 5, 8, 10), colour)
        x += 8
    draw_label(painter, x + 2, middle - metrics.height() / 2, high)
    return x + metrics.horizontalAdvance(high) + 14


def within(places: Array, corner: Array, opposite: Array) -> Array:
    return np.asarray(((places >= np.minimum(corner, opposite)) & (places <= np.maximum(corner, opposite))).all(axis=1))
