"""The fit chip of the current pair, with the verdict in words."""

import math

from PySide6.QtCore import Qt

from matchtool.engine.result import Result
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network import locks
from matchtool.views.panels.registration.heat_map import HeatMap
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, Panel, button, column, label, row

_KEY = (
    "Square: the best whole pixel. Circle: the runner-up. Cross: the sub-pixel position. "
    "White line: where the fit equals Tolerance. Brighter is better. Click a peak to move the measure there."
)


class FitPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.preview.changed, workspace.ray_guide.changed)
        self.heat_map = HeatMap()
        self.verdict = label(wrap=True)
        self.peaks = Line()
        self.readout = Line()
        self.heat_map.setToolTip(f"<p>{_KEY}</p>")
        self.heat_map.hovered.connect(self._read_out)
        self.heat_map.clicked.connect(lambda x, y: workspace.peak_picker.pick((x, y)))
        # Room for three lines keeps the map from jumping as verdicts change.
        self.verdict.setMinimumHeight(3 * self.fontMetrics().lineSpacing() + 8)
        self.robust = button(
            "Try robust",
            lambda: workspace.templates.open("robust"),
            "Switch to the template for different suns. Undo switches back.",
        )
        self.robust.setFixedHeight(self.fontMetrics().height() + 4)
        self.robust.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.readout.setMinimumHeight(self.robust.height())
        self._position = ""
        self.setLayout(
            column(
                self.heat_map,
                self.peaks,
                row(self.readout, self.robust, grow=[self.readout]),
                self.verdict,
                margin=3,
                grow=[self.heat_map],
            )
        )

    def refresh(self) -> None:
        shown = self.workspace.preview.shown
        result = shown.result
        self.heat_map.show_result(result, shown.contour)
        forecast = self.workspace.ray_guide.forecast
        is_doubtful = bool(shown.doubt or (forecast and forecast.is_doubtful))
        style = theme.tinted(result.succeeded and not is_doubtful if result else None)
        if style != self.verdict.styleSheet():
            self.verdict.setStyleSheet(style)
        text = shown.message or "Choose a point to see how it registers."
        self._position = ""
        if result and result.succeeded and result.position and shown.start:
            point = self.workspace.selection.point
            index = point.index_of(self.workspace.selection.serials[Side.RIGHT]) if point else None
            effect = f"Register (R) moves it {math.dist(result.position, shown.start):.2f} px."
            if point and index is not None and locks.is_protected(point, index):
                effect = "It is locked, so Register leaves it."
            sign = "\u26a0" if is_doubtful else "\u2714"
            text = f"{sign} {result.verdict} {shown.doubt or effect}{self._forecast()}"
        elif result:
            text = f"\u2716 {result.verdict} {shown.contrasts} {shown.doubt}"
        if result and result.correlation_sign == -1:
            text += " Light and dark are reversed at the peak."
        if shown.relayed_from:
            text += f" Relayed from {self.workspace.image_set.catalog.name(shown.relayed_from)}."
        if result and shown.is_widened:
            text += f" It took a pattern widened to {result.pattern_chip.shape[1]} px."
        self.robust.setVisible(result is not None and not result.succeeded and not shown.is_robust)
        if result and result.offset:
            sigma = f" \u00b1 {result.ellipse.major:.3f}" if result.ellipse else ""
            self._position = f"+ position {result.offset[0]:+z.2f}, {result.offset[1]:+z.2f}{sigma}"
        self.verdict.setText(text.replace("  ", " "))
        self.peaks.setText(_peaks(result) if result else "")
        self.readout.setText(self._position)

    def _forecast(self) -> str:
        guide = self.workspace.ray_guide
        forecast, expected = guide.forecast, guide.expected(Side.RIGHT)
        if forecast is None:
            return ""
        is_blind = expected is not None and expected.line is not None
        return f" {forecast.describe()}" + (" An error along the epipolar line does not show." if is_blind else "")

    def _read_out(self, x: float, y: float) -> None:
        value = self.heat_map.value_at(x, y)
        self.readout.setText(self._position if value is None else f"offset {round(x):+d}, {round(y):+d}: {value:.4g}")


def _peaks(result: Result) -> str:
    best, second = result.surface_peak, result.runner_up
    if best is None:
        return ""
    name = "best" if result.surface is result.fit_chip else "correlation"
    text = f"\u25a1 {name} {best.fit:.3g}"
    return text + (
        f"   \u25cb runner-up {second.fit:.3g}   ratio {result.peak_ratio:.2f}" if second else "   no runner-up"
    )
