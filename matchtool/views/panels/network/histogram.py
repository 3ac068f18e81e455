"""The spread of a column over all points. Dragging a range filters the Points table."""

from matchtool.models.jobs import Policy
from matchtool.models.workspace import Workspace
from matchtool.network.tables.filters import both
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.widgets.basics import Panel, button, column, combo, label, row
from matchtool.views.widgets.histogram import Histogram, binned

COLUMNS = ("residual", "live", "score", "shift", "fit", "suspect")


class HistogramPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.document.changed, workspace.analysis.changed)
        self.histogram = Histogram("points")
        self.choice = combo(COLUMNS, self._choose)
        self._base = ""
        self._applied: str | None = None
        """The filter before a range narrowed it, and after."""
        self.histogram.range_chosen.connect(self._filter)
        workspace.points.filter_changed.connect(self._follow_filter)
        workspace.analysis.add_asker(lambda: {POINTS[self.choice.currentText()].needs})
        controls = column(self.choice, button("Clear range", self._clear), label("Drag to filter"), None, margin=3)
        self.setLayout(row(controls, self.histogram, grow=[self.histogram]))

    def refresh(self) -> None:
        context, shown = self.workspace.analysis.context, POINTS[self.choice.currentText()]
        self.histogram.setToolTip(shown.help)
        self.workspace.jobs.run(
            self.job,
            lambda _: binned(shown.values(context, context.network.live_records)),
            lambda found: self.histogram.show_counts(*found),
            policy=Policy.LATEST,
        )

    def _choose(self, _: str) -> None:
        self._applied = None
        self.histogram.show_range(None)
        self.workspace.analysis.needs_changed.emit()
        self.invalidate()

    def _filter(self, low: float, high: float) -> None:
        name = self.choice.currentText()
        points = self.workspace.points
        edges = self.histogram.edges
        if self._applied is None:
            self._base = points.filter_text
        # A range that runs off an end is open there, which takes in the tail.
        clause = both(
            f"{name} >= {low:.4g}" if low > edges[0] or high >= edges[-1] else "",
            f"{name} <= {high:.4g}" if high < edges[-1] else "",
        )
        self._applied = both(self._base, clause)
        points.set_filter(self._applied)

    def _clear(self) -> None:
        if self._applied is not None:
            self.workspace.points.set_filter(self._base)

    def _follow_filter(self) -> None:
        if self.workspace.points.filter_text != self._applied:
            self._applied = None
            self.histogram.show_range(None)
