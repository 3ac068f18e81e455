"""The ground position of the selected points, and the basemap and DEM that can supply it."""

from collections.abc import Callable
from pathlib import PureWindowsPath

from PySide6.QtWidgets import QGridLayout, QLineEdit, QScrollArea, QToolButton

from matchtool.base.errors import Refused
from matchtool.base.wording import counted
from matchtool.models.workspace import Workspace
from matchtool.network import ground_edits
from matchtool.network.point import Point, PointType
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.ground.ground_sources import Dem, DemValues, MapImage
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import STRETCH, Line, Panel, button, column, combo, holding, label, row

AXES = {"latitude": "Latitude \u00b0", "longitude": "Longitude \u00b0E", "radius": "Radius m"}
DEM_VALUES = {
    "Radii, in metres from the centre": DemValues.RADII,
    "Heights, in metres above the ellipsoid": DemValues.HEIGHTS,
}
NAMES = [f"apriori_{axis}{suffix}" for suffix in ("", "_sigma") for axis in AXES]


class GroundPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        selection = workspace.selection
        super().__init__(
            workspace,
            selection.changed,
            selection.rows_changed,
            workspace.ground_control.changed,
            workspace.image_set.changed,
        )
        ground_control, grid = workspace.ground_control, QGridLayout()
        self.title = Line()
        self.adjusted = label(wrap=True)
        self.sources = label(wrap=True)
        self.basemap = Line()
        self.dem = Line()
        self.shape = label(wrap=True)
        self.kind = combo(PointType, self._set_type)
        self.fields = {name: QLineEdit() for name in NAMES}
        for place, heading in enumerate(("A priori", "Sigma m"), 1):
            grid.addWidget(label(heading), 0, place)
        for number, (name, field) in enumerate(self.fields.items()):
            grid.addWidget(field, 1 + number % 3, 1 + number // 3)
            field.setToolTip(f"{POINTS[name].help}. Enter applies what was changed.")
            field.setMinimumWidth(50)
            field.returnPressed.connect(self._apply)
        for number, title in enumerate(AXES.values(), 1):
            grid.addWidget(label(title), number, 0)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(2, 2)
        grid.setSpacing(3)
        self.show_basemap = button(
            "Show",
            ground_control.show_basemap,
            "Put the basemap on the right, or take it away (D). Moving or registering its measure sets the a priori "
            "position.",
        )
        self.take_radii = button("Use", ground_control.take_radii, "Take the selected points' radii from the DEM")
        self.drop_basemap = _dropping(ground_control.drop_basemap, "Stop using this basemap")
        self.drop_dem = _dropping(ground_control.drop_dem, "Stop using this DEM")
        page = column(
            row(self.title, self.kind, button("Apply", self._apply), grow=[self.title]), grid, self.sources,
            self.adjusted,
            row(button("Basemap\u2026", self._open_basemap), self.basemap, self.drop_basemap, self.show_basemap,
                grow=[self.basemap]),
            row(button("DEM\u2026", self._open_dem), self.dem, self.drop_dem, self.take_radii, grow=[self.dem]),
            self.shape, STRETCH, margin=4,
        )  # fmt: skip
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QScrollArea.Shape.NoFrame)
        area.setWidget(holding(page))
        self.setLayout(column(area))

    def refresh(self) -> None:
        selection, ground_control = self.workspace.selection, self.workspace.ground_control
        slots = selection.slots_or_current
        point = self.workspace.document.network.point(slots[0]) if len(slots) == 1 else None
        self.title.setText(point.id if point else counted(len(slots), "point"))
        self.kind.setCurrentIndex(self.kind.findText(point.type) if point else -1)
        values = [*ground_edits.spherical(point), *ground_edits.sigmas(point)] if point else [None] * 6
        for (name, field), value in zip(self.fields.items(), values, strict=True):
            field.setText("" if value is None else POINTS[name].display(value))
            field.setPlaceholderText("" if point else "unchanged")
        self.sources.setText(_sources(point) if point and values[0] is not None else "")
        self.adjusted.setText(_adjusted(point) if point else "")
        for line in (self.sources, self.adjusted):
            line.setVisible(bool(line.text()))
        self.basemap.setText(ground_control.basemap.image.path.name if ground_control.basemap else "none")
        dem = ground_control.dem
        self.dem.setText(f"{dem.holds.name.title()}: {dem.source.image.path.name}" if dem else "none")
        shape = self.workspace.image_set.catalog.dem
        self.shape.setText(
            f"Cameras use {shape.path.name}, and the ellipsoid where it has no value."
            if shape
            else "Cameras use their label's DEM if it is at hand, or else the ellipsoid."
        )
        self.show_basemap.setEnabled(ground_control.basemap is not None)
        self.take_radii.setEnabled(ground_control.dem is not None)
        self.drop_basemap.setVisible(bool(ground_control.basemap_name))
        self.drop_dem.setVisible(ground_control.dem_choice is not None)

    def _set_type(self, kind: str) -> None:
        self.workspace.editor.set_point_type(kind, self.workspace.selection.slots_or_current)

    def _apply(self) -> None:
        try:
            values = [
                POINTS[name].parse(field.text()) if field.isModified() else None for name, field in self.fields.items()
            ]
        except Refused as refusal:
            self.workspace.notices.warn(str(refusal))
        else:
            self.workspace.ground_control.set_values(values[:3], values[3:])

    def _open_basemap(self) -> None:
        if name := dialogs.open_path(self, "A projected basemap", dialogs.IMAGES):
            self.workspace.ground_control.open_basemap(name)

    def _open_dem(self) -> None:
        def ask(source: MapImage, likely: DemValues, typical: float) -> None:
            holds = combo(DEM_VALUES)
            holds.setCurrentIndex(list(DEM_VALUES.values()).index(likely))
            note = (
                f"A typical value in {source.image.path.name} is {typical:,.0f}, and the body's radius is "
                f"{source.model.ellipsoid.equatorial:,.0f} m."
            )
            dialogs.FormDialog(
                self,
                "DEM",
                "Use",
                {"It holds": holds},
                lambda: self.workspace.ground_control.use_dem(Dem(source, DEM_VALUES[holds.currentText()])),
                note,
            )

        if name := dialogs.open_path(self, "A DEM", dialogs.IMAGES):
            self.workspace.ground_control.open_dem(name, ask)


def _dropping(drop: Callable[[], object], tip: str) -> QToolButton:
    made = QToolButton(autoRaise=True)
    made.setText("\u2715")
    made.setToolTip(tip)
    made.clicked.connect(lambda: drop())
    return made


def _sources(point: Point) -> str:
    """The radius's source is the shape that the position lies on."""

    def words(source: str | None, file: str | None) -> str:
        return f"{source or 'None'} ({PureWindowsPath(file).name})" if file else source or "None"

    position = words(point.position_source, point.position_source_file)
    return f"Position from {position}, radius from {words(point.radius_source, point.radius_source_file)}"


def _adjusted(point: Point) -> str:
    latitude, longitude, radius = ground_edits.spherical(point, "adjusted")
    sigmas = ground_edits.sigmas(point, "adjusted")
    if latitude is None:
        return ""
    spread = "" if None in sigmas else " \u00b1 " + ", ".join(f"{sigma:.2f}" for sigma in sigmas) + " m"
    return f"Adjusted {latitude:.6f}\u00b0, {longitude:.6f}\u00b0E, {radius:.2f} m{spread}"
