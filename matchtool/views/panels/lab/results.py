"""A trial as three plots: statuses, fits and shifts. Clicking a bar or a dot goes to its measures."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor

from matchtool.base.arrays import Array
from matchtool.models.workspace import Workspace
from matchtool.tasks.tuning.evidence import AGAINST
from matchtool.tasks.tuning.trial import TOLERANCE, Trial
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, Panel, column, quietly, row
from matchtool.views.widgets.histogram import binned
from matchtool.views.widgets.plot import Plot, PlotText

PICK_PIXELS = 10
_KEY = (
    "Blue, circles: the checks raise no doubt. Orange, crosses, the lower part of a bar: probably wrong. Drag the "
    "line to set Tolerance; click to go to measures."
)


class ResultsPage(Panel):
    tolerance_dragged = Signal(float)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.lab.changed)
        self.statuses = Plot()
        self.fits = Plot("goodness of fit", "measures")
        self.shifts = Plot("sample shift", "line shift", movable=True)
        self.line = pg.InfiniteLine(
            movable=True,
            pen=pg.mkPen(theme.CURRENT, width=2),
            label="Tolerance {value:.3g}",
            labelOpts={"position": 0.95, "color": theme.CURRENT},
        )
        self.line.sigDragged.connect(lambda: self.tolerance_dragged.emit(self.line.value()))
        self.line.sigPositionChangeFinished.connect(
            lambda: workspace.lab.set_tolerance(float(f"{self.line.value():.3g}"))
        )
        self._names: list[str] = []
        self._edges = np.array([0.0, 1.0])
        self.statuses.plot.hideAxis("left")
        self.statuses.plot.hideAxis("bottom")
        self.statuses.box.invertY(True)
        self.shifts.box.invertY(True)
        self.shifts.box.setAspectLocked(True)
        self.statuses.clicked.connect(self._pick_status)
        self.fits.clicked.connect(self._pick_fit)
        self.shifts.clicked.connect(self._pick_shift)
        key, plots = Line(), row(self.statuses, self.fits, self.shifts, grow=[self.statuses, self.fits, self.shifts])
        key.setText(_KEY)
        self.setLayout(column(plots, key, margin=4, grow=[plots]))

    def refresh(self) -> None:
        trial = self.workspace.lab.current
        for plot in (self.statuses, self.fits, self.shifts):
            plot.plot.clear()
            plot.plot.setVisible(trial is not None)
        if trial:
            self._draw_statuses(trial)
            self._draw_fits(trial)
            for chosen, symbol, colour in (
                (trial.verdicts != AGAINST, "o", theme.GOOD),
                (trial.verdicts == AGAINST, "x", theme.BAD),
            ):
                dots = trial.shifts[trial.accepted() & chosen]
                self.shifts.add(
                    pg.ScatterPlotItem(*dots.T, symbol=symbol, size=6 if symbol == "o" else 10, pen=None, brush=colour)
                )
            self.shifts.box.autoRange()

    def _draw_statuses(self, trial: Trial) -> None:
        counts = dict(trial.statuses().most_common())
        self._names = list(counts)
        # Each bar lies behind its name, so that they stay apart however little height there is.
        colours = (theme.GOOD if name.startswith("Success") else theme.NEUTRAL for name in counts)
        brushes = [QColor(colour.red(), colour.green(), colour.blue(), 130) for colour in colours]
        self.statuses.add(
            pg.BarGraphItem(
                x0=0,
                width=list(counts.values()),
                y0=np.arange(len(counts)) + 0.05,
                height=0.9,
                brushes=brushes,
                pen=None,
            )
        )
        for place, (name, count) in enumerate(counts.items()):
            self.statuses.add(PlotText(f"{name}: {count:,}")).setPos(0, place + 0.5)
        self.statuses.box.setRange(xRange=(0, len(trial.entries)), yRange=(0, max(5, len(counts))), padding=0.02)

    def _draw_fits(self, trial: Trial) -> None:
        counts, self._edges = binned(trial.fits, 30)
        wrong = np.histogram(trial.fits[trial.verdicts == AGAINST].clip(*self._edges[[0, -1]]), self._edges)[0]
        for bottom, height, colour in ((0, wrong, theme.BAD), (wrong, counts - wrong, theme.GOOD)):
            self.fits.add(
                pg.BarGraphItem(
                    x0=self._edges[:-1], x1=self._edges[1:], y0=bottom, height=height, brush=colour, pen=None
                )
            )
        tolerance = trial.template[TOLERANCE]
        with quietly(self.line):
            self.line.setValue(tolerance)
        self.fits.add(self.line)
        self.line.label.valueChanged()
        self.fits.box.setRange(
            xRange=(min(self._edges[0], tolerance), max(self._edges[-1], tolerance)),
            yRange=(0, 1.15 * max(counts.max(), 1)),
            padding=0.05,
        )

    def _list(self, chosen: Array) -> None:
        """List the measures of the current trial that a mask or indices pick."""
        if trial := self.workspace.lab.current:
            self.workspace.points.list_measures(trial.trial_set.network, trial.trial_set.rows[chosen])

    def _pick_status(self, x: float, y: float) -> None:
        lab = self.workspace.lab
        if lab.current and 0 <= y < len(self._names):
            self._list(np.array([outcome.status == self._names[int(y)] for outcome in lab.current.outcomes()]))

    def _pick_fit(self, x: float, y: float) -> None:
        lab, edges = self.workspace.lab, self._edges
        if lab.current and edges[0] <= x <= edges[-1]:
            fits = lab.current.fits
            inside = np.isfinite(fits) & (np.digitize(fits, edges[1:-1]) == np.digitize(x, edges[1:-1]))
            wrong = inside & (lab.current.verdicts == AGAINST)
            self._list(wrong if 0 <= y < wrong.sum() else inside)

    def _pick_shift(self, x: float, y: float) -> None:
        lab = self.workspace.lab
        if lab.current:
            pixels = np.hypot(*((lab.current.shifts - (x, y)) / self.shifts.box.viewPixelSize()).T)
            pixels[~lab.current.accepted()] = np.inf
            self._list(np.flatnonzero(pixels <= min(pixels.min() + 1, PICK_PIXELS)))
