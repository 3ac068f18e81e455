"""Draws an image's measures, and finds the one under the pointer."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from matchtool.base.arrays import Array, sorted_set
from matchtool.models.images.markers import Markers, State, markers_on, markers_on_basemap
from matchtool.models.jobs import JobKey, Policy
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network.numbers import Slot
from matchtool.network.statuses import Grade
from matchtool.network.tables.derived import Need
from matchtool.views.images import drawing
from matchtool.views.images.canvas import Canvas
from matchtool.views.widgets import theme

PICK_TOLERANCE = 12
PIXELS_FOR_EACH_SHAPE = 500
"""Where markers have less room than this, they are drawn as spaced dots, so that the ground still shows."""
DOT_SPACING = 9
STYLES = {
    State.ORDINARY: (drawing.PLUS, theme.ORDINARY, "Free"),
    State.GROUND: (drawing.TRIANGLE, theme.GROUND, "Ground"),
    State.IGNORED: (drawing.CROSS, theme.IGNORED, "Ignored"),
}
_RING = drawing.circle(9, 12)
RINGS = {Grade.DOUBTFUL: _RING, Grade.FAILED: 1.5 * drawing.DIAMOND}
"""Drawn round a marker, so that these statuses show in any colouring, and by shape as well as colour."""
_WHITE = QColor("white")


class MarkerLayer:
    def __init__(self, workspace: Workspace, side: Side) -> None:
        self._workspace = workspace
        self._side = side
        self.canvases: list[Canvas] = []
        self._job = JobKey()
        self.markers = Markers()
        self._shown: tuple[object, ...] = ()
        for signal in (
            workspace.document.changed,
            workspace.analysis.changed,
            workspace.settings.changed,
            workspace.points.arranged,
            workspace.selection.changed,
        ):
            signal.connect(self._refresh)
        workspace.analysis.add_asker(self._needs)
        workspace.settings.changed.connect(workspace.analysis.needs_changed)

    def _needs(self) -> set[Need]:
        return {Need.PREDICTION_ERRORS} if self._workspace.settings["marker_colours"] == "suspect" else set()

    def _refresh(self, *_: object) -> None:
        workspace = self._workspace
        context = workspace.analysis.context
        image = workspace.selection.sides[self._side]
        settings = workspace.settings
        only = workspace.points.keys if settings["filter_markers"] and workspace.points.test else None
        colouring, vectors = settings["marker_colours"], settings["vectors"]
        trial = workspace.adjuster.trial if {colouring, vectors} & {"live", "score"} else None
        wanted = (
            image,
            context.network.row_space,
            context.network if colouring != "suspect" else context,
            colouring,
            vectors,
            id(only),
            context.marks.statuses,
            trial and context.derived.live,
        )
        if wanted[:2] != self._shown[:2]:
            workspace.jobs.cancel(self._job)
            self._show(Markers())
        if wanted != self._shown and image is not None:
            workspace.jobs.run(
                self._job,
                lambda _: (
                    markers_on(context, image, colouring, vectors, only, trial)
                    if isinstance(image, str)
                    else markers_on_basemap(context, image, colouring, only)
                ),
                self._show,
                policy=Policy.LATEST,
            )
        self._shown = wanted

    def _show(self, markers: Markers) -> None:
        if markers.equals(self.markers):
            return
        self.markers = markers
        for canvas in self.canvases:
            canvas.redraw()

    def nearest(self, canvas: Canvas, at: Array) -> Slot | None:
        distances = np.hypot(*(canvas.to_screen(self.markers.positions) - at).T)
        if not len(distances) or distances.min() > PICK_TOLERANCE:
            return None
        slot = Slot(int(self.markers.slots[distances.argmin()]))
        network = self._workspace.document.network
        return slot if network.holds(slot) and network.point(slot).measures else None

    def within(self, canvas: Canvas, corner: Array, opposite: Array) -> Array:
        inside = drawing.within(canvas.to_screen(self.markers.positions), corner, opposite)
        slots = sorted_set(self.markers.slots[inside]).astype(int)
        return self._workspace.document.network.existing(slots)

    def paint(self, painter: QPainter, canvas: Canvas) -> None:
        markers, selection = self.markers, self._workspace.selection
        places, (width, height) = canvas.to_screen(markers.positions), 2 * canvas.middle
        x, y = places.T
        shown = np.flatnonzero((x > -8) & (x < width + 8) & (y > -8) & (y < height + 8))
        if not len(shown):
            return
        groups, colours = self._colouring()
        crowded = len(shown) > 100 and len(shown) * PIXELS_FOR_EACH_SHAPE > np.ptp(x[shown]) * np.ptp(y[shown])
        selected = shown[selection.holds(markers.slots[shown])] if len(selection.slots) > 1 else shown[:0]
        if crowded:
            shown = shown[drawing.thinned(places[shown], DOT_SPACING, groups[shown])]
        self._paint_vectors(painter, canvas, shown[:: 1 + len(shown) // 2000], places)
        if selection.position(self._side):
            shown = shown[markers.slots[shown] != selection.slot]
        weight = 2 if len(shown) < 200 else 1
        for group in sorted_set(groups[shown]).tolist():
            members = shown[groups[shown] == group]
            colour = colours[group]
            if crowded:
                drawing.draw_dots(painter, places[members], colour)
                continue
            for state, (shape, _, _) in STYLES.items():
                drawing.draw_shapes(painter, shape, places[members[markers.states[members] == state]], colour, weight)
            drawing.draw_shapes(painter, drawing.SQUARE, places[members[markers.locked[members]]], colour, weight)
        if markers.grades is not None and not crowded:
            for grade, ring in RINGS.items():
                ringed = places[shown[markers.grades[shown] == grade]]
                drawing.draw_shapes(painter, ring, ringed, theme.GRADE_COLOURS[grade], weight)
        if crowded and len(selected):
            drawing.draw_dots(painter, places[selected[drawing.thinned(places[selected], DOT_SPACING)]], _WHITE)
        else:
            drawing.draw_shapes(painter, _RING, places[selected], _WHITE)

    @property
    def _is_by_status(self) -> bool:
        return self._workspace.settings["marker_colours"] == "status" and self.markers.grades is not None

    def _colouring(self) -> tuple[Array, dict[int, QColor]]:
        """The group of each marker, and the colour of each group."""
        markers = self.markers
        if self._is_by_status and markers.grades is not None:
            return markers.grades, {int(grade): colour for grade, colour in theme.GRADE_COLOURS.items()}
        if markers.steps is None:
            return markers.states, {state: colour for state, (_, colour, _) in STYLES.items()}
        return markers.steps, {-1: theme.NEUTRAL} | dict(enumerate(drawing.ramp()))

    def _legend_entries(self) -> list[tuple[Array, QColor, str]]:
        markers = self.markers
        grades = [] if markers.grades is None else [Grade(grade) for grade in sorted_set(markers.grades).tolist()]
        entries = []
        if not self._is_by_status:
            grades = [grade for grade in grades if grade in RINGS]
            entries = [STYLES[state] for state in STYLES if (markers.states == state).any()]
            if markers.locked.any():
                entries.append((drawing.SQUARE, theme.ORDINARY, "Locked"))
        return entries + [
            (
                0.7 * RINGS[grade] if grade in RINGS else drawing.PLUS,
                theme.GRADE_COLOURS[grade],
                grade.word.title() or "No status",
            )
            for grade in grades
        ]

    def _paint_vectors(self, painter: QPainter, canvas: Canvas, shown: Array, places: Array) -> None:
        if self.markers.vectors is not None:
            tips = (
                self.markers.positions[shown] + self._workspace.settings["vector_scale"] * self.markers.vectors[shown]
            )
            drawing.draw_lines(painter, np.hstack([places[shown], canvas.to_screen(tips)]), _WHITE)

    def paint_legend(self, painter: QPainter, canvas: Canvas) -> None:
        markers = self.markers
        settings = self._workspace.settings
        metrics = painter.fontMetrics()
        if not len(markers.slots):
            return
        x, y = 6.0, 2 * canvas.middle[1] - 12
        painter.fillRect(QRectF(0, y - 10, 2 * canvas.middle[0], 22), QColor(0, 0, 0, 130))

        def write(text: str) -> None:
            nonlocal x
            drawing.draw_text(painter, x, y + metrics.ascent() / 2 - 1, text, _WHITE)
            x += metrics.horizontalAdvance(text) + 8

        if markers.steps is None:
            for shape, colour, name in self._legend_entries():
                if x + 18 + metrics.horizontalAdvance(name) > 2 * canvas.middle[0]:
                    break
                drawing.draw_shapes(painter, shape, np.array([x + 7, y]), colour)
                x += 18
                write(name)
        elif (markers.steps < 0).all():
            write(f"No {settings['marker_colours']} values")
        else:
            low, high = markers.limits
            x = drawing.draw_ramp(painter, x, y, f"{settings['marker_colours'].title()} {low:.2f}", f"{high:.2f}")
        if markers.vectors is not None:
            write(f"{settings['vectors']} \u00d7{settings['vector_scale']:g}")
