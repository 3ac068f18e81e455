"""A view of one image, which can be panned, zoomed and drawn in another image's orientation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QShowEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from matchtool.base.arrays import IDENTITY, Array, Position, inverse_of, position, scale_of
from matchtool.formats.images.image import Image
from matchtool.models.images.rendering import Rendered, Renderer, Request
from matchtool.models.jobs import JobKey, Jobs
from matchtool.tasks.display.pictures import Box, Levels, Region
from matchtool.views.widgets import theme
from matchtool.views.widgets.fields import get_keyboard_back

CLICK_SLOP = 4
MOST_ZOOM = 256.0
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}


class Gesture(NamedTuple):
    """What one press of a button does as it goes on. Each function gets the pointer's place on the screen."""

    drag: Callable[[Array], object] = lambda at: None
    drop: Callable[[Array], object] = lambda at: None
    click: Callable[[Array], object] = lambda at: None
    cancel: Callable[[], object] = lambda: None


class Canvas(QWidget):
    """Screen = zoom x orientation x (position - centre), from the middle of the view.

    Subclasses say what presses and arrows do. Each of `layers` paints over the image in screen pixels.
    """

    moved = Signal()
    """The user panned or zoomed."""
    hovered = Signal(object)
    rendered = Signal()

    def __init__(self, jobs: Jobs, with_backdrop: bool) -> None:
        super().__init__()
        self.image: Image | None = None
        self.centre: Position = (0.0, 0.0)
        self.zoom = 1.0
        self.orientation = IDENTITY
        self.message = ""
        self.layers: list[Callable[[QPainter, Any], None]] = []
        self.latest: Rendered | None = None
        self._levels: Levels | None = None
        self._with_backdrop = with_backdrop
        self._fitted = False
        self.is_smooth = False
        self._gesture: Gesture | None = None
        self._pressed_at = np.zeros(2)
        self._dragging = False
        self._jobs = jobs
        self._renderer = Renderer(jobs)
        self.job = JobKey()
        """For a canvas that works out its own picture, or something to draw over it."""
        self._renderer.rendered.connect(self._show_rendered)
        self._renderer.failed.connect(self._show_failure)
        self._request_timer = QTimer(self, singleShot=True, interval=0)
        self._request_timer.timeout.connect(self._request)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        get_keyboard_back(self)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(90, 90)

    def begin(self, at: Array, event: QMouseEvent) -> Gesture:
        return self.pan_from(at)

    def arrow(self, step: Array, event: QKeyEvent) -> None:
        """`step` is one screen pixel in the arrow's direction."""

    def set_image(self, image: Image | None, levels: Levels | None, message: str = "") -> None:
        same = image and self.image and image.is_same(self.image) and image.band == self.image.band
        if not same:
            self.image = image
            self.latest = None
            self.message = message
            self._renderer.request(None)
        elif image and self.image and not image.shares_cameras_with(self.image):
            self.image = image  # The pixels on show stay, but the readout and arrows need the new camera.
            same = False
        if not same or levels != self._levels:
            self._levels = levels
            self._place()

    def look(self, centre: Position | None = None, zoom: float | None = None, orientation: Array | None = None) -> None:
        before = self.centre, self.zoom, self.orientation
        self._fitted = self._fitted and centre is None and zoom is None
        self.centre = centre or self.centre
        self.orientation = self.orientation if orientation is None else orientation
        least = 20 / max(self.image.samples, self.image.lines, 20) if self.image else 1e-4
        scale = scale_of(self.orientation)
        self.zoom = min(max(zoom or self.zoom, least / scale), MOST_ZOOM / scale)
        if (self.centre, self.zoom) != before[:2] or not np.array_equal(self.orientation, before[2]):
            self._place()

    def set_smooth(self, is_smooth: bool) -> None:
        """Whether magnified pixels are blended, or drawn as blocks."""
        if is_smooth != self.is_smooth:
            self.is_smooth = is_smooth
            self._place()

    def fit(self) -> None:
        """Show the whole image, and go on doing so as the view is resized."""
        self._fitted = True
        self._place()

    def zoom_by(self, factor: float, about: Array | None = None) -> None:
        about = self.middle if about is None else about
        anchor = self.to_image(about)
        self.look(zoom=self.zoom * factor)
        self.look(position(anchor - self.to_image(about) + self.centre))
        self.moved.emit()

    @property
    def magnification(self) -> float:
        """Screen pixels for each pixel of the image."""
        return self.zoom * scale_of(self.orientation)

    @property
    def is_waiting(self) -> bool:
        """For a picture that has been asked for."""
        return self._request_timer.isActive() or self._jobs.is_running(self._renderer.key)

    @property
    def middle(self) -> Array:
        return np.array([self.width() / 2, self.height() / 2])

    def to_screen(self, positions: Any) -> Array:
        return np.asarray((np.asarray(positions, float) - self.centre) @ (self.zoom * self.orientation).T + self.middle)

    def to_image(self, screen: Any) -> Array:
        return np.asarray(self.image_step(np.asarray(screen, float) - self.middle) + self.centre)

    def image_step(self, screen_step: Array) -> Array:
        return np.asarray(screen_step @ inverse_of(self.zoom * self.orientation).T)

    def sees(self, at: Position) -> bool:
        return bool((abs(self.to_screen(at) - self.middle) < self.middle).all())

    def pan_from(self, start: Array, click: Callable[[Array], object] = lambda at: None) -> Gesture:
        held = self.to_image(start)

        def drag(at: Array) -> None:
            self.look(position(held - self.to_image(at) + self.centre))
            self.moved.emit()

        return Gesture(drag, click=click)

    def redraw(self) -> None:
        self.update()

    def _place(self) -> None:
        if self._fitted and self.image:
            size = np.array([self.image.samples, self.image.lines])
            self.centre = position((size + 1) / 2)
            self.zoom = max(1e-6, float((2 * self.middle / (abs(self.orientation) @ size)).min()))
        self._ask()
        self.redraw()

    def seen(self) -> Box:
        corners = self.to_image(self.middle * [(0, 0), (2, 0), (0, 2), (2, 2)])
        (left, top), (right, bottom) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return left, top, right, bottom

    def _ask(self) -> None:
        wanted = self._wanted()
        if not (wanted and self._renderer.has_asked_for(wanted)):
            self._request_timer.start()

    def _request(self) -> None:
        self._renderer.request(self._wanted())

    def _wanted(self) -> Request | None:
        if self.image is None or not self.isVisible():
            return None
        left, top, right, bottom = self.seen()
        density = 1 / (self.magnification * self.devicePixelRatioF())
        # A view turned or stretched very unevenly must not ask for more pixels than a screen has.
        seen = min(right - left, self.image.samples) * min(bottom - top, self.image.lines)
        density = max(density, math.sqrt(seen / 6e6))
        return Request(self.image, (left, top, right, bottom), density, self._levels, self._with_backdrop)

    def _show_rendered(self, rendered: Rendered) -> None:
        if rendered.request.image is not self.image:
            return
        self.latest = rendered
        self.redraw()
        self.rendered.emit()

    def _show_failure(self, image: Image, message: str) -> None:
        if image is self.image:
            self.message = message
            self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.CANVAS)
            for layer in (self._paint_image, *self.layers):
                painter.save()
                layer(painter, self)
                painter.restore()
            if self.message:
                painter.setPen(QColor("#c8c8c8"))
                flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(10, 14, -10, -10), flags, self.message)
            if self.hasFocus():
                painter.setPen(QPen(self.palette().highlight().color(), 4))
                painter.drawRect(self.rect())

    def _paint_image(self, painter: QPainter, _: "Canvas") -> None:
        if not (self.latest and self.image):
            return
        pictures = self.latest.pictures
        nearest = pictures[0][0]
        if len(pictures) > 1 and nearest.holds(Region.covering(self.image, self.seen(), nearest.step)):
            pictures = pictures[:1]
        (a, b), (c, d) = (self.zoom * self.orientation).tolist()
        painter.setTransform(QTransform(a, c, b, d, *self.to_screen((0, 0)).tolist()))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.is_smooth or self.magnification < 2)
        for region, picture in reversed(pictures):
            painter.drawImage(QRectF(*region.rectangle), picture)

    def sizeHint(self) -> QSize:
        return QSize(256, 192)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._place()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(1.25 ** (event.angleDelta().y() / 120), _place_of(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self._cancel_gesture()
        self._pressed_at = _place_of(event.position())
        self._dragging = False
        self._gesture = self.begin(self._pressed_at, event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._cancel_gesture()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = _place_of(event.position())
        if self._gesture:
            self._dragging = self._dragging or math.dist(at, self._pressed_at) >= CLICK_SLOP
            if self._dragging:
                self._gesture.drag(at)
        self.hovered.emit(position(self.to_image(at)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture = self._gesture
        self._gesture = None
        if gesture:
            (gesture.drop if self._dragging else gesture.click)(_place_of(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_Escape and self._gesture:
            event.accept()  # Escape calls off the drag, ahead of its meaning in the window.
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _ARROWS:
            self.arrow(np.array(_ARROWS[key], float), event)
        elif key is Qt.Key.Key_Escape and self._gesture:
            self._cancel_gesture()
        else:
            event.ignore()

    def _cancel_gesture(self) -> None:
        gesture = self._gesture
        self._gesture = None
        if gesture:
            gesture.cancel()


def _place_of(point: QPointF) -> Array:
    return np.array([point.x(), point.y()])
