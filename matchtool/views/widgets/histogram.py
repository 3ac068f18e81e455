"""A histogram on which a range can be dragged out and then adjusted."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal

from matchtool.base.arrays import Array
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import quietly
from matchtool.views.widgets.plot import Plot

BINS = 48


def binned(values: Array, bins: int = BINS) -> tuple[Array, Array]:
    """Counts and edges. The last bin also takes a far tail, which would otherwise squeeze the rest into one."""
    values = values[np.isfinite(values)]
    low, high = (
        np.percentile(values[:: 1 + len(values) // 200_000], (0, 99.8 if len(values) > 2000 else 100))
        if len(values)
        else (0, 1)
    )
    return np.histogram(values.clip(low, high), bins, (low, max(high, low + 1e-6 * (1 + abs(low)))))


class Histogram(Plot):
    range_chosen = Signal(float, float)

    def __init__(self, left: str = "") -> None:
        super().__init__(left=left)
        self.edges = np.array([0.0, 1.0])
        self.bars = self.add(pg.BarGraphItem(x0=[], x1=[], height=[], brush=theme.GOOD, pen=None))
        self.region = pg.LinearRegionItem(brush=(232, 113, 10, 45), pen=pg.mkPen(theme.BAD, width=2))
        self.plot.addItem(self.region, ignoreBounds=True)
        self.region.hide()
        self.region.sigRegionChangeFinished.connect(self._announce)
        self.box.mouseDragEvent = self._drag

    def show_counts(self, counts: Array, edges: Array) -> None:
        """The heights are square roots, so that a few bad values still show beside thousands of good ones."""
        self.edges = edges
        self.bars.setOpts(x0=edges[:-1], x1=edges[1:], height=np.sqrt(counts))
        most = max(int(counts.max(initial=0)), 1)
        self.plot.getAxis("left").setTicks([[(count**0.5, f"{count:,}") for count in {0, most // 4, most}]])
        self.box.setRange(xRange=(edges[0], edges[-1]), yRange=(0, most**0.5), padding=0.05)

    def show_range(self, limits: tuple[float, float] | None) -> None:
        self.region.setVisible(limits is not None)
        if limits:
            with quietly(self.region):
                self.region.setRegion(limits)

    def _drag(self, event: Any, axis: object = None) -> None:
        event.accept()
        start, end = (self.box.mapSceneToView(at).x() for at in (event.buttonDownScenePos(), event.scenePos()))
        self.show_range((min(start, end), max(start, end)))
        if event.isFinish():
            self._announce()

    def _announce(self) -> None:
        low, high = self.region.getRegion()
        if low < high:
            self.range_chosen.emit(low, high)
