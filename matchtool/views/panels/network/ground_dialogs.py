"""Choose a basemap, a DEM or a list of ground points."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from matchtool.models.workspace import Workspace
from matchtool.tasks.ground.ground_sources import Dem, DemValues, MapImage
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import combo

DEM_VALUES = {
    "Radii, in metres from the centre": DemValues.RADII,
    "Heights, in metres above the ellipsoid": DemValues.HEIGHTS,
}


def _last_map(workspace: Workspace) -> str:
    """Basemaps and DEMs tend to be kept together."""
    control = workspace.ground_control
    return control.basemap_name or (control.dem_choice.name if control.dem_choice else "")


def open_basemap(parent: QWidget, workspace: Workspace) -> None:
    if name := dialogs.open_path(parent, "A projected basemap", dialogs.IMAGES, _last_map(workspace)):
        workspace.ground_control.open_basemap(name)


def open_dem(parent: QWidget, workspace: Workspace) -> None:
    def ask(source: MapImage, likely: DemValues, typical: float) -> None:
        holds = combo(DEM_VALUES)
        holds.setCurrentIndex(list(DEM_VALUES.values()).index(likely))
        note = (
            f"A typical value in {source.image.path.name} is {typical:,.0f}, and the body's radius is "
            f"{source.model.ellipsoid.equatorial:,.0f} m."
        )
        dialogs.FormDialog(
            parent,
            "DEM",
            "Use",
            {"It holds": holds},
            lambda: workspace.ground_control.use_dem(Dem(source, DEM_VALUES[holds.currentText()])),
            note,
        )

    if name := dialogs.open_path(parent, "A DEM", dialogs.IMAGES, _last_map(workspace)):
        workspace.ground_control.open_dem(name, ask)


def import_points(parent: QWidget, workspace: Workspace) -> None:
    if name := dialogs.open_path(parent, "Ground points: latitude, longitude and radius", "CSV (*.csv *.tsv *.txt)"):
        workspace.ground_creator.import_points(Path(name))
