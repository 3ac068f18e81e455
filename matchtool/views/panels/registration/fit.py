"""The fit chip of the current pair, with the verdict in words."""

from PySide6.QtCore import Qt

from matchtool.engine.result import Result
from matchtool.models.registration.verdict import verdict_on
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network import locks
from matchtool.views.panels.registration.heat_map import HeatMap
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, Panel, button, column, label, row

_KEY = (
    "Square: the best whole pixel. Circle: the runner-up. Cross: the sub-pixel position. "
    "White line: where the fit equals Tolerance. Brighter is better. Click a peak to move the measure there. "
    "Offsets are in the left image's pixels."
)
_PURPOSES = {"robust": "for different suns", "precise": "that refines by least squares"}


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
        self._offered = ""
        self.offer = button("", lambda: workspace.templates.open(self._offered))
        self.offer.setFixedHeight(self.fontMetrics().height() + 4)
        self.offer.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.readout.setMinimumHeight(self.offer.height())
        self._position = ""
        self.setLayout(
            column(
                self.heat_map,
                self.peaks,
                row(self.readout, self.offer, grow=[self.readout]),
                self.verdict,
                margin=3,
                grow=[self.heat_map],
            )
        )

    def refresh(self) -> None:
        workspace = self.workspace
        shown, guide, point = workspace.preview.shown, workspace.ray_guide, workspace.selection.point
        result = shown.result
        self.heat_map.show_result(result, shown.contour)
        index = workspace.selection.index(Side.RIGHT)
        is_locked = point is not None and index is not None and locks.is_protected(point, index)
        verdict = verdict_on(shown, guide.forecast, is_locked, workspace.image_set.catalog.name)
        style = theme.graded(verdict.grade)
        if style != self.verdict.styleSheet():
            self.verdict.setStyleSheet(style)
        expected = guide.expected(Side.RIGHT)
        is_blind = result and guide.forecast and expected and expected.line is not None
        self.verdict.setText(verdict.text + (" An error along the epipolar line does not show." if is_blind else ""))
        self._offered = verdict.better_template
        self.offer.setText(f"Try {self._offered}")
        self.offer.setToolTip(f"<p>Switch to the template {_PURPOSES.get(self._offered)}. Undo switches back.</p>")
        self.offer.setVisible(bool(self._offered))
        self._position = ""
        if result and result.offset:
            sigma = f"; \u00b1 {result.ellipse.major:.3f} right px" if result.ellipse else ""
            self._position = f"+ at {result.offset[0]:+z.2f}, {result.offset[1]:+z.2f} left-image px{sigma}"
        self.peaks.setText(_peaks(result) if result else "")
        self.readout.setText(self._position)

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
