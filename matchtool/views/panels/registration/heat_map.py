"""A fit chip as a heat map. Better fits are always the brighter, whichever way the algorithm counts."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt

from matchtool.base.arrays import Array
from matchtool.engine.chips import tack
from matchtool.engine.result import Result
from matchtool.views.widgets import theme
from matchtool.views.widgets.plot import Plot


class HeatMap(Plot):
    def __init__(self) -> None:
        super().__init__("sample offset", "line offset")
        self._surface: Array | None = None
        self._peaks_high: bool | None = None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.box.invertY(True)
        self.box.setAspectLocked(True)
        self.image = self.add(pg.ImageItem(axisOrder="row-major"))
        self.contour = self.add(pg.PlotCurveItem(pen=pg.mkPen("w", width=1), connect="pairs", antialias=True))
        self.marks = self.add(pg.ScatterPlotItem())
        self.bar = pg.ColorBarItem(width=10, interactive=False)
        self.bar.setImageItem(self.image, insert_in=self.plot)
        self.bar.axis.setWidth(38)
        self.theme_axis(self.bar.axis)
        self.plot.layout.setContentsMargins(0, 6, 0, 0)

    def show_result(self, result: Result | None, contour: Array | None = None) -> None:
        known = np.isfinite(result.surface) if result else None
        self._surface = result.surface if result and known is not None and known.any() else None
        self.plot.setVisible(self._surface is not None)
        if result is None or known is None or self._surface is None:
            return
        if result.surface_peaks_high != self._peaks_high:
            self._peaks_high = result.surface_peaks_high
            colours = pg.colormap.get("viridis", skipCache=True)
            if not self._peaks_high:
                colours.reverse()
            self.bar.setColorMap(colours)
        rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
        walked = self._surface[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        origin = np.array([tack(known.shape[1]), tack(known.shape[0])])
        low, high = float(np.nanmin(walked)), float(np.nanmax(walked))
        self.image.setImage(walked, autoLevels=False, levels=(low, max(high, low + 1e-9)))
        self.bar.setLevels((low, max(high, low + 1e-9)))
        area = QRectF(columns[0] - origin[0] - 0.5, rows[0] - origin[1] - 0.5, walked.shape[1], walked.shape[0])
        self.image.setRect(area)
        self.box.setRange(area, padding=0)
        self.contour.setData(*(np.empty((0, 2)) if contour is None else contour - origin).T, connect="pairs")
        best, second = result.surface_peak, result.runner_up
        marks = (
            (best and best.offset, "s", 13, "k", None),
            (second and second.offset, "o", 11, theme.BOX, None),
            (result.offset, "+", 11, None, theme.CURRENT),
        )
        self.marks.setData(
            [
                {
                    "pos": at,
                    "symbol": symbol,
                    "size": size,
                    "pen": pg.mkPen(pen, width=2) if pen else None,
                    "brush": brush,
                }
                for at, symbol, size, pen, brush in marks
                if at
            ]
        )

    def value_at(self, x: float, y: float) -> float | None:
        if self._surface is None:
            return None
        row, column = round(y) + tack(self._surface.shape[0]), round(x) + tack(self._surface.shape[1])
        inside = 0 <= row < self._surface.shape[0] and 0 <= column < self._surface.shape[1]
        return float(self._surface[row, column]) if inside and np.isfinite(self._surface[row, column]) else None
