"""The dockable panels, declared once. Each is built when it is first shown."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from matchtool.models.network_table import NetworkTableModel
from matchtool.models.workspace import Workspace
from matchtool.network.measure_columns import MEASURES
from matchtool.views.commands import health_commands
from matchtool.views.docks import BOTTOM, LEFT, RIGHT, PanelKind
from matchtool.views.lab.panel import LabPanel
from matchtool.views.panels.changes import ChangesPanel
from matchtool.views.panels.contact_sheet import ContactSheet
from matchtool.views.panels.details import DetailsPanel
from matchtool.views.panels.fit import FitPanel
from matchtool.views.panels.graph import GraphPanel
from matchtool.views.panels.ground import GroundPanel
from matchtool.views.panels.health import HealthPanel
from matchtool.views.panels.histogram import HistogramPanel
from matchtool.views.panels.images import ImagesPanel
from matchtool.views.panels.map import MapPanel
from matchtool.views.panels.offsets import OffsetsPanel
from matchtool.views.panels.report import ReportPanel
from matchtool.views.panels.stretch import StretchPanel
from matchtool.views.panels.tables import MeasuresPanel, PointsPanel
from matchtool.views.panels.template import TemplatePanel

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
