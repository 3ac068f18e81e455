"""The middle of the window: two images, with their chips below."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QApplication, QSplitter, QWidget

from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network import ground_edits, locks
from matchtool.views.images.canvas import Canvas
from matchtool.views.images.chip_view import ChipView
from matchtool.views.images.compare_view import CompareView
from matchtool.views.images.image_chooser import ImageChooser
from matchtool.views.images.image_view import ImageView
from matchtool.views.images.marker_layer import MarkerLayer
from matchtool.views.images.measure_canvas import MeasureCanvas
from matchtool.views.images.view_link import ViewLink
from matchtool.views.widgets.basics import column, holding, label, row


class ImagePair(QWidget):
    hovered = Signal(object, object)
    """With the image and the position under the pointer."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        markers = [MarkerLayer(workspace, side) for side in Side]
        self.views = [ImageView(workspace, side, markers[side]) for side in Side]
        self.chips = [ChipView(workspace, side, markers[side]) for side in Side]
        self.compare = CompareView(workspace, *self.chips)
        self.choosers = [ImageChooser(workspace, side) for side in Side]
        self.roles = [label(), label()]
        self.link = ViewLink(workspace, self.views, self.chips)
        self._last: MeasureCanvas = self.views[Side.RIGHT]
        sides = []
        for chooser, role, view in zip(self.choosers, self.roles, self.views, strict=True):
            chooser.activated.connect(partial(self._leave_chooser, view))
            view.new_point_asked.connect(partial(workspace.creator.right_click, view.side))
            sides.append(column(row(chooser, role, grow=[chooser]), view, grow=[view]))
        for canvas in (*self.views, *self.chips):
            canvas.hovered.connect(partial(self._hover, canvas))
        lower = [self.chips[Side.LEFT], self.compare, self.chips[Side.RIGHT]]
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(holding(row(*sides, grow=sides)))
        splitter.addWidget(holding(row(*lower, grow=lower)))
        splitter.setStretchFactor(0, 2)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([2100, 1000])
        self.setLayout(column(splitter))
        workspace.selection.changed.connect(self._show_roles)
        self._canvases = (*self.views, *self.chips, self.compare)

    @property
    def is_drawn(self) -> bool:
        """Whether the pictures and the preview are those of the current pair."""
        return self._workspace.preview.is_current and not any(canvas.is_waiting for canvas in self._canvases)

    @property
    def active(self) -> MeasureCanvas:
        """The view that has the keyboard, or last had the pointer."""
        focused = QApplication.focusWidget()
        return focused if isinstance(focused, MeasureCanvas) else self._last

    def fit(self) -> None:
        """Show whole images: both while they are linked, else the active one."""
        for view in self.views:
            if self._workspace.settings["link"] or view.side is self.active.side:
                view.fit()

    def _leave_chooser(self, view: Canvas, _: int) -> None:
        view.setFocus()

    def _hover(self, canvas: MeasureCanvas, at: object) -> None:
        self._last = canvas
        self.hovered.emit(canvas.ref, at)

    def _show_roles(self) -> None:
        point = self._workspace.selection.point
        for side, role in zip(Side, self.roles, strict=True):
            index, words = self._workspace.selection.index(side), []
            if point and index is not None:
                states = {
                    "reference": index == point.reference,
                    "not the reference": side is Side.LEFT and index != point.reference,
                    "ignored": not locks.is_in_use(point, index),
                    "locked": locks.is_locked(point, index),
                }
                words = [word for word, applies in states.items() if applies]
            elif point and self._workspace.selection.shows_basemap(side):
                shown = "preview" if self._workspace.selection.basemap_guess else "a priori position"
                words = [shown if ground_edits.chosen_position(point) else "not placed"]
            elif point:
                words = ["no measure"]
            role.setText(", ".join(words))
