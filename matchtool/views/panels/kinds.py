"""The dockable panels, declared once. Each is built when it is first shown."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from matchtool.models.tables.network_table import NetworkTableModel
from matchtool.models.workspace import Workspace
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.frame.docks import Dock, PanelHost, PanelKind
from matchtool.views.images.stretch import StretchPanel
from matchtool.views.panels.adjustment.panel import AdjustmentPanel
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
from matchtool.views.panels.review.panel import ReviewPanel
from matchtool.views.panels.tables.changes import ChangesPanel
from matchtool.views.panels.tables.history import HistoryPanel
from matchtool.views.panels.tables.image_table import ImagesPanel
from matchtool.views.panels.tables.network_tables import MeasuresPanel, PointsPanel


def _of(panel: Callable[[Workspace], QWidget]) -> Callable[[PanelHost], QWidget]:
    return lambda host: panel(host.workspace)


def _health(host: PanelHost) -> QWidget:
    def show_rows(table: str, text: str) -> None:
        host.docks[table.title()].bring_forward().table.source.set_filter(text)

    rank = partial(rank_suspects, host.workspace, host.docks)
    return HealthPanel(host.workspace, show_rows, rank, host.docks["Graph"].bring_forward)


def _adjustment(host: PanelHost) -> QWidget:
    return AdjustmentPanel(host.workspace, lambda title: host.docks[title].bring_forward().table.source)


def _all_measures(host: PanelHost) -> QWidget:
    workspace = host.workspace
    model = NetworkTableModel(MEASURES, workspace.document, workspace.jobs, workspace.analysis, workspace.selection)
    return MeasuresPanel(workspace, model)


def rank_suspects(workspace: Workspace, docks: Mapping[str, Dock]) -> None:
    """By the trial adjustment's scores, or without one by the neighbours' predictions."""
    name = "score" if workspace.adjuster.trial else "suspect"
    table = docks["Points"].bring_forward().table
    table.column_choice.set_shown(name, True)
    docks["Measures"].panel.table.column_choice.set_shown(name, True)
    table.sortByColumn(POINTS.columns.index(POINTS[name]), Qt.SortOrder.DescendingOrder)


PANELS = (
    PanelKind("Points", _of(PointsPanel), "Points", "Ctrl+1"),
    PanelKind("Images", _of(ImagesPanel), "Points", "Ctrl+2"),
    PanelKind("Health", _health, "Points", "Ctrl+3"),
    PanelKind("Adjustment", _adjustment, "Points", "Ctrl+J"),
    PanelKind("Measures", _of(MeasuresPanel), "Points", "Ctrl+4"),
    PanelKind("Contact sheet", _of(ContactSheet), "Measures", "T"),
    PanelKind("All measures", _all_measures, "Measures"),
    PanelKind("Histograms", _of(HistogramPanel), "Measures"),
    PanelKind("Report", _of(ReportPanel), "Measures"),
    PanelKind("Changes", _of(ChangesPanel), "Measures"),
    PanelKind("History", _of(HistoryPanel), "Template", "Ctrl+Shift+H"),
    PanelKind("Fit chip", _of(FitPanel), "Template", home="Edit"),
    PanelKind("Template", _of(TemplatePanel), "Fit chip", "Ctrl+5", "Edit"),
    PanelKind("Tests", _of(DetailsPanel), "Template", "Ctrl+6"),
    PanelKind("Stretch", lambda host: StretchPanel(host.workspace, host.pair.views), "Template", "S"),
    PanelKind("Results", _of(OffsetsPanel), "Points"),
    PanelKind("Review", lambda host: ReviewPanel(host.workspace, host.run), "Points", home="Review"),
    PanelKind("Ground", _of(GroundPanel), "Template", "Ctrl+G", "Ground"),
    PanelKind("Graph", _of(GraphPanel), "Points", home="Network"),
    PanelKind("Map", _of(MapPanel), "Points", "Ctrl+M", "Network"),
    PanelKind("Tuning lab", _of(LabPanel), "Measures", "Ctrl+T", "Tune"),
)
