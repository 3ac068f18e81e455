"""One of the two whole-image views: pick, drag and select measures, and size the template's boxes."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter

from matchtool.base.arrays import IDENTITY, Array, Position, position
from matchtool.engine.chips import tack
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network.numbers import Slot
from matchtool.tasks.project.catalog import ImageRef
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas, Gesture
from matchtool.views.images.compass_layer import CompassLayer
from matchtool.views.images.marker_layer import PICK_TOLERANCE, MarkerLayer
from matchtool.views.images.measure_canvas import MeasureCanvas
from matchtool.views.images.shift_layer import paint_shifts
from matchtool.views.widgets import theme

HANDLE = 5
PAN_STEP = 60


class ImageView(MeasureCanvas):
    new_point_asked = Signal(object)

    def __init__(self, workspace: Workspace, side: Side, markers: MarkerLayer) -> None:
        super().__init__(workspace, side, markers, with_backdrop=True)
        self._chip = "PatternChip" if side is Side.LEFT else "SearchChip"
        self.band_corners: Array | None = None
        """The image positions of the corners of the last rubber band."""
        self.line: list[Position] = []
        """The nodes of a line drawn for picmatch."""
        self.compass = CompassLayer(self)
        self.layers += [partial(paint_shifts, workspace), self._paint_current, markers.paint_legend, self.compass.paint]
        self.hovered.connect(self._choose_cursor)
        workspace.templates.changed.connect(self.redraw)
        workspace.lab.changed.connect(self.redraw)
        workspace.selection.changed.connect(self._forget_band)
        self._band_image: ImageRef | None = None

    def begin(self, at: Array, event: QMouseEvent) -> Gesture:
        if event.button() is Qt.MouseButton.RightButton:
            return Gesture(click=lambda at: self.new_point_asked.emit(position(self.to_image(at))))
        if event.button() is not Qt.MouseButton.LeftButton:
            return self.pan_from(at)
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return self._rubber_band(at)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return self.pan_from(at, click=self._extend_line)
        if self._on_measure(at):
            return self._drag_measure(at)
        return self._drag_box() if self._on_handle(at) else self.pan_from(at, click=self._pick)

    def arrow(self, step: Array, event: QKeyEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.look(position(self.to_image(self.middle + PAN_STEP * step)))
            self.moved.emit()
        else:
            super().arrow(step, event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        at = np.array([event.position().x(), event.position().y()])
        if event.button() is Qt.MouseButton.LeftButton and self.markers.nearest(self, at) is None:
            self.workspace.editor.place(self.side, position(self.to_image(at)))

    def _extend_line(self, at: Array) -> None:
        self.line = [*self.line, position(self.to_image(at))]
        self._band_image = self.ref
        self.redraw()

    def _pick(self, at: Array) -> None:
        self.band_corners = None
        self.line = []
        if (slot := self.markers.nearest(self, at)) is not None:
            self.workspace.selection.pick(slot, self.side)
        self.redraw()

    def _on_measure(self, at: Array) -> bool:
        measure = self.workspace.selection.position(self.side)
        return measure is not None and math.dist(self.to_screen(measure), at) <= PICK_TOLERANCE

    def _on_handle(self, at: Array) -> bool:
        corners = self._box_corners()
        return corners is not None and bool(abs(corners - at).max(axis=1).min() <= HANDLE + 1)

    def _choose_cursor(self, hovered: Position | None) -> None:
        at = self.to_screen(hovered) if hovered else None
        shape = Qt.CursorShape.ArrowCursor
        if at is not None and self._on_measure(at):
            shape = Qt.CursorShape.SizeAllCursor
        elif at is not None and self._on_handle(at):
            shape = Qt.CursorShape.SizeFDiagCursor
        self.setCursor(shape)

    def _drag_measure(self, start: Array) -> Gesture:
        selection, held = self.workspace.selection, (self.workspace.selection.slot, self.ref)
        grip = selection.position(self.side) - self.to_image(start)

        def drag(at: Array) -> None:
            if (selection.slot, self.ref) == held:
                selection.drag(self.side, position(self.to_image(at) + grip))

        def drop(at: Array) -> None:
            if (selection.slot, self.ref) == held:
                self.workspace.editor.move(self.side, position(self.to_image(at) + grip))

        return Gesture(drag, drop, self._pick, lambda: selection.drag(self.side, None))

    def _drag_box(self) -> Gesture:
        measure = self.workspace.selection.position(self.side)
        warp = self._warp()
        started = False

        def drag(at: Array) -> None:
            nonlocal started
            samples, lines = (
                2 * np.rint(abs(np.linalg.solve(warp, self.to_image(at) - measure)) - 0.5).clip(1, 1023) + 1
            ).tolist()
            self.workspace.templates.set_values(
                {f"{self._chip}.Samples": int(samples), f"{self._chip}.Lines": int(lines)}, joins=started
            )
            started = True

        return Gesture(drag, click=self._pick)

    def _rubber_band(self, start: Array) -> Gesture:
        def drag(at: Array) -> None:
            self.band_corners = self.to_image(start + drawing.CORNERS * (at - start))
            self._band_image = self.ref
            self.redraw()

        def drop(at: Array) -> None:
            slots, selection = self.markers.within(self, start, at), self.workspace.selection
            if len(slots) and (selection.slot is None or selection.slot not in slots):
                selection.pick(Slot(int(slots[0])), self.side)
            selection.select_points(slots)

        return Gesture(drag, drop, self._pick)

    def _forget_band(self) -> None:
        if self._band_image != self.ref:
            self.band_corners = None
            self.line = []

    def _warp(self) -> Array:
        shown = self.workspace.preview.shown
        is_known = self.side is Side.RIGHT and list(shown.sides) == self.workspace.selection.sides
        return shown.warp if is_known and shown.warp is not None else IDENTITY

    def _box_corners(self) -> Array | None:
        measure = self.workspace.selection.position(self.side)
        if measure is None or self.image is None:
            return None
        size = np.array(self.workspace.templates.checked.draft.size(self._chip))
        return self.to_screen((drawing.CORNERS * size - [tack(side) for side in size] - 0.5) @ self._warp().T + measure)

    def _paint_current(self, painter: QPainter, canvas: Canvas) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.band_corners is not None:
            drawing.draw_lines(
                painter, drawing.outline(self.to_screen(self.band_corners)), QColor("white"), dashed=True
            )
        if self.line:
            nodes = self.to_screen(self.line)
            drawing.draw_lines(painter, np.hstack([nodes[:-1], nodes[1:]]), theme.GHOST)
            drawing.draw_shapes(painter, drawing.SQUARE / 3, nodes, theme.GHOST)
        if (corners := self._box_corners()) is not None:
            drawing.draw_lines(painter, drawing.outline(corners), theme.BOX, dashed=self.side is Side.RIGHT)
            drawing.draw_shapes(painter, drawing.SQUARE / 4, corners, theme.BOX, 1.5)
        selection = self.workspace.selection
        if selection.point and (measure := selection.position(self.side)):
            at = self.to_screen(measure)
            drawing.draw_shapes(painter, drawing.SIGHT, at, theme.CURRENT, 2)
            if self.sees(measure):
                drawing.draw_text(painter, at[0] + 16, at[1] - 16, selection.point.id, QColor("white"))
