"""Sigma0 over the edits. A hollow mark is a reading for which the edited points were only triangulated."""

import math

import pyqtgraph as pg

from matchtool.models.adjustment.adjuster import Reading
from matchtool.models.adjustment.standing import figure
from matchtool.models.tables.table import plain_tip
from matchtool.views.widgets import theme
from matchtool.views.widgets.plot import Plot

LEAST_PLACES = 8


class HistoryPlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.readings: list[Reading] = []
        self.plot.hideAxis("bottom")
        self.plot.layout.setContentsMargins(0, 6, 0, 6)
        self.setMinimumHeight(0)
        self.setFixedHeight(5 * self.fontMetrics().height())
        self._line = self.add(pg.PlotCurveItem(pen=pg.mkPen(theme.NEUTRAL)))
        self.solved = self.add(pg.ScatterPlotItem(size=7, pen=None, brush=theme.GOOD))
        self.triangulated = self.add(pg.ScatterPlotItem(size=7, pen=pg.mkPen(theme.BAD, width=1.5), brush=None))
        self.hovered.connect(self._describe)

    def draw(self, readings: list[Reading]) -> None:
        readings = [each for each in readings if math.isfinite(each.sigma0)]
        if readings == self.readings:
            return
        self.readings = readings
        values = [each.sigma0 for each in readings]
        self._line.setData(list(range(len(values))), values)
        for marks, is_solved in ((self.solved, True), (self.triangulated, False)):
            places = [place for place, each in enumerate(readings) if each.is_solved == is_solved]
            marks.setData(places, [values[place] for place in places])
        top = max(values, default=0) or 1
        self.plot.getAxis("left").setTicks([[(0, "0"), (top, f"{top:.2g}" if top < 10 else f"{top:.3g}")]])
        last = max(len(values), LEAST_PLACES) - 1
        self.box.setRange(xRange=(-0.03 * last, 1.03 * last), yRange=(-0.1 * top, 1.15 * top), padding=0)

    def _describe(self, x: float, _: float) -> None:
        if not self.readings:
            return
        reading = self.readings[min(max(round(x), 0), len(self.readings) - 1)]
        how = "" if reading.is_solved else ", only triangulated"
        self.setToolTip(plain_tip(f"{reading.title}: {figure(reading.sigma0)}{how}"))
