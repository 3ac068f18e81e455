"""The dockable panels, declared once. Each is built when it is first shown."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt
from PySide6.QtWidgets import QApplication, QDockWidget, QWidget

from matchtool.models.network_table import NetworkTableModel
from matchtool.models.workspace import Workspace
from matchtool.network.measure_columns import MEASURES
from matchtool.views.changes_panel import ChangesPanel
from matchtool.views.contact_sheet import ContactSheet
from matchtool.views.details_panel import DetailsPanel
from matchtool.views.fit_panel import FitPanel
from matchtool.views.histogram_panel import HistogramPanel
from matchtool.views.images_panel import ImagesPanel
from matchtool.views.lab.panel import LabPanel
from matchtool.views.report_panel import ReportPanel
from matchtool.views.stretch_panel import StretchPanel
from matchtool.views.table_panels import MeasuresPanel, PointsPanel
from matchtool.views.table_view import TableView
from matchtool.views.template_panel import TemplatePanel

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow

LEFT, RIGHT, BOTTOM = (
    Qt.DockWidgetArea.LeftDockWidgetArea,
    Qt.DockWidgetArea.RightDockWidgetArea,
    Qt.DockWidgetArea.BottomDockWidgetArea,
)


class PanelKind(NamedTuple):
    title: str
    build: Callable[["MainWindow"], QWidget]
    place: Qt.DockWidgetArea | str | None
    """An area, or the title of the panel that it is a tab of; None for a window of its own."""
    shown: bool = False
    key: str = ""


def _of(panel: Callable[[Workspace], QWidget]) -> Callable[["MainWindow"], QWidget]:
    return lambda window: panel(window.workspace)


PANELS = (
    PanelKind("Points", _of(PointsPanel), LEFT, True, "Ctrl+1"),
    PanelKind("Images", _of(ImagesPanel), "Points", True, "Ctrl+2"),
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
    PanelKind("Tuning lab", _of(LabPanel), None, key="Ctrl+T"),
)


class Dock(QDockWidget):
    def __init__(self, kind: PanelKind, window: "MainWindow") -> None:
        super().__init__(kind.title, window)
        self.kind, self._window = kind, window
        self.setObjectName(kind.title)
        self.visibilityChanged.connect(self._follow_visibility)

    @property
    def panel(self) -> Any:
        if self.widget() is None:
            self.setWidget(self.kind.build(self._window))
            for table in self.findChildren(TableView):
                table.menu_opening.connect(partial(self._window.commands.fill_row_menu, table.source.table.name))
        return self.widget()

    def bring_forward(self) -> Any:
        panel = self.panel
        self.show()
        self.raise_()
        panel.show()
        return panel

    def _follow_visibility(self, visible: bool) -> None:
        # Qt only moves a tab that is behind another out of sight. Hiding its panel lets that stop working too.
        if visible or self.widget() is not None:
            self.panel.setVisible(visible)


def lay_out(window: "MainWindow") -> None:
    """The default layout."""
    docks = window.docks
    for dock in docks.values():
        place = dock.kind.place
        window.removeDockWidget(dock)
        dock.setFloating(False)
        if isinstance(place, str):
            window.addDockWidget(window.dockWidgetArea(docks[place]), dock)
            window.tabifyDockWidget(docks[place], dock)
        else:
            window.addDockWidget(place or BOTTOM, dock)
        if place is None:
            dock.setFloating(True)
            size = QSize(min(1150, window.width() - 330), min(520, window.height() // 2 + 40))
            dock.setGeometry(QRect(window.mapToGlobal(QPoint(4, window.height() - size.height() - 30)), size))
        dock.setVisible(dock.kind.shown)
    for dock in docks.values():
        if isinstance(dock.kind.place, Qt.DockWidgetArea) and dock.kind.shown:
            dock.bring_forward()
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # Qt sizes docks only once they are laid out.
    width, height = window.width(), window.height()
    across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
    window.resizeDocks([docks["Points"], docks["Fit chip"]], [int(265 + width * 0.045), int(190 + width * 0.1)], across)
    window.resizeDocks([docks["Measures"]], [int(120 + height * 0.07)], down)
    window.resizeDocks([docks["Fit chip"], docks["Template"]], [int(height * 0.5), int(height * 0.38)], down)
