"""What the last whole-image program found, as vectors or an alignment's hot pixels, and the offer to add it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QSplitter

from matchtool.base.arrays import Array
from matchtool.base.wording import counted
from matchtool.engine.alignment.guesses import Cloud
from matchtool.models.workspace import Workspace
from matchtool.tasks.display.pictures import grey_picture
from matchtool.tasks.programs.finds import Finds, Lacking
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, button, column, holding, label, row
from matchtool.views.widgets.plot import Plot

MOST_DRAWN = 3000
MOST_LINES = 5000
FAINT = (128, 128, 128, 110)


class Offer(Panel):
    """The Add button. It counts against the network as it now is, so it follows adding, undo and other edits."""

    def __init__(self, workspace: Workspace) -> None:
        programs = workspace.programs
        super().__init__(workspace, programs.changed, workspace.document.changed)
        self._counted: Finds | None = None
        self.state = label(wrap=True)
        self.add = button("Add points", programs.add_points, "Put them into the network, as one undo step.")
        discard = button("Discard", programs.discard, "Forget this result. The network stays as it is.")
        self.setLayout(column(self.state, row(self.add, discard, grow=[self.add])))

    def refresh(self) -> None:
        finds, network = self.workspace.programs.shown.finds, self.workspace.document.network
        if finds is not self._counted:
            self._counted = finds
            self.state.setText("")
            self.add.setText("Add points")
            self.add.setEnabled(False)
        if finds is None:
            self.workspace.jobs.cancel(self.job)
        else:
            self.workspace.jobs.run(self.job, lambda _: finds.lacking_in(network), self._show)

    def _show(self, lacking: Lacking) -> None:
        self.add.setText(f"Add {lacking.summary}" if lacking.summary else "Nothing to add")
        self.add.setEnabled(bool(lacking.summary))
        sentences = []
        if lacking.repeats:
            sentences.append(f"The network has a point at {counted(lacking.repeats, 'place')} of these.")
        if lacking.twins:
            sentences.append(f"{counted(lacking.twins, 'find lies', 'finds lie')} on another, and will be left out.")
        if len(lacking.joining):
            sentences.append("The measures go to points that are already there.")
        self.state.setText(" ".join(sentences) or "These are not in the network.")


class OffsetsPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.programs.changed)
        self.summary = label(wrap=True)
        self.warning = label(wrap=True)
        self.warning.setStyleSheet(theme.tinted(False))
        self.offer = Offer(workspace)
        self.plots = [Plot("sample", "line", movable=True) for _ in range(2)]
        self.caption = label(wrap=True)
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setPlaceholderText("The programs of the Tools menu report here.")
        for plot in self.plots:
            plot.box.invertY(True)
            plot.box.setAspectLocked(True)
        self._drawing = holding(column(*self.plots, self.caption, grow=self.plots))
        parts = QSplitter(Qt.Orientation.Vertical)
        parts.addWidget(self._drawing)
        parts.addWidget(self.text)
        parts.setSizes([2000, 1000])
        self.setLayout(column(self.summary, self.warning, self.offer, parts, margin=4, grow=[parts]))

    def refresh(self) -> None:
        shown = self.workspace.programs.shown
        self.summary.setText(shown.summary)
        self.summary.setVisible(bool(shown.summary))
        self.warning.setText(shown.warning and f"\u26a0 {shown.warning}")
        self.warning.setVisible(bool(shown.warning))
        self.offer.setVisible(shown.finds is not None)
        self.text.setPlainText("\n".join(shown.text.split("\n", MOST_LINES)[:MOST_LINES]))
        self.text.setLineWrapMode(
            QPlainTextEdit.LineWrapMode.WidgetWidth if shown.alignment else QPlainTextEdit.LineWrapMode.NoWrap
        )
        self._drawing.setVisible(bool(shown.text))
        self.plots[1].setVisible(shown.alignment is not None)
        for plot in self.plots:
            plot.plot.clear()
        key = []
        if alignment := shown.alignment:
            for plot, picture, cloud in zip(
                self.plots, alignment.pictures, alignment.clouds or (None, None), strict=True
            ):
                _draw_picture(plot, picture, cloud)
            if alignment.clouds:
                key.append("Dots are hot pixels, and the lines their principal axes.")
        else:
            if len(shown.starts):
                key.append(_draw_vectors(self.plots[0], shown.starts, shown.offsets))
            if len(shown.failures):
                failures = _thinned(shown.failures)
                self.plots[0].add(pg.ScatterPlotItem(*failures.T, symbol="x", size=5, pen=None, brush=FAINT))
                key.append("Crosses mark failures.")
            if key and shown.frame:
                key.insert(0, f"In {shown.frame}.")
            self.plots[0].box.enableAutoRange()
        self.caption.setText(" ".join(key))


def _thinned(places: Array) -> Array:
    return places[:: 1 + len(places) // MOST_DRAWN]


def _draw_vectors(plot: Plot, starts: Array, offsets: Array) -> str:
    """Gives their caption."""
    typical = float(np.median(np.hypot(*offsets.T)))
    starts, offsets = _thinned(starts), _thinned(offsets)
    room = max(float(np.ptp(starts, axis=0).max()), 10) / max(8, len(starts) ** 0.5)
    scale = float(f"{max(1, 0.6 * room / max(typical, 0.01)):.1g}")
    ends = np.stack([starts, starts + scale * offsets], axis=1).reshape(-1, 2)
    plot.add(pg.PlotCurveItem(*ends.T, connect="pairs", pen=pg.mkPen(theme.BAD, width=1.5), antialias=True))
    plot.add(pg.ScatterPlotItem(*starts.T, size=4, pen=None, brush=theme.GOOD))
    enlarged = f", {scale:g} times too long" if scale > 1 else ""
    return f"Lines run from each start (dot) to its match{enlarged}. The median is {typical:.2f} pixels."


def _draw_picture(plot: Plot, picture: Array, cloud: Cloud | None) -> None:
    stride, area = 1 + max(picture.shape) // 600, QRectF(0.5, 0.5, picture.shape[1], picture.shape[0])
    plot.add(pg.ImageItem(grey_picture(picture[::stride, ::stride]), axisOrder="row-major", levels=(0, 255), rect=area))
    if cloud:
        plot.add(pg.ScatterPlotItem(*_thinned(cloud.positions).T, size=2, pen=None, brush=theme.BAD))
        ends = np.stack([cloud.centre - 1.5 * cloud.axes, cloud.centre + 1.5 * cloud.axes], axis=1).reshape(-1, 2)
        plot.add(pg.PlotCurveItem(*ends.T, connect="pairs", pen=pg.mkPen(theme.GHOST, width=2), antialias=True))
    plot.box.setRange(area, padding=0)
