"""The layers of the Map that are too slow for the window's thread: the basemap, and many footprints or points."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from matchtool.base.arrays import Array
from matchtool.base.right_of_way import give_way
from matchtool.models.images.markers import COLOUR_STEPS
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.tasks.ground.ground_map import MapView
from matchtool.tasks.ground.ground_sources import MapImage
from matchtool.tasks.ground.map_layers import basemap_picture
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas
from matchtool.views.widgets import theme

SCREEN_PIXELS_A_SAMPLE = 2
BASEMAP_OPACITY = 0.5
"""Dimmed, so that lines and points show on bright ground."""
LINES_AT_ONCE = 5000
DOTS_AT_ONCE = 20_000
_GROUND_SHAPE = 1.3 * drawing.TRIANGLE

Drawer = Callable[[Array, Array, float], QImage]
"""Draws what lies between two corners of the map, at a size, with so many of the screen's pixels to each unit."""


class PictureLayer:
    """The last picture moves with the view until the next is ready."""

    def __init__(self, jobs: Jobs, opacity: float = 1.0) -> None:
        self._jobs = jobs
        self._job = JobKey()
        self._opacity = opacity
        self.picture: QImage | None = None
        self._corners = np.zeros((2, 2))
        self._drawer: Drawer | None = None
        self._failed: Callable[[str], object] | None = None
        self._asked: list[list[float]] = []

    def draw_with(self, drawer: Drawer | None, keeps_picture: bool = False) -> None:
        self._drawer, self._asked = drawer, []
        if not keeps_picture:
            self.picture = None

    def paint(self, painter: QPainter, canvas: Canvas) -> None:
        self._ask(canvas)
        if self.picture is not None:
            first, last = (QPointF(*corner) for corner in canvas.to_screen(self._corners).tolist())
            painter.save()
            painter.setOpacity(self._opacity)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(first, last), self.picture)
            painter.restore()

    def _ask(self, canvas: Canvas) -> None:
        drawer, size, ratio = self._drawer, 2 * canvas.middle, canvas.devicePixelRatioF()
        corners = canvas.to_image([(0, 0), size])
        if drawer is None or corners.tolist() == self._asked:
            return
        self._asked = corners.tolist()

        def show(picture: QImage) -> None:
            if drawer is self._drawer:
                self.picture, self._corners = picture, corners
                canvas.redraw()

        self._jobs.run(
            self._job, lambda _: drawer(corners, size, ratio), show, failed=self._failed, policy=Policy.LATEST
        )


class BasemapLayer(PictureLayer):
    def __init__(self, jobs: Jobs, report: Callable[[MapImage, str], object]) -> None:
        super().__init__(jobs, BASEMAP_OPACITY)
        self._report = report
        self._subject: tuple[MapImage, MapView] | None = None

    def set_subject(self, basemap: MapImage | None, view: MapView) -> None:
        subject = (basemap, view) if basemap else None
        if subject != self._subject:
            self._subject = subject
            self._failed = partial(self._report, basemap) if basemap else None
            self.draw_with(partial(_draw_basemap, *subject) if subject else None)


def _draw_basemap(basemap: MapImage, view: MapView, corners: Array, size: Array, _: float) -> QImage:
    counts = np.ceil(size / SCREEN_PIXELS_A_SAMPLE)
    shares = np.stack(np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts)), axis=-1)
    return drawing.to_image(basemap_picture(basemap, view, corners[0] + shares * (corners[1] - corners[0])))


def draw_segments(segments: Array, colour: QColor, corners: Array, size: Array, ratio: float) -> QImage:
    """A few thousand at a time, because the window's thread cannot run while Qt draws."""
    picture = _clear_picture(size, ratio)
    with QPainter(picture) as painter:
        for begin in range(0, len(segments), LINES_AT_ONCE):
            give_way()
            some = on_screen(segments[begin : begin + LINES_AT_ONCE], corners, size)
            drawing.draw_lines(painter, some, colour, shadow=False)
    return picture


def draw_points(places: Array, steps: Array, is_ground: Array, corners: Array, size: Array, ratio: float) -> QImage:
    picture = _clear_picture(size, ratio)
    with QPainter(picture) as painter:
        paint_points(painter, places, steps, is_ground, corners, size)
    return picture


def paint_points(painter: QPainter, places: Array, steps: Array, is_ground: Array, corners: Array, size: Array) -> None:
    """A dot for each place between two corners of the map, in the colour of its step, and a triangle if it is tied."""
    screen = (places - corners[0]) * (size / (corners[1] - corners[0]))
    is_seen = drawing.within(screen, np.zeros(2), size)
    screen, steps = screen[is_seen], steps[is_seen]
    if not len(screen):
        return
    width = 6 if len(screen) < 1000 else 2
    shown = drawing.thinned(screen, 3, steps)
    for step in range(-1, COLOUR_STEPS):
        give_way()
        colour = drawing.ramp()[step] if step >= 0 else theme.NEUTRAL
        drawing.draw_dots(painter, screen[shown[steps[shown] == step]], colour, width)
    if len(tied := screen[is_ground[is_seen]]):
        drawing.draw_shapes(painter, _GROUND_SHAPE, tied[drawing.thinned(tied, 7)], theme.GROUND, 2)


def _clear_picture(size: Array, ratio: float) -> QImage:
    width, height = (max(1, round(side * ratio)) for side in size.tolist())
    picture = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    picture.setDevicePixelRatio(ratio)
    picture.fill(0)
    return picture


def on_screen(segments: Array, corners: Array, size: Array) -> Array:
    """Those of (n, 4) segments that may lie between two corners of the map, in pixels."""
    lines = (segments - np.tile(corners[0], 2)) * np.tile(size / (corners[1] - corners[0]), 2)
    starts, ends = lines[:, :2], lines[:, 2:]
    across, down = ((np.maximum(starts, ends) >= 0) & (np.minimum(starts, ends) <= size)).T
    return np.asarray(lines[across & down])
