"""The ground position of the selected points, and the basemap and DEM that can supply it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath

from PySide6.QtWidgets import QScrollArea, QToolButton

from matchtool.base.errors import Refused
from matchtool.base.wording import counted
from matchtool.models.editing.ground_control import DEFAULT_SIGMAS
from matchtool.models.selection import Side
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.network import ground_edits
from matchtool.network.point import Point, PointType
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.ground.control import is_surveyed, jigsaw_loss
from matchtool.views.panels.network import ground_dialogs
from matchtool.views.panels.network.ground_fields import GroundFields
from matchtool.views.widgets.basics import STRETCH, FieldGuard, Line, Panel, button, column, combo, holding, label, row
from matchtool.views.widgets.fields import Field

_SIGMA = replace(POINTS["apriori_radius_sigma"], title="A sigma")
DEFAULT_TIPS = (
    "The latitude and longitude sigmas of new ground points, in metres. Left empty, one pixel of the basemap.",
    "The radius sigma of new ground points, in metres. Left empty, one pixel of the DEM, or without one a thousandth "
    "of the radius.",
)


class GroundPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        selection, control = workspace.selection, workspace.ground_control
        super().__init__(
            workspace, selection.changed, selection.rows_changed, control.changed, workspace.image_set.changed
        )
        self.title = Line()
        self.kind = combo(PointType, self._set_type, "The type of the selected points")
        self.kind.setPlaceholderText("Type")
        self.fields = GroundFields(workspace)
        self.sources = Line()
        self.adjusted = Line()
        self.basemap = Line()
        self.dem = Line()
        self.defaults = [Field() for _ in DEFAULT_SIGMAS]
        for name, field, tip in zip(DEFAULT_SIGMAS, self.defaults, DEFAULT_TIPS, strict=True):
            field.setToolTip(tip)
            field.setMinimumWidth(40)
            field.committed.connect(partial(self._set_default, name, field))
        guard = FieldGuard(self)
        for widget in (self.kind, self.fields.frame, *self.fields.positions, *self.fields.sigmas):
            guard.watch(widget)
        self.advice = label(wrap=True)
        self.show_basemap = button("Show", control.show_basemap, "Put the basemap on the right, or take it away (D)")
        self.take_radii = button(
            "Use", workspace.ground_editor.take_radii, "Take the selected points' radii from the DEM"
        )
        self.drop_basemap = _dropping(control.drop_basemap, "Stop using this basemap")
        self.drop_dem = _dropping(control.drop_dem, "Stop using this DEM")
        importing = button(
            "Import\u2026",
            partial(ground_dialogs.import_points, self, workspace),
            "Add ground points from a CSV of latitude, longitude and radius",
        )
        page = column(
            row(self.title, self.kind, importing, grow=[self.title]), self.fields, self.sources, self.adjusted,
            row(button("Basemap\u2026", partial(ground_dialogs.open_basemap, self, workspace)), self.basemap,
                self.drop_basemap, self.show_basemap, grow=[self.basemap]),
            row(button("DEM\u2026", partial(ground_dialogs.open_dem, self, workspace)), self.dem, self.drop_dem,
                self.take_radii, grow=[self.dem]),
            row("New sigmas m", self.defaults[0], "radius", self.defaults[1], grow=self.defaults),
            self.advice, STRETCH, margin=4,
        )  # fmt: skip
        page.setSpacing(3)
        self.area = QScrollArea(widgetResizable=True)
        self.area.setFrameShape(QScrollArea.Shape.NoFrame)
        self.area.setWidget(holding(page))
        self.setLayout(column(self.area))

    def refresh(self) -> None:
        slots = self.workspace.selection.slots_or_current
        point = self.workspace.document.network.point(slots[0]) if len(slots) == 1 else None
        self.title.setText(point.id if point else counted(len(slots), "point"))
        self.kind.setCurrentIndex(self.kind.findText(point.type) if point else -1)
        self.kind.setEnabled(len(slots) > 0)
        self.fields.show_points(slots, point)
        self.sources.setText("")
        if point and ground_edits.body_fixed(point):
            self.sources.setText(_sources(point, is_brief=True))
            self.sources.setToolTip(plain_tip(_sources(point)))
        self.adjusted.setText(_adjusted(point) if point else "")
        self.advice.setText(self._advice(point))
        for line in (self.sources, self.adjusted):
            line.setVisible(bool(line.text()))
        self._show_maps()
        self._show_defaults()

    def _show_maps(self) -> None:
        control, shape = self.workspace.ground_control, self.workspace.image_set.catalog.dem
        self.basemap.setText(control.basemap.image.path.name if control.basemap else "none")
        dem = control.dem
        self.dem.setText(f"{dem.holds.name.title()}: {dem.source.image.path.name}" if dem else "none")
        self.dem.setToolTip(
            plain_tip(
                f"Cameras use {shape.path.name}, and the ellipsoid where it has no value."
                if shape
                else "Cameras use their label's DEM if it is at hand, or else the ellipsoid."
            )
        )
        self.show_basemap.setText("Leave" if any(map(self.workspace.selection.shows_basemap, Side)) else "Show")
        self.show_basemap.setEnabled(control.basemap is not None)
        self.take_radii.setEnabled(dem is not None)
        self.drop_basemap.setVisible(bool(control.basemap_name))
        self.drop_dem.setVisible(control.dem_choice is not None)

    def _show_defaults(self) -> None:
        sources = self.workspace.ground_control.sources
        source = sources.basemap or (sources.dem and sources.dem.source)
        vertical = source and sources.usual_radius_sigma(source.model.ellipsoid.equatorial, is_on_dem=True)
        usual = sources.basemap_pixel, vertical
        chosen = sources.horizontal_sigma, sources.radius_sigma
        for field, value, metres, rule in zip(self.defaults, chosen, usual, ("1 pixel", "0.1%"), strict=True):
            field.setPlaceholderText(f"{metres:g}" if metres else rule)
            if not field.isModified():
                field.setText(f"{value:.10g}" if value else "")

    def _advice(self, point: Point | None) -> str:
        selection = self.workspace.selection
        if point and (loss := jigsaw_loss(point)):
            return f"\u26a0 {loss}"
        if self.workspace.ground_control.basemap is None:
            return "Open a projected image with Basemap, then right-click features. Or import a CSV of points."
        if not any(map(selection.shows_basemap, Side)):
            return "Press D to put the basemap on the right."
        if point and not ground_edits.chosen_position(point):
            return "Press R, or click the feature in the basemap's chip, to make this point ground control."
        if point and is_surveyed(point):
            return "Move the left measure onto the basemap's feature. R would replace this point's coordinates."
        return "Right-click a feature on either side to make a ground point."

    def _set_type(self, kind: str) -> None:
        self.workspace.editor.set_point_type(kind, self.workspace.selection.slots_or_current)

    def _set_default(self, name: str, field: Field) -> None:
        try:
            self.workspace.ground_control.set_default_sigma(name, _SIGMA.parse(field.text()))
        except Refused as refusal:
            self.workspace.notices.warn(str(refusal))
        self.invalidate()


def _dropping(drop: Callable[[], object], tip: str) -> QToolButton:
    made = QToolButton(autoRaise=True)
    made.setText("\u2715")
    made.setToolTip(tip)
    made.clicked.connect(lambda: drop())
    return made


def _sources(point: Point, is_brief: bool = False) -> str:
    """The radius's source is the shape that the position lies on."""
    sources = (
        ("position", point.position_source, point.position_source_file),
        ("radius", point.radius_source, point.radius_source_file),
    )
    parts = []
    for what, source, file in sources:
        name = PureWindowsPath(file).name if file else ""
        if source not in ("", "None"):
            parts.append(f"{what} from {source} ({name})" if name and not is_brief else f"{what} from {source}")
        elif name:
            parts.append(f"{what} from {name}")
    text = ", ".join(parts) or "no source is recorded"
    return text[0].upper() + text[1:]


def _adjusted(point: Point) -> str:
    latitude, longitude, radius = ground_edits.spherical(point, "adjusted")
    sigmas = ground_edits.sigmas(point, "adjusted")
    if latitude is None:
        return ""
    spread = "" if None in sigmas else " \u00b1 " + ", ".join(f"{sigma:.2f}" for sigma in sigmas) + " m"
    return f"Adjusted {latitude:.6f}\u00b0, {longitude:.6f}\u00b0E, {radius:.2f} m{spread}"
