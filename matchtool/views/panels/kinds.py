"""The dockable panels, declared once. Each is built when it is first shown."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from matchtool.models.tables.network_table import NetworkTableModel
from matchtool.models.workspace import Workspace
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.views.commands import health_commands
from matchtool.views.frame.docks import BOTTOM, LEFT, RIGHT, PanelKind
from matchtool.views.images.stretch import StretchPanel
from matchtool.views.panels.lab.panel import LabPanel
from matchtool.views.panels.network.graph import GraphPanel
from matchtool.views.panels.network.ground import GroundPanel
from matchtool.views.panels.network.health import HealthPanel
from matchtool.views.panels.network.histogram import HistogramPanel
from matchtool.views.panels.network.map import MapPanel
from matchtool.views.panels.registration.contact_sheet import ContactSheet
from matchtool.views.panels.registration.details import DetailsPanel
from matchtool.views.panels.registration.fit import FitPanel
from matchtool.views.panels.registration.offsets import OffsetsPanel
from matchtool.views.panels.registration.report import ReportPanel
from matchtool.views.panels.registration.template import TemplatePanel
from matchtool.views.panels.tables.changes import ChangesPanel
from matchtool.views.panels.tables.image_table import ImagesPanel
from matchtool.views.panels.tables.network_tables import MeasuresPanel, PointsPanel

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow


def _of(panel: Callable[[Workspace], QWidget]) -> Callable[["MainWindow"], QWidget]:
    return lambda window: panel(window.workspace)


def _health(window: "MainWindow") -> QWidget:
    show_rows, rank = partial(health_commands.show_rows, window), partial(health_commands.rank_suspects, window)
    return HealthPanel(window.workspace, show_rows, rank, window.docks["Graph"].bring_forward)


PANELS = (
    PanelKind("Points", _of(PointsPanel), LEFT, True, "Ctrl+1"),
    PanelKind("Images", _of(ImagesPanel), "Points", True, "Ctrl+2"),
    PanelKind("Health", _health, "Points", True, "Ctrl+3"),
    PanelKind("Measures", _of(MeasuresPanel), BOTTOM, True, "Ctrl+4"),
    PanelKind("Contact sheet", _of(ContactSheet), "Measures", True, "T"),
    PanelKind(
        "All measures",
        _of(lambda workspace: MeasuresPanel(workspace, NetworkTableModel(workspace, MEASURES))),
        "Measures",
    ),
    PanelKind("Histograms", _of(HistogramPanel), "Measures"),
    PanelKind("Report", _of(ReportPanel), "Measures"),
    PanelKind("Changes", _of(ChangesPanel), "Measures"),
    PanelKind("Fit chip", _of(FitPanel), RIGHT, True),
    PanelKind("Template", _of(TemplatePanel), RIGHT, True, "Ctrl+5"),
    PanelKind("Tests", _of(DetailsPanel), "Template", True, "Ctrl+6"),
    PanelKind("Stretch", lambda window: StretchPanel(window.workspace, window.pair.views), "Template", key="S"),
    PanelKind("Ground", _of(GroundPanel), "Template", key="Ctrl+G"),
    PanelKind("Offsets", _of(OffsetsPanel), None),
    PanelKind("Graph", _of(GraphPanel), None),
    PanelKind("Map", _of(MapPanel), None, key="Ctrl+M"),
    PanelKind("Tuning lab", _of(LabPanel), None, key="Ctrl+T"),
)
