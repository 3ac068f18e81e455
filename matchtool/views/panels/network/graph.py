"""Images as dots, joined by their shared points. Clicking a line opens that pair."""

import numpy as np
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from matchtool.base.arrays import Array, Position
from matchtool.base.wording import counted, distinguishing
from matchtool.models.jobs import Policy
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.tasks.quality.image_graph import ImageGraph, image_graph
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas, Gesture
from matchtool.views.panels.network.chart import Chart
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, Panel, button, column, row

HINT = "Click a line to open its pair."
UNIT = 100.0
MOST_LABELS = 40
PICK_TOLERANCE = 6


class GraphChart(Chart):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.jobs)
        self._workspace = workspace
        self.graph: ImageGraph | None = None
        self._names: list[str] = []
        self.layers.append(self._paint)

    def show_graph(self, graph: ImageGraph, names: list[str]) -> None:
        if graph.health.network.shares_rows_with(self._workspace.analysis.context.network):
            self.graph = graph
            self._names = names
            self.set_places(UNIT * graph.places[graph.images])

    def segments(self, edges: Array) -> Array:
        assert self.graph is not None
        return np.hstack(
            [self.to_screen(UNIT * self.graph.places[ends[edges]]) for ends in self.graph.health.overlaps.pairs]
        )

    def edge_at(self, at: Array) -> int | None:
        if self.graph is None or not len(self.graph.edges):
            return None
        segments = self.segments(self.graph.edges)
        start, along = segments[:, :2], segments[:, 2:] - segments[:, :2]
        share = (((at - start) * along).sum(axis=1) / np.square(along).sum(axis=1).clip(min=1e-9)).clip(0, 1)
        distances = np.hypot(*(start + share[:, None] * along - at).T)
        return int(self.graph.edges[distances.argmin()]) if distances.min() <= PICK_TOLERANCE else None

    def describe(self, at: Array) -> str:
        graph = self.graph
        node = self.nearest(at)
        edge = self.edge_at(at)
        if graph and node is not None:
            image = graph.images[node]
            return (
                f"{self._name(image)}: {counted(int(graph.health.count('points')[image]), 'point')}, island "
                f"{graph.health.island_numbers[image]}"
            )
        if graph and edge is not None:
            names = " and ".join(self._name(ends[edge]) for ends in graph.health.overlaps.pairs)
            text = f"{names} share {counted(int(graph.health.overlaps.counts[edge]), 'point')}"
            return f"{text}, which alone joins two parts" if edge in graph.bridges else text
        return ""

    def begin(self, at: Array, event: QMouseEvent) -> Gesture:
        return self.pan_from(at, click=self._open)

    def _serial(self, image: int) -> str:
        assert self.graph is not None
        return self.graph.health.network.image_serials[image]

    def _name(self, image: int) -> str:
        return self._workspace.image_set.catalog.name(self._serial(image))

    def _open(self, at: Array) -> None:
        graph = self.graph
        node = self.nearest(at)
        edge = self.edge_at(at)
        if graph and node is not None:
            self._workspace.selection.show(Side.RIGHT, self._serial(graph.images[node]))
        elif graph and edge is not None:
            first, second = (self._serial(ends[edge]) for ends in graph.health.overlaps.pairs)
            self._workspace.review.open_pair(first, second)

    def _paint(self, painter: QPainter, canvas: Canvas) -> None:
        if (graph := self.graph) is None:
            return
        (nodes, screen), counts = self.visible(), graph.health.overlaps.counts[graph.edges]
        is_small = len(graph.edges) < 400
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_small)
        for chosen, tone, width in ((counts < 3, "#5c6470", 1), (counts >= 3, "#8d99ab", 1 + is_small)):
            drawing.draw_lines(painter, self.segments(graph.edges[chosen]), QColor(tone), width, shadow=False)
        drawing.draw_lines(painter, self.segments(np.array(list(graph.bridges), np.int64)), theme.BAD, 3, dashed=True)
        is_main = graph.health.island_numbers[graph.images[nodes]] == 1
        drawing.draw_dots(painter, screen[is_main], theme.GHOST, 7 if len(nodes) < 200 else 3)
        drawing.draw_shapes(painter, drawing.DIAMOND, screen[~is_main], theme.BAD, 2)
        for node, (x, y) in zip(nodes, screen.tolist(), strict=True) if len(nodes) <= MOST_LABELS else ():
            name = self._names[node][-28:]
            width = painter.fontMetrics().horizontalAdvance(name) + 6
            drawing.draw_label(painter, min(x + 8, 2 * self.middle[0] - width), y + 3, name)


class GraphPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.analysis.supplied, workspace.document.replaced)
        self.chart = GraphChart(workspace)
        self.caption = Line()
        self.key = Line()
        self._key = ""
        self.chart.setToolTip(HINT)
        self.chart.hovered.connect(self._hover)
        workspace.document.replaced.connect(self._clear)
        workspace.document.compacted.connect(self._let_go)
        lines = column(self.caption, self.key)
        lines.setSpacing(0)
        self.setLayout(
            column(
                self.chart,
                row(lines, button("Fit", self.chart.fit), margin=3, grow=[lines]),
                grow=[self.chart],
            )
        )

    def refresh(self) -> None:
        context, shown = self.workspace.analysis.context, self.chart.graph
        if (
            shown is None
            or shown.health.network.records is not context.network.records
            or shown.health.images is not context.images
        ):
            catalog = self.workspace.image_set.catalog

            def make(_: object) -> tuple[ImageGraph, list[str]]:
                graph = image_graph(context.health)
                serials = graph.health.network.image_serials
                return graph, distinguishing([catalog.name(serials[image]) for image in graph.images.tolist()])

            self.workspace.jobs.run(self.job, make, self._show, policy=Policy.LATEST)

    def _let_go(self) -> None:
        """A graph that is out of sight is not redrawn, and would keep the old store alive."""
        if not self.isVisible():
            self._clear()

    def _clear(self) -> None:
        self.chart.graph = None
        self.chart.set_places(np.empty((0, 2)))
        self.chart.fit()

    def _show(self, made: tuple[ImageGraph, list[str]]) -> None:
        graph, names = made
        self.chart.show_graph(graph, names)
        links = len(graph.health.overlaps.counts)
        drawn = f" ({len(graph.edges):,} drawn)" if len(graph.edges) < links else ""
        islands, bridges = graph.health.island_count, len(set(graph.bridges.values()))
        joined = "connected" if islands == 1 else counted(islands, "island")
        self.caption.setText(f"{counted(len(graph.images), 'image')}, {counted(links, 'link')}{drawn}, {joined}")
        keys = ["Diamonds are cut off."] if islands > 1 else []
        if bridges:
            keys.append(f"Dashed: {counted(bridges, 'single-point bridge')}.")
        self._key = " ".join(keys) or HINT
        self.key.setText(self._key)

    def _hover(self, at: Position | None) -> None:
        self.key.setText((self.chart.describe(self.chart.to_screen(at)) if at else "") or self._key)
