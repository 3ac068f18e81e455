"""The basemap, drawn beneath the Map in the Map's own projection."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from matchtool.base.arrays import Array
from matchtool.models.jobs import Jobs, Policy
from matchtool.tasks.ground.ground_map import MapView
from matchtool.tasks.ground.ground_sources import MapImage
from matchtool.tasks.ground.map_layers import basemap_picture
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas

SCREEN_PIXELS_A_SAMPLE = 2
OPACITY = 0.5
"""Dimmed, so that lines and points show on bright ground."""


class BasemapLayer:
    """The last picture moves with the view until the next is ready."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self.picture: QImage | None = None
        self._corners = np.zeros((2, 2))
        self._subject: tuple[MapImage, MapView] | None = None
        self._asked: list[list[float]] = []

    def set_subject(self, basemap: MapImage | None, view: MapView) -> None:
        subject = (basemap, view) if basemap else None
        if subject != self._subject:
            self._subject = subject
            self.picture = None
            self._asked = []

    def paint(self, painter: QPainter, canvas: Canvas) -> None:
        self._ask(canvas)
        if self.picture is not None:
            first, last = (QPointF(*corner) for corner in canvas.to_screen(self._corners).tolist())
            painter.save()
            painter.setOpacity(OPACITY)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(first, last), self.picture)
            painter.restore()

    def _ask(self, canvas: Canvas) -> None:
        subject, corners = self._subject, canvas.to_image([(0, 0), 2 * canvas.middle])
        if subject is None or corners.tolist() == self._asked:
            return
        self._asked = corners.tolist()
        counts = np.ceil(2 * canvas.middle / SCREEN_PIXELS_A_SAMPLE)

        def make(_: object) -> Array:
            shares = np.stack(np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts)), axis=-1)
            return basemap_picture(*subject, corners[0] + shares * (corners[1] - corners[0]))

        def show(rgba: Array) -> None:
            if subject is self._subject:
                self.picture, self._corners = drawing.to_image(rgba), corners
                canvas.redraw()

        # The Ground panel's model reports a basemap that has changed or gone, and opens it again.
        self._jobs.run(canvas.job, make, show, failed=lambda _: None, policy=Policy.LATEST)
