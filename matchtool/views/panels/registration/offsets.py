"""What the last whole-image program found: its offsets as vectors, or an alignment's hot pixels and axes."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit

from matchtool.base.arrays import Array
from matchtool.engine.alignment.guesses import Cloud
from matchtool.models.workspace import Workspace
from matchtool.tasks.display.pictures import grey_picture
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, Panel, column, row
from matchtool.views.widgets.plot import Plot

MOST_DRAWN = 3000
MOST_LINES = 5000


class OffsetsPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.programs.changed)
        self.plots = [Plot("sample", "line", movable=True) for _ in range(2)]
        self.text = QPlainTextEdit(readOnly=True)
        self.caption = Line()
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setPlaceholderText("The programs of the Tools menu report here.")
        for plot in self.plots:
            plot.box.invertY(True)
            plot.box.setAspectLocked(True)
        parts = row(*self.plots, self.text, grow=[*self.plots, self.text])
        self.setLayout(column(parts, self.caption, margin=4, grow=[parts]))

    def refresh(self) -> None:
        shown = self.workspace.programs.shown
        self.text.setPlainText("\n".join(shown.text.split("\n", MOST_LINES)[:MOST_LINES]))
        self.text.setLineWrapMode(
            QPlainTextEdit.LineWrapMode.WidgetWidth if shown.alignment else QPlainTextEdit.LineWrapMode.NoWrap
        )
        self.caption.setText("")
        self.plots[0].setVisible(bool(shown.text))
        self.plots[1].setVisible(shown.alignment is not None)
        for plot in self.plots:
            plot.plot.clear()
        if alignment := shown.alignment:
            for plot, picture, cloud in zip(
                self.plots, alignment.pictures, alignment.clouds or (None, None), strict=True
            ):
                _draw_picture(plot, picture, cloud)
            key = "Dots are hot pixels, and the lines their principal axes."
            self.caption.setText(key if alignment.clouds else "")
        elif len(shown.starts):
            self._draw_vectors(
                shown.starts[:: 1 + len(shown.starts) // MOST_DRAWN],
                shown.offsets[:: 1 + len(shown.starts) // MOST_DRAWN],
            )

    def _draw_vectors(self, starts: Array, offsets: Array) -> None:
        typical = float(np.median(np.hypot(*offsets.T)))
        room = max(float(np.ptp(starts, axis=0).max()), 10) / max(8, len(starts) ** 0.5)
        scale = float(f"{max(1, 0.6 * room / max(typical, 0.01)):.1g}")
        plot, ends = self.plots[0], np.stack([starts, starts + scale * offsets], axis=1).reshape(-1, 2)
        plot.add(pg.PlotCurveItem(*ends.T, connect="pairs", pen=pg.mkPen(theme.BAD, width=1.5), antialias=True))
        plot.add(pg.ScatterPlotItem(*starts.T, size=4, pen=None, brush=theme.GOOD))
        plot.box.autoRange()
        self.caption.setText(
            f"From where each search began (dot) to what it found, drawn {scale:g} times too long. The median is "
            f"{typical:.2f} pixels."
        )


def _draw_picture(plot: Plot, picture: Array, cloud: Cloud | None) -> None:
    stride, area = 1 + max(picture.shape) // 600, QRectF(0.5, 0.5, picture.shape[1], picture.shape[0])
    plot.add(pg.ImageItem(grey_picture(picture[::stride, ::stride]), axisOrder="row-major", levels=(0, 255), rect=area))
    if cloud:
        plot.add(
            pg.ScatterPlotItem(
                *cloud.positions[:: 1 + len(cloud.positions) // MOST_DRAWN].T, size=2, pen=None, brush=theme.BAD
            )
        )
        ends = np.stack([cloud.centre - 1.5 * cloud.axes, cloud.centre + 1.5 * cloud.axes], axis=1).reshape(-1, 2)
        plot.add(pg.PlotCurveItem(*ends.T, connect="pairs", pen=pg.mkPen(theme.GHOST, width=2), antialias=True))
    plot.box.setRange(area, padding=0)
