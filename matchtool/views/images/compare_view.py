"""The two chips in one picture, or blinked."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QImage, QKeyEvent, QMouseEvent, QPainter, QResizeEvent

from matchtool.base.arrays import IDENTITY, Array
from matchtool.base.progress import Progress, tracked
from matchtool.models.jobs import Policy
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.tasks.display.comparing import AUTOMATIC, are_unlike, chip_of, composite, equally_sharp
from matchtool.tasks.display.pictures import grey_picture
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas, Gesture
from matchtool.views.images.chip_view import ChipView, paint_sights
from matchtool.views.images.measure_canvas import nudge

SQUARE = 36
"""Screen pixels along a checkerboard's square."""


class Frame(NamedTuple):
    caption: str
    picture: QImage
    zoom: float


def _compared(mode: str, left: Array, right: Array, warp: Array, step: float, zoom: float) -> Frame:
    """A checkerboard's square would hold only a pixel or two of a much coarser image."""
    caption = mode
    if mode == AUTOMATIC and are_unlike(warp):
        mode, caption = "Red/cyan", "Red/cyan, equally sharp"
        left, right = equally_sharp(left, right, warp, step)
    elif mode == AUTOMATIC:
        mode = caption = "Checkerboard"
    return Frame(caption, drawing.to_image(composite(mode, left, right, max(1, round(SQUARE / zoom)))), zoom)


class CompareView(Canvas):
    """Always in the left chip's geometry and zoom. The arrows nudge the right measure."""

    def __init__(self, workspace: Workspace, left: ChipView, right: ChipView) -> None:
        super().__init__(workspace.jobs, with_backdrop=False)
        self._workspace = workspace
        self._left = left
        self._right = right
        self.frames: list[Frame] = []
        self._ticks = 0
        self._blinker = QTimer(self)
        self._blinker.timeout.connect(self._blink)
        self.layers.append(self._paint)
        for signal in (
            workspace.preview.changed,
            workspace.settings.changed,
            workspace.image_set.display_changed,
            left.rendered,
        ):
            signal.connect(self.refresh)

    @property
    def frame(self) -> Frame | None:
        return self.frames[self._ticks % len(self.frames)] if self.frames else None

    @property
    def is_waiting(self) -> bool:
        return self._workspace.jobs.is_running(self.job)

    def refresh(self) -> None:
        workspace = self._workspace
        settings = self._workspace.settings
        selection = self._workspace.selection
        interval = int(1000 * min(max(settings["blink_seconds"], 0.1), 5))
        if not settings["blink"]:
            self._blinker.stop()
        elif not self._blinker.isActive() or self._blinker.interval() != interval:
            self._blinker.start(interval)
        left, right = selection.sides
        point = selection.point
        shown = workspace.preview.shown
        places = {ref: selection.position(side) for side, ref in zip(Side, selection.sides, strict=True) if ref}
        if point is None or left is None or right is None or (start := places[left]) is None or places[right] is None:
            workspace.jobs.cancel(self.job)
            self._show([])
            return
        if list(shown.sides) != selection.sides or not (workspace.preview.is_current or self._is_slow()):
            return  # The preview is about to bring this pair's warp.
        if settings["blink"] and settings["blink_all"]:
            places |= {m.serial: m.position for m in point.measures if m.serial not in places and not m.ignored}
        pair_warp = shown.warp if settings["geom"] and shown.warp is not None else selection.manual_warp
        image_set = workspace.image_set
        locator = workspace.analysis.locator
        slot = selection.slot
        images = {ref: image_set.shown(ref) for ref in places}
        step, mode = max(1.0, 1 / self._left.zoom), None if settings["blink"] else settings["compare"]
        zoom = self._left.zoom * step
        width, height = (2 * math.ceil(half / zoom) + 1 for half in self.middle)

        def work(progress: Progress) -> list[Frame]:
            chips = {}
            for ref in tracked(list(places), progress):
                warp = {left: IDENTITY, right: pair_warp}.get(ref)
                warp = locator.locate(left, ref, start, slot).warp if warp is None else warp
                chips[ref] = chip_of(images[ref], places[ref], (width, height), step * warp)
            if mode:
                return [_compared(mode, chips[left], chips[right], pair_warp, step, zoom)]
            pictures = {ref: grey_picture(chip, image_set.display(ref).levels) for ref, chip in chips.items()}
            return [
                Frame(image_set.catalog.name(ref), drawing.to_image(picture), zoom) for ref, picture in pictures.items()
            ]

        workspace.jobs.run(self.job, work, self._show, policy=Policy.LATEST)

    def _is_slow(self) -> bool:
        """Whether the preview would come too late to be waited for."""
        return self._workspace.selection.is_dragging or self._workspace.preview.shown.result is None

    def begin(self, at: Array, event: QMouseEvent) -> Gesture:
        return Gesture()

    def arrow(self, step: Array, event: QKeyEvent) -> None:
        nudge(self._workspace, Side.RIGHT, self._right, step, event)

    def zoom_by(self, factor: float, about: Array | None = None) -> None:
        self._left.zoom_by(factor)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.refresh()

    def _show(self, frames: list[Frame]) -> None:
        self.frames = frames
        if frames:
            self.message = ""
        self.redraw()

    def _blink(self) -> None:
        self._ticks += 1
        self.redraw()

    def _paint(self, painter: QPainter, canvas: Canvas) -> None:
        if frame := self.frame:
            size = frame.zoom * np.array([frame.picture.width(), frame.picture.height()])
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._left.is_smooth)
            painter.drawImage(QRectF(*(self.middle - size / 2), *size), frame.picture)
            paint_sights(painter, self, self._workspace)
            drawing.draw_caption(painter, self, frame.caption)
