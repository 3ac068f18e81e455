"""Everything that one registration did: its tests in order, and the chips as they were matched."""

import pyqtgraph as pg
from PySide6.QtWidgets import QTreeWidgetItem

from matchtool.base.arrays import Array
from matchtool.engine.result import Result
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.tasks.display.pictures import grey_picture
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, column, listing

_SIGNS = {">=": "\u2265", ">": ">", "<=": "\u2264"}


class DetailsPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.preview.changed)
        self.rows = listing("Test", "Value", "Limit")
        self.pictures = pg.GraphicsLayoutWidget()
        self.pictures.setBackground(theme.CANVAS)
        self.pictures.setFixedHeight(100)
        self.pictures.ci.setContentsMargins(0, 0, 0, 0)
        self.chips: dict[str, Array] = {}
        self.setLayout(column(self.pictures, self.rows, margin=3))

    def refresh(self) -> None:
        shown = self.workspace.preview.shown
        result = shown.result
        self.rows.clear()
        self.pictures.clear()
        if result is None:
            return
        for test in result.tests:
            value, limit = test.figures
            mark = "\u2714" if test.passed else "\u2716"
            self._add(f"{mark} {test.name}", value, f"{_SIGNS[test.relation]} {limit}", tip=str(test))
        for doubt in shown.doubts:
            self._add(f"\u26a0 {doubt.reason.capitalize()}", tip=doubt.sentence)
        for name, value in _facts(result).items():
            self._add(name, value)
        for number in range(3):
            self.rows.resizeColumnToContents(number)
        self.chips = {"Pattern": result.pattern_chip, "Search": result.search_chip}
        self.chips |= dict(zip(("Reduced P", "Reduced S", "Reduced fit"), result.reduced_chips, strict=False))
        if result.gruen:
            self.chips["Resampled"] = result.fit_chip
        for number, (name, chip) in enumerate(self.chips.items()):
            self.pictures.addLabel(name, 0, number, color="w", size="7pt")
            box = self.pictures.addViewBox(
                1, number, lockAspect=True, invertY=True, enableMouse=False, enableMenu=False
            )
            box.addItem(pg.ImageItem(grey_picture(chip), axisOrder="row-major", levels=(0, 255)))

    def _add(self, *cells: str, tip: str = "") -> None:
        item = QTreeWidgetItem(self.rows, list(cells))
        for number in range(len(cells)):
            item.setToolTip(number, plain_tip(tip or " ".join(cells)))


def _facts(result: Result) -> dict[str, str]:
    facts = {"Status": str(result.status)}
    if result.correlation_sign:
        facts["Correlation sign"] = "positive" if result.correlation_sign > 0 else "negative"
    if result.runner_up:
        facts |= {"Runner-up": f"{result.runner_up.fit:.4g}", "Ratio to it": f"{result.peak_ratio:.3g}"}
    if result.z_scores:
        facts["Z-scores"] = "{:.2f}, {:.2f}".format(*result.z_scores)
    if result.ellipse:
        facts["Error ellipse (px)"] = "{:.3f} \u00d7 {:.3f}, {:.0f}\u00b0".format(*result.ellipse)
    if gruen := result.gruen:
        for axis, terms, shift in zip(("sample", "line"), gruen.affine, gruen.translation, strict=True):
            facts[f"Affine, {axis}"] = f"{terms[0]:.3f}, {terms[1]:.3f}, {shift:.2f}"
        facts |= {"Iterations used": str(gruen.iterations), "Gain, offset": f"{1 + gruen.gain:.3f}, {gruen.shift:.3g}"}
    return facts
