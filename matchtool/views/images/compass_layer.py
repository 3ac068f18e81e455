"""Draws the north and sun arrows and the scale bar on an image."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter

from matchtool.base.arrays import Array
from matchtool.models.jobs import Policy
from matchtool.tasks.display.bearings import Bearings, bearings_in, round_length
from matchtool.tasks.display.places import length_in_words
from matchtool.tasks.project.catalog import ImageRef
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas
from matchtool.views.images.measure_canvas import MeasureCanvas

DIAL = 31
ARROW = 16
LONGEST_BAR = 100
MARGIN = 6
ABOVE_LEGEND = 26
PATCH = QColor(0, 0, 0, 130)
WHITE = QColor("white")
SUN = QColor("#ffd75e")
REST_MILLISECONDS = 200


class CompassLayer(QObject):
    """The bearings are in the image's own pixels, so they follow a zoom or a turn without waiting for a job."""

    def __init__(self, view: MeasureCanvas) -> None:
        super().__init__(view)
        self._view = view
        self._found: tuple[ImageRef | None, Bearings | None] = (None, None)
        self._resting = QTimer(self, singleShot=True, interval=REST_MILLISECONDS)
        self._resting.timeout.connect(self._ask)
        view.rendered.connect(self._follow_view)
        view.workspace.image_set.changed.connect(self._ask)
        view.workspace.settings.changed.connect(self._ask)

    @property
    def bearings(self) -> Bearings | None:
        ref, bearings = self._found
        view = self._view
        return bearings if view.workspace.settings["compass"] and view.image and ref == view.ref else None

    def arrows(self) -> dict[str, Array]:
        """Unit vectors on the screen."""
        bearings = self.bearings
        steps = {"north": bearings.north, "sun": bearings.sun} if bearings else {}
        turned = {name: self._view.orientation @ step for name, step in steps.items() if step is not None}
        return {name: step / np.linalg.norm(step) for name, step in turned.items()}

    def bar(self) -> tuple[float, float] | None:
        """Its metres and its screen pixels. It is true across the screen, since an oblique view has no one scale."""
        if (bearings := self.bearings) is None:
            return None
        scale = math.hypot(*bearings.metres @ self._view.image_step(np.array([1.0, 0.0])))
        if not 0 < scale < math.inf:
            return None
        metres = round_length(scale * LONGEST_BAR)
        return metres, metres / scale

    def paint(self, painter: QPainter, canvas: Canvas) -> None:
        right, bottom = 2 * canvas.middle - (MARGIN, ABOVE_LEGEND)  # Notices would hide them at the top.
        if bar := self.bar():
            _paint_bar(painter, bottom, *bar)
        if arrows := self.arrows():
            _paint_dial(painter, np.array([right - DIAL, bottom - DIAL]), arrows)

    def _follow_view(self, _: object = None) -> None:
        """Within one image the bearings change little, so they wait until the view rests."""
        if self.bearings is None:
            self._ask()
        else:
            self._resting.start()

    def _ask(self, _: object = None) -> None:
        view, workspace = self._view, self._view.workspace
        image = workspace.image_set.shown(view.ref) if workspace.settings["compass"] else None
        if image is None or (image.is_ground_model_loaded and image.ground_model is None):
            workspace.jobs.cancel(view.job)
            self._found = None, None
            return
        box, take = view.seen(), partial(self._take, view.ref)
        workspace.jobs.run(
            view.job,
            lambda _: bearings_in(image, box),
            take,
            failed=lambda _: take(None),
            policy=Policy.LATEST,
            can_wait=True,
        )

    def _take(self, ref: ImageRef | None, bearings: Bearings | None) -> None:
        self._found = ref, bearings
        self._view.redraw()


def _paint_bar(painter: QPainter, bottom: float, metres: float, pixels: float) -> None:
    text, metrics = length_in_words(metres), painter.fontMetrics()
    height = metrics.height() + 4
    patch = QRectF(MARGIN, bottom - height, pixels + metrics.horizontalAdvance(text) + 18, height)
    painter.fillRect(patch, PATCH)
    left, right, y = patch.left() + 6, patch.left() + 6 + pixels, patch.center().y()
    lines = np.array([(left, y, right, y), (left, y - 4, left, y + 4), (right, y - 4, right, y + 4)])
    drawing.draw_lines(painter, lines, WHITE)
    drawing.draw_text(painter, right + 6, y + metrics.ascent() / 2 - 1, text, WHITE)


def _paint_dial(painter: QPainter, middle: Array, arrows: dict[str, Array]) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(PATCH)
    painter.drawEllipse(QPointF(*middle), DIAL, DIAL)
    if (sun := arrows.get("sun")) is not None:
        painter.setBrush(SUN)
        painter.drawEllipse(QPointF(*middle + (ARROW + 8) * sun), 4, 4)
        _paint_arrow(painter, middle, sun, SUN)
    if (north := arrows.get("north")) is not None:
        _paint_arrow(painter, middle, north, WHITE)
        x, y = middle + (ARROW + 8) * north
        metrics = painter.fontMetrics()
        drawing.draw_text(painter, x - metrics.horizontalAdvance("N") / 2, y + metrics.capHeight() / 2, "N", WHITE)


def _paint_arrow(painter: QPainter, start: Array, along: Array, colour: QColor) -> None:
    tip, across = start + ARROW * along, np.array([-along[1], along[0]])
    ends = (start, tip - 6 * along + 3 * across, tip - 6 * along - 3 * across)
    drawing.draw_lines(painter, np.array([(*tip, *end) for end in ends]), colour, 1.5, shadow=False)
