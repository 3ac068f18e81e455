"""What the image and chip views share: they show one side's image, and the arrows nudge its measure."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QPainter

from matchtool.base.arrays import Array
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.tasks.project.catalog import ImageRef
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas
from matchtool.views.images.marker_layer import MarkerLayer
from matchtool.views.widgets import theme

FINE_NUDGE = 0.1


def nudge(workspace: Workspace, side: Side, canvas: Canvas, step: Array, event: QKeyEvent) -> None:
    """Move a measure the way the arrow points: by one screen pixel as in qnet, but at most one image pixel."""
    if workspace.selection.position(side):
        move = canvas.image_step(step)
        length = float(np.hypot(*move))
        size = FINE_NUDGE if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else min(length, 1.0)
        workspace.editor.nudge(side, move * size / length, continues=event.isAutoRepeat())


class MeasureCanvas(Canvas):
    def __init__(self, workspace: Workspace, side: Side, markers: MarkerLayer, with_backdrop: bool) -> None:
        super().__init__(workspace.jobs, with_backdrop)
        self.workspace = workspace
        self.side = side
        self.markers = markers
        markers.canvases.append(self)
        self.layers += [markers.paint, self._paint_ghost]
        workspace.selection.changed.connect(self.follow_image)
        workspace.image_set.display_changed.connect(self.follow_image)
        self._drawn_for: tuple[object, ...] = ()
        self._selected = workspace.selection.slots
        workspace.selection.dragged.connect(self._follow_selection)
        workspace.selection.rows_changed.connect(self._follow_selection)
        workspace.settings.changed.connect(self.redraw)
        if side is Side.RIGHT:
            workspace.preview.changed.connect(self.redraw)

    @property
    def serial(self) -> str | None:
        return self.workspace.selection.serials[self.side]

    @property
    def ref(self) -> ImageRef | None:
        return self.workspace.selection.sides[self.side]

    def follow_image(self) -> None:
        image_set, serial = self.workspace.image_set, self.serial
        image = image_set.shown(self.ref)
        self.set_image(
            image,
            image_set.display(self.ref or "").levels,
            "" if image or serial is None else image_set.absence(serial),
        )
        self._follow_selection()

    def _follow_selection(self) -> None:
        """An edit on one side seldom changes what the other shows."""
        selection = self.workspace.selection
        name = selection.point.id if selection.point else None
        wanted = (self.ref, self.message, selection.slot, name, selection.position(self.side))
        if wanted != self._drawn_for or selection.slots is not self._selected:
            self._drawn_for, self._selected = wanted, selection.slots
            self.redraw()

    def arrow(self, step: Array, event: QKeyEvent) -> None:
        nudge(self.workspace, self.side, self, step, event)

    def _paint_ghost(self, painter: QPainter, canvas: Canvas) -> None:
        """Where Register would put the measure, and the error ellipse if there is one."""
        shown = self.workspace.preview.shown
        result = shown.result
        if (
            self.side is Side.LEFT
            or shown.sides[Side.RIGHT] != self.ref
            or not (result and result.succeeded and result.position)
        ):
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        drawing.draw_shapes(painter, drawing.DIAMOND, self.to_screen(result.position), theme.GHOST, 1.5)
        if ellipse := result.ellipse:
            angle = np.radians(ellipse.degrees)
            axes = np.array([(np.cos(angle), np.sin(angle)), (-np.sin(angle), np.cos(angle))]) * [
                [ellipse.major],
                [ellipse.minor],
            ]
            corners = self.to_screen(drawing.circle(1)[:, :2] @ axes + result.position)
            drawing.draw_lines(painter, drawing.outline(corners), theme.GHOST)
