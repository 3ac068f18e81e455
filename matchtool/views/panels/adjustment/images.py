"""How each image came out of the adjustment. A click shows it."""

import math
from dataclasses import replace

from matchtool.models.selection import Side
from matchtool.models.tables.image_table import ImageTableModel
from matchtool.models.workspace import Workspace
from matchtool.network.tables.image_columns import IMAGES, ImageTable
from matchtool.network.tables.live import ImageFit
from matchtool.views.panels.tables.table_view import TableView
from matchtool.views.widgets.basics import Panel, column, label

_CORRECTIONS = [f"{axis}_correction" for axis in ("ra", "dec", "twist", "x", "y", "z")]
_SHOWN = ("image", "used", "rms", "turned", "moved", *_CORRECTIONS, "live_note")
FITS = ImageTable([*(replace(IMAGES[name], shown=True) for name in _SHOWN), IMAGES["sample_rms"], IMAGES["line_rms"]])


class ImagesPage(Panel):
    def __init__(self, workspace: Workspace) -> None:
        analysis = workspace.analysis
        super().__init__(workspace, analysis.changed, workspace.document.changed, analysis.needs_changed)
        self.model = ImageTableModel(workspace.document, workspace.jobs, analysis, FITS)
        self.table = TableView(workspace, self.model, "adjusted images")
        self.detail = label(wrap=True)
        self.detail.hide()
        self._serial: str | None = None
        self.table.chosen.connect(self._choose)
        self.model.arranged.connect(self._follow)
        self.setLayout(column(self.table, self.detail, grow=[self.table]))

    def refresh(self) -> None:
        self.model.refresh()

    def _choose(self, key: int, _: object) -> None:
        self._serial = self.model.serial(key)
        self.workspace.selection.show(Side.RIGHT, self._serial)
        self._describe()

    def _follow(self) -> None:
        chosen = self.model.keys_of(self._serial)
        self.table.show_selection(next(iter(chosen.tolist()), None), chosen)
        self._describe()

    def _describe(self) -> None:
        """The columns of corrections are out of sight in a narrow panel."""
        trial = self.workspace.adjuster.trial
        fit = trial.live.images.get(self._serial or "") if trial else None
        self.detail.setText(_described(fit) if fit else "")
        self.detail.setVisible(bool(self.detail.text()))


def _described(fit: ImageFit) -> str:
    x, y, z, ra, dec, twist = fit.corrections[0].tolist()
    angles = {"RA": ra, "DEC": dec, "twist": twist}
    turns = [f"{name} {value:+z.4f}\u00b0" for name, value in angles.items() if math.isfinite(value)]
    shifts = [f"{name} {value:+z.1f} m" for name, value in {"X": x, "Y": y, "Z": z}.items() if math.isfinite(value)]
    return "\n".join(filter(None, (", ".join(turns), ", ".join(shifts), fit.note[:300])))
