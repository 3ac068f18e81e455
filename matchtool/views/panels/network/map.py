"""A map of the points that have ground coordinates, coloured by any column, over the footprints and basemap."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QShowEvent

from matchtool.base.arrays import Array, Position
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.models.images.footprints import Footprints
from matchtool.models.images.markers import ColourSteps, colour_steps
from matchtool.models.jobs import Policy
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network.numbers import Slot
from matchtool.network.tables.derived import Need
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.ground.ground_export import export_ground
from matchtool.tasks.ground.ground_map import VIEWS, GroundMap, ground_map
from matchtool.tasks.ground.map_layers import Outlines, outlines
from matchtool.tasks.quality.deriving import completed
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas, Gesture
from matchtool.views.panels.network.chart import Chart
from matchtool.views.panels.network.map_pictures import (
    DOTS_AT_ONCE,
    LINES_AT_ONCE,
    BasemapLayer,
    PictureLayer,
    draw_points,
    draw_segments,
    on_screen,
    paint_points,
)
from matchtool.views.widgets import dialogs, theme
from matchtool.views.widgets.basics import Line, Panel, button, column, combo, row

_GRID = QColor("#3a404c")
_GRID_TEXT = QColor("#c8ccd4")
_FOOTPRINT = QColor("#8db8e8")
_SIDES = {Side.LEFT: theme.GHOST, Side.RIGHT: theme.BOX}


class MapChart(Chart):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.jobs)
        self._selection = workspace.selection
        self._document = workspace.document
        self.map: GroundMap | None = None
        self._image_set = workspace.image_set
        self._ground_control = workspace.ground_control
        self.outlines = Outlines([], np.empty((0, 4)), np.empty(0, int))
        self.basemap = BasemapLayer(workspace.jobs, workspace.ground_control.report_unreadable)
        self.many_footprints = PictureLayer(workspace.jobs)
        self.many_points = PictureLayer(workspace.jobs)
        self._band: Array | None = None
        self._colouring = ""
        self._steps, self._limits = colour_steps(np.empty(0))
        self.layers += [self.basemap.paint, self._paint_graticule, self._paint_footprints, self._paint_points]
        workspace.selection.rows_changed.connect(self.redraw)
        workspace.selection.changed.connect(self.redraw)

    def show_map(self, found: GroundMap, footprints: Outlines, steps: ColourSteps, colouring: str) -> None:
        is_new_view = self.map is None or self.map.view.name != found.view.name
        drawer = partial(draw_segments, footprints.segments, _FOOTPRINT)
        is_same_view = self.map is not None and self.map.view == found.view
        self.many_footprints.draw_with(drawer, keeps_picture=is_same_view)
        self.map = found
        self.outlines = footprints
        self._colouring = colouring
        self.basemap.set_subject(self._ground_control.basemap, found.view)
        self._steps, self._limits = steps
        drawer = partial(draw_points, found.places, self._steps, found.is_ground)
        self.many_points.draw_with(drawer, keeps_picture=is_same_view)
        self.message = "" if len(found.slots) or footprints.serials else "No point or image has ground coordinates."
        self.set_places(found.places, footprints.segments.reshape(-1, 2))
        if is_new_view:
            self.fit()

    def begin(self, at: Array, event: QMouseEvent) -> Gesture:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return Gesture(
                partial(self._stretch_band, at),
                partial(self._select_within, at),
                cancel=partial(self._stretch_band, None, None),
            )
        return self.pan_from(at, click=self._pick)

    def _pick(self, at: Array) -> None:
        if self.map and (index := self.nearest(at)) is not None:
            self._selection.choose(Slot(int(self.map.slots[index])))

    def _stretch_band(self, start: Array | None, at: Array | None) -> None:
        self._band = None if start is None or at is None else start + drawing.CORNERS * (at - start)
        self.redraw()

    def _select_within(self, start: Array, at: Array) -> None:
        indices, screen = self.visible()
        if self.map:
            slots = self.map.slots[indices[drawing.within(screen, start, at)]]
            self._selection.select_points(self._document.network.existing(slots))
        self._stretch_band(None, None)

    def _paint_graticule(self, painter: QPainter, canvas: Canvas) -> None:
        if self.map and not self.message:
            seen = self.to_image(np.mgrid[0:2:21j, 0:2:21j].reshape(2, -1).T * self.middle)
            for name, line in self.map.view.graticule(seen):
                screen = self.to_screen(line)
                drawing.draw_lines(painter, np.hstack([screen[:-1], screen[1:]]), _GRID, shadow=False)
                for x, y in screen[drawing.within(screen, np.array([0, 34]), 2 * self.middle - (6, 24))][:1].tolist():
                    drawing.draw_text(painter, x + 3, y - 3, name, _GRID_TEXT)

    def _paint_footprints(self, painter: QPainter, canvas: Canvas) -> None:
        if len(self.outlines.segments) > LINES_AT_ONCE:
            self.many_footprints.paint(painter, canvas)
        else:
            drawing.draw_lines(painter, self._on_screen(self.outlines.segments), _FOOTPRINT, shadow=False)
        height = painter.fontMetrics().height() + 2
        for row_number, (side, colour) in enumerate(_SIDES.items(), 1):
            serial = self._selection.serials[side]
            if serial and len(segments := self.outlines.of(serial)):
                drawing.draw_lines(painter, self._on_screen(segments), colour, 2)
                name = f"{side.name.title()}: {self._image_set.catalog.name(serial)}"
                drawing.draw_text(painter, 6, row_number * height, name, colour)

    def _on_screen(self, segments: Array) -> Array:
        return on_screen(segments, self.to_image([(0, 0), 2 * self.middle]), 2 * self.middle)

    def _paint_points(self, painter: QPainter, canvas: Canvas) -> None:
        if self.map is None or not len(self.places):
            return
        if len(self.places) > DOTS_AT_ONCE:
            self.many_points.paint(painter, canvas)
        else:
            size = 2 * self.middle
            paint_points(painter, self.places, self._steps, self.map.is_ground, self.to_image([(0, 0), size]), size)
        if len(selected := self._seen(self.map.places_of(self._selection.slots))):
            drawing.draw_shapes(painter, drawing.circle(7, 8), selected[drawing.thinned(selected, 14)], QColor("white"))
        if self._selection.slot is not None:
            current = self._seen(self.map.places_of(np.array([self._selection.slot])))
            drawing.draw_shapes(painter, drawing.SIGHT, current, theme.CURRENT, 2)
        if self._band is not None:
            drawing.draw_lines(painter, drawing.outline(self._band), QColor("white"), dashed=True)
        self._paint_legend(painter, self.map)

    def _seen(self, places: Array) -> Array:
        screen = self.to_screen(places)
        return np.asarray(screen[drawing.within(screen, np.zeros(2), 2 * self.middle)])

    def _paint_legend(self, painter: QPainter, shown: GroundMap) -> None:
        labels, name, y = shown.labels, self._colouring, 2 * self.middle[1] - 12
        low, high = (labels[min(round(end), len(labels) - 1)] if labels else f"{end:.3g}" for end in self._limits)
        ends = (f"{name} {low}", high) if (self._steps >= 0).any() else (f"no {name} values", "")
        x = drawing.draw_ramp(painter, 6, y, *ends)
        if shown.is_ground.any():
            drawing.draw_shapes(painter, drawing.TRIANGLE, np.array([x + 6, y]), theme.GROUND, 2)
            drawing.draw_label(painter, x + 16, y - painter.fontMetrics().height() / 2, "ground")


class MapPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        document = workspace.document
        super().__init__(workspace, document.changed, document.replaced, workspace.image_set.changed)
        workspace.analysis.supplied.connect(self._follow_supplied)
        self.chart = MapChart(workspace)
        self.footprints = Footprints(self, workspace.jobs, workspace.image_set)
        self.footprints.grew.connect(self.invalidate)
        self.readout = Line()
        self.view = combo(VIEWS, self._choose, "The projection")
        self.colour = combo(
            (column.name for column in POINTS.columns), self._choose, "The column that colours the points"
        )
        self._has_chosen_colour = False
        self.colour.activated.connect(self._keep_colour)
        self.chart.setToolTip("Click to choose a point; Shift+drag to select several. Triangles are ground points.")
        self.chart.hovered.connect(self._read_out)
        workspace.analysis.add_asker(self._needs)
        for chooser in (self.view, self.colour):
            chooser.setMinimumWidth(70)
            chooser.setMinimumContentsLength(5)
        controls = row(
            self.view,
            self.colour,
            button("Fit", self.chart.fit),
            button("Export\u2026", self._export, "The listed points, for QGIS"),
            margin=3,
            grow=[self.view, self.colour],
        )
        self.setLayout(column(controls, self.chart, row(self.readout, margin=2), grow=[self.chart]))

    def refresh(self) -> None:
        context = self.workspace.analysis.context
        if not self._has_chosen_colour:
            self.colour.setCurrentText("live" if context.derived.has(Need.LIVE) else "residual")
        name = self.view.currentText()
        shown = POINTS[self.colour.currentText()]
        catalog, serials = self.workspace.image_set.catalog, self.workspace.selection.serials
        footprints = self.footprints.gather([catalog.image(serials[side]) for side in Side])
        self._read_out(None)

        def make(_: object) -> tuple[GroundMap, Outlines, ColourSteps]:
            found = ground_map(context, name, shown, footprints.values())
            return found, outlines(found.view, footprints), colour_steps(found.values)

        self.workspace.jobs.run(self.job, make, self._show, policy=Policy.LATEST)

    def _show(self, made: tuple[GroundMap, Outlines, ColourSteps]) -> None:
        self.chart.show_map(*made, self.colour.currentText())
        self._read_out(None)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.workspace.analysis.needs_changed.emit()

    def _needs(self) -> set[Need | None]:
        """Locating the points reads every camera, so it waits until the map is on show."""
        return {POINTS[self.colour.currentText()].needs, Need.POSITIONS if self.isVisible() else None}

    def _follow_supplied(self, need: Need) -> None:
        """Each step to the next point supplies a reviewed mark, and a large map takes a second to make."""
        if need in (POINTS[self.colour.currentText()].needs, Need.POSITIONS, Need.LIVE):
            self.invalidate()

    def _keep_colour(self, _: int) -> None:
        self._has_chosen_colour = True

    def _choose(self, _: str) -> None:
        self.workspace.analysis.needs_changed.emit()
        self.invalidate()

    def _read_out(self, at: Position | None) -> None:
        shown = self.chart.map
        latitude, longitude = map(float, shown.view.unproject(np.array(at))) if at and shown else (np.nan, np.nan)
        awaited = self.footprints.awaited
        summary = shown.summary if shown else ""
        if awaited:
            summary += f"; outlining {counted(awaited, 'more image')}\u2026"
        self.readout.setText(
            f"lat {latitude:.4f}\u00b0, lon {longitude % 360:.4f}\u00b0E" if abs(latitude) <= 90 else summary
        )

    def _export(self) -> None:
        workspace = self.workspace
        path, kind = dialogs.save_path_and_kind(
            self, "Export the listed points", "points.geojson", "GeoJSON (*.geojson);;CSV (*.csv)"
        )
        if path:
            context, catalog, slots = workspace.analysis.context, workspace.analysis.catalog, workspace.points.keys
            as_geojson = not (kind.startswith("CSV") or path.suffix.lower() == ".csv")

            def work(progress: Progress) -> int:
                located = completed(context, catalog, {Need.POSITIONS}, part(progress, 0, 0.5))
                return export_ground(path, located, slots, as_geojson, part(progress, 0.5, 1))

            workspace.exports.write(
                path, work, lambda count: workspace.notices.inform(f"Exported {counted(count, 'point')}.")
            )
