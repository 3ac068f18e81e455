"""A measure, magnified. As in qnet, it stays in the middle and the image moves under it."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent, QPainter

from matchtool.base.arrays import Array, position
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.tasks.display.comparing import is_smoothed
from matchtool.views.images import drawing, ray_layer
from matchtool.views.images.canvas import Canvas, Gesture
from matchtool.views.images.marker_layer import MarkerLayer
from matchtool.views.images.measure_canvas import MeasureCanvas
from matchtool.views.widgets import theme

FIRST_ZOOM = 5.0
_TIP = "Click or drag to move the measure. The arrows nudge it, and the wheel zooms."


def paint_sights(painter: QPainter, canvas: Canvas, workspace: Workspace) -> None:
    """The crosshair and crater circle."""
    (x, y), settings = canvas.middle, workspace.settings
    if settings["crosshair"]:
        arms = np.array([(0, y, x - 5, y), (x + 5, y, 2 * x, y), (x, 0, x, y - 5), (x, y + 5, x, 2 * y)])
        drawing.draw_lines(painter, arms, theme.CURRENT, shadow=False)
    if settings["circle"]:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        drawing.draw_shapes(painter, drawing.circle(settings["circle"], 48), canvas.middle, theme.CURRENT)


class ChipView(MeasureCanvas):
    def __init__(self, workspace: Workspace, side: Side, markers: MarkerLayer) -> None:
        super().__init__(workspace, side, markers, with_backdrop=False)
        self.zoom = FIRST_ZOOM
        self.layers += [lambda painter, _: ray_layer.paint_expected(painter, self), self._paint_sights]
        workspace.selection.dragged.connect(self.follow_image)
        workspace.ray_guide.changed.connect(self._follow_rays)
        workspace.preview.changed.connect(self._follow_smoothing)
        workspace.settings.changed.connect(self._follow_smoothing)
        self.setToolTip(_TIP)

    def _follow_smoothing(self) -> None:
        self.set_smooth(is_smoothed(self.workspace.settings["smoothing"], self.workspace.preview.shown.warp))

    def _follow_rays(self) -> None:
        has_mark = self.workspace.ray_guide.expected(self.side) is not None
        self.setToolTip(f"<p>{_TIP}</p><p>{ray_layer.KEY}</p>" if has_mark else _TIP)
        self.redraw()

    def follow_image(self) -> None:
        if at := self.workspace.selection.position(self.side):
            super().follow_image()
            if at != self.centre:
                self.look(at)
        else:
            self.set_image(None, None, "No measure")

    def zoom_by(self, factor: float, about: Array | None = None) -> None:
        super().zoom_by(factor)

    def begin(self, at: Array, event: QMouseEvent) -> Gesture:
        selection = self.workspace.selection
        editor = self.workspace.editor
        start = at
        before, held = selection.position(self.side), (selection.slot, self.ref)
        if before is None or self.image is None or event.button() is not Qt.MouseButton.LeftButton:
            return Gesture()

        def drag(at: Array) -> None:
            if (selection.slot, self.ref) == held:
                selection.drag(self.side, position(before - self.image_step(at - start)))

        def move(step: Array) -> None:
            if (selection.slot, self.ref) == held:
                editor.move(self.side, position(before + self.image_step(step)))

        return Gesture(
            drag,
            lambda at: move(start - at),
            lambda at: move(at - self.middle),
            lambda: selection.drag(self.side, None),
        )

    def _paint_sights(self, painter: QPainter, canvas: Canvas) -> None:
        if self.image:
            paint_sights(painter, self, self.workspace)
            caption = f"{self.centre[0]:.2f}, {self.centre[1]:.2f}   \u00d7{self.magnification:.2g}"
            drawing.draw_caption(painter, self, caption)
