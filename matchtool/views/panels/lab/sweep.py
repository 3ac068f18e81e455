"""A sweep as curves for one keyword, or heat maps for two. Clicking a value or a cell adopts it."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QLineEdit

from matchtool.base.errors import MatchtoolError
from matchtool.models.workspace import Workspace
from matchtool.tasks.tuning.sweep import Sweep, parse_axis, sweepable, usual_values
from matchtool.tasks.tuning.trial import Trial
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, button, column, combo, row
from matchtool.views.widgets.plot import Plot

WRONG_SHARE = 0.1
"""The axis for wrong matches reaches at least this share of those tried."""
NO_SECOND = "(nothing else)"
FIGURES: dict[str, Callable[[Trial], float]] = {
    "Good matches": lambda trial: trial.tally().good,
    "Probably wrong": lambda trial: trial.tally().suspect,
    "Milliseconds a measure": lambda trial: round(trial.milliseconds, 1),
}


class SweepPage(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.lab.changed, workspace.templates.changed)
        self.keywords = [combo((), partial(self._offer_values, number)) for number in range(2)]
        self.values = [QLineEdit(), QLineEdit()]
        self.plots = [Plot() for _ in FIGURES]
        self._keys: list[str] = []
        self._drawn: Sweep | None = None
        for plot, choice in zip(self.plots, (*self.keywords, None), strict=True):
            plot.clicked.connect(self._adopt)
            plot.plot.hide()
            if choice:
                choice.setMinimumContentsLength(20)
        controls = row(
            self.keywords[0],
            self.values[0],
            "by",
            self.keywords[1],
            self.values[1],
            button("Sweep", self._start),
            grow=self.values,
        )
        plots = row(*self.plots, grow=self.plots)
        self.setLayout(column(controls, plots, margin=4, grow=[plots]))

    def refresh(self) -> None:
        if (keys := sweepable(self.workspace.templates.checked.draft)) != self._keys:
            self._keys = keys
            for number, choice in enumerate(self.keywords):
                choice.clear()
                choice.addItems([NO_SECOND, *keys] if number else keys)
                self._offer_values(number, choice.currentText())
        if (sweep := self.workspace.lab.swept) is not self._drawn:
            self._drawn = sweep
            tried = max((trial.tally().tried for trial in sweep.cells.values() if trial), default=0) if sweep else 0
            # Counts are drawn against the number tried, or a difference of one or two would look like a trend.
            styles = (theme.GOOD, tried), (theme.BAD, WRONG_SHARE * tried), (theme.NEUTRAL, 0)
            for plot, (title, figure), style in zip(self.plots, FIGURES.items(), styles, strict=True):
                plot.plot.clear()
                plot.plot.setVisible(sweep is not None)
                plot.plot.setTitle(title, color=theme.text_colour())
                if sweep:
                    _draw(plot, sweep, figure, *style)

    def _offer_values(self, number: int, key: str) -> None:
        self.values[number].setEnabled(key != NO_SECOND)
        self.values[number].setText(
            "" if key == NO_SECOND else usual_values(self.workspace.templates.checked.draft, key)
        )

    def _start(self) -> None:
        draft, pairs = self.workspace.templates.checked.draft, zip(self.keywords, self.values, strict=True)
        try:
            self.workspace.lab.sweep(
                [parse_axis(draft, key.currentText(), typed.text()) for key, typed in pairs if typed.isEnabled()]
            )
        except MatchtoolError as error:
            self.workspace.notices.warn(str(error))

    def _adopt(self, x: float, y: float) -> None:
        if sweep := self.workspace.lab.swept:
            cell = tuple(
                axis.values[int(np.clip(round(at), 0, len(axis.values) - 1))]
                for axis, at in zip(sweep.axes, (x, y), strict=False)
            )
            if trial := sweep.cells[cell]:
                self.workspace.lab.adopt(trial)


def _draw(plot: Plot, sweep: Sweep, figure: Callable[[Trial], float], colour: object, least_top: float) -> None:
    shape = [len(axis.values) for axis in sweep.axes]
    values = np.array([figure(trial) if trial else np.nan for trial in sweep.cells.values()], float).reshape(shape)
    most = max(np.nan_to_num(values).max(), least_top, 1e-9)
    for side, axis in zip(("bottom", "left"), (*sweep.axes, None), strict=False):
        plot.plot.getAxis(side).setTicks(axis and [list(enumerate(map(str, axis.values)))])
        plot.plot.setLabel(side, axis.key.split(".")[-1] if axis else "")
    if values.ndim == 1:
        plot.add(
            pg.PlotDataItem(
                values, pen=pg.mkPen(colour, width=2), symbol="o", symbolBrush=colour, symbolPen=None, connect="finite"
            )
        )
        plot.box.setRange(xRange=(-0.4, shape[0] - 0.6), yRange=(0, 1.1 * max(most, 1)))
        return
    area = QRectF(-0.5, -0.5, *shape)
    plot.add(
        pg.ImageItem(
            values,
            levels=(0, most),
            colorMap=pg.ColorMap([0, 1], [pg.mkColor("w"), colour]),
            rect=area,
            axisOrder="col-major",
        )
    )
    for cell in np.argwhere(np.isfinite(values)):
        plot.add(pg.TextItem(f"{values[tuple(cell)]:g}", "k", anchor=(0.5, 0.5))).setPos(*cell)
    plot.box.setRange(area, padding=0)
