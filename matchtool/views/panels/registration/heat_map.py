"""A fit chip as a heat map. Better fits are always the brighter, whichever way the algorithm counts.

It changes at every step and edit, so it is painted directly, which is several times quicker than a pyqtgraph plot.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from matchtool.base.arrays import Array, Position
from matchtool.engine.chips import tack
from matchtool.engine.result import Result
from matchtool.tasks.display.bearings import round_length
from matchtool.views.images import drawing
from matchtool.views.widgets import theme

TICK, GAP, BAR = 4, 6, 10
TICK_SPACING = 90
"""The most pixels between ticks."""
_Align = Qt.AlignmentFlag


@cache
def _colours() -> Array:
    """256 rows of RGBA, from the worst fit to the best."""
    return np.asarray(pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True))


def _ticks(low: float, high: float, pixels: float, least_step: float = 0) -> list[float]:
    step = max(round_length((high - low) * min(TICK_SPACING / max(pixels, 1), 0.5)), least_step)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class HeatMap(QWidget):
    """Its coordinates are offsets from the middle of the search chip."""

    hovered = Signal(float, float)
    clicked = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self._result: Result | None = None
        self._contour = np.empty((0, 4))
        self._picture = QImage()
        self._area = QRectF()
        """The offsets that have fits."""
        self._levels = 0.0, 1.0
        self.setMouseTracking(True)
        self.setMinimumSize(120, 90)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of fits on show."""
        return (self._picture.height(), self._picture.width()) if self._result else (0, 0)

    def show_result(self, result: Result | None, contour: Array | None = None) -> None:
        if result is self._result:
            return
        known = np.isfinite(result.surface) if result else None
        self._result = result if known is not None and known.any() else None
        self.update()
        if self._result is None or known is None:
            return
        rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
        walked = self._result.surface[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        origin = np.array([tack(known.shape[1]), tack(known.shape[0])])
        self._area = QRectF(columns[0] - origin[0] - 0.5, rows[0] - origin[1] - 0.5, *walked.shape[::-1])
        fits = walked[np.isfinite(walked)]
        low = float(fits.min())
        self._levels = low, max(float(fits.max()), low + 1e-9 * max(1, abs(low)))
        self._picture = self._coloured(walked)
        self._contour = (np.empty((0, 2)) if contour is None else contour - origin).reshape(-1, 4)

    def value_at(self, x: float, y: float) -> float | None:
        if self._result is None:
            return None
        surface = self._result.surface
        row, column = round(y) + tack(surface.shape[0]), round(x) + tack(surface.shape[1])
        inside = 0 <= row < surface.shape[0] and 0 <= column < surface.shape[1]
        return float(surface[row, column]) if inside and np.isfinite(surface[row, column]) else None

    def to_screen(self, offsets: Any) -> Array:
        frame, area = self._frame(), self._area
        scale = frame.width() / area.width()
        return np.asarray((np.asarray(offsets) - (area.x(), area.y())) * scale + (frame.x(), frame.y()))

    def sizeHint(self) -> QSize:
        return QSize(300, 240)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._result:
            self.hovered.emit(*self._offset_at(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._result and event.button() is Qt.MouseButton.LeftButton and self._frame().contains(event.position()):
            self.clicked.emit(*self._offset_at(event.position()))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._result is None:
            return
        frame = self._frame()
        with QPainter(self) as painter:
            painter.drawImage(frame, self._picture)
            painter.setPen(theme.text_colour())
            self._paint_axes(painter, frame)
            self._paint_bar(painter, QRectF(frame.right() + GAP, frame.top(), BAR, frame.height()))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            contour = self.to_screen(self._contour.reshape(-1, 2)).reshape(-1, 4)
            drawing.draw_lines(painter, contour, QColor("white"), shadow=False)
            self._paint_marks(painter, self._result)

    def _coloured(self, fits: Array) -> QImage:
        assert self._result is not None
        low, high = self._levels
        is_known = np.isfinite(fits)
        shares = (np.where(is_known, fits, low) - low) / (high - low)
        rgba = _colours()[np.rint(255 * (shares if self._result.surface_peaks_high else 1 - shares)).astype(int)]
        rgba[~is_known] = 0
        return drawing.to_image(rgba)

    def _frame(self) -> QRectF:
        """Where the fits are drawn, as squares."""
        metrics = self.fontMetrics()
        left = metrics.height() + metrics.horizontalAdvance("-00") + TICK + GAP
        right = 2 * GAP + BAR + metrics.horizontalAdvance("0.000")
        room = QRectF(self.rect()).adjusted(left, GAP + 2, -right, -2 * metrics.height() - TICK)
        scale = max(min(room.width() / self._area.width(), room.height() / self._area.height()), 1e-3)
        frame = QRectF(QPointF(), self._area.size() * scale)
        frame.moveCenter(room.center())
        return frame

    def _offset_at(self, at: QPointF) -> Position:
        frame = self._frame()
        offset = self._area.topLeft() + (at - frame.topLeft()) * (self._area.width() / frame.width())
        return offset.x(), offset.y()

    def _paint_axes(self, painter: QPainter, frame: QRectF) -> None:
        area, line = self._area, painter.fontMetrics().height()
        scale = frame.width() / area.width()
        for offset in _ticks(area.left(), area.right(), frame.width(), 1):
            x = frame.left() + (offset - area.left()) * scale
            painter.drawLine(QPointF(x, frame.bottom()), QPointF(x, frame.bottom() + TICK))
            painter.drawText(QRectF(x - 30, frame.bottom() + TICK, 60, line), _Align.AlignCenter, f"{offset:zg}")
        for offset in _ticks(area.top(), area.bottom(), frame.height(), 1):
            y = frame.top() + (offset - area.top()) * scale
            painter.drawLine(QPointF(frame.left() - TICK, y), QPointF(frame.left(), y))
            painter.drawText(QRectF(frame.left() - GAP - 60, y - line / 2, 60, line), _Align.AlignRight, f"{offset:zg}")
        middle = frame.center()
        title = QRectF(-100, 0, 200, line)
        painter.drawText(
            title.translated(middle.x(), frame.bottom() + TICK + line), _Align.AlignCenter, "sample offset"
        )
        painter.save()
        painter.translate(frame.left() - line - painter.fontMetrics().horizontalAdvance("-00") - TICK - GAP, middle.y())
        painter.rotate(-90)
        painter.drawText(title, _Align.AlignCenter, "line offset")
        painter.restore()

    def _paint_bar(self, painter: QPainter, bar: QRectF) -> None:
        low, high = self._levels
        line = painter.fontMetrics().height()
        painter.drawImage(bar, self._coloured(np.linspace(high, low, 64)[:, None]))
        for fit in _ticks(low, high, bar.height()):
            y = bar.bottom() - (fit - low) / (high - low) * bar.height()
            painter.drawLine(QPointF(bar.right(), y), QPointF(bar.right() + TICK, y))
            painter.drawText(QRectF(bar.right() + GAP, y - line / 2, 80, line), _Align.AlignLeft, f"{fit:z.4g}")

    def _paint_marks(self, painter: QPainter, result: Result) -> None:
        if best := result.surface_peak:
            painter.setPen(QPen(QColor("black"), 2))
            x, y = self.to_screen(best.offset)
            painter.drawRect(QRectF(x - 6.5, y - 6.5, 13, 13))
        if second := result.runner_up:
            painter.setPen(QPen(theme.BOX, 2))
            painter.drawEllipse(QPointF(*self.to_screen(second.offset)), 5.5, 5.5)
        if result.offset:
            drawing.draw_lines(
                painter, np.tile(self.to_screen(result.offset), 2) + drawing.PLUS, theme.CURRENT, 2, False
            )
