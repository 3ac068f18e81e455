"""Each side's band and stretch."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QWidget

from matchtool.models.images.image_set import DisplaySettings
from matchtool.models.workspace import Workspace
from matchtool.views.images.image_view import ImageView
from matchtool.views.widgets.basics import Line, Panel, column, quietly, row
from matchtool.views.widgets.histogram import Histogram, binned
from matchtool.views.widgets.spin_boxes import WholeBox


class SideStretch(Panel):
    def __init__(self, workspace: Workspace, view: ImageView) -> None:
        super().__init__(workspace, view.rendered, workspace.selection.changed)
        self._view = view
        self.histogram = Histogram()
        self.title = Line()
        self.histogram.plot.hideAxis("left")
        self.histogram.setMinimumHeight(60)
        self.histogram.setToolTip("The visible pixels. Drag to set black and white by hand.")
        self.band = WholeBox(minimum=1, prefix="Band ")
        self.locked = QCheckBox("Locked")
        self.locked.setToolTip("Keep this stretch for this image. Otherwise it follows the visible region.")
        self.histogram.range_chosen.connect(
            lambda low, high: self._set(DisplaySettings(self.band.value(), (low, high)))
        )
        self.band.valueChanged.connect(lambda band: self._set(DisplaySettings(band)))
        self.locked.toggled.connect(
            lambda on: self._set(DisplaySettings(self.band.value(), view.latest.levels if on and view.latest else None))
        )
        self.setLayout(
            column(row(self.title, self.band, self.locked, grow=[self.title]), self.histogram, grow=[self.histogram])
        )

    def refresh(self) -> None:
        view, image_set = self._view, self.workspace.image_set
        self.setEnabled(view.image is not None)
        self.title.setText(image_set.catalog.name(view.ref or ""))
        display = image_set.display(view.ref or "")
        with quietly(self.band, self.locked):
            self.band.setMaximum(view.image.bands if view.image else 1)
            self.band.setValue(display.band)
            self.locked.setChecked(display.levels is not None)
        if view.latest:
            self.histogram.show_counts(*binned(view.latest.values))
        self.histogram.show_range(view.latest.levels if view.latest else None)

    def _set(self, display: DisplaySettings) -> None:
        if self._view.ref is not None:
            self.workspace.image_set.set_display(self._view.ref, display)


class StretchPanel(QWidget):
    def __init__(self, workspace: Workspace, views: Sequence[ImageView]) -> None:
        super().__init__()
        self.sides = [SideStretch(workspace, view) for view in views]
        self.setLayout(column(*self.sides, margin=3))
