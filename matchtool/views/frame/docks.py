"""Docks that build their panel when first shown, and the default layout."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QWidget

from matchtool.models.workspace import Workspace
from matchtool.views.images.image_pair import ImagePair
from matchtool.views.widgets.basics import column

LEFT, RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea


class PanelHost(NamedTuple):
    """What a panel may be built from."""

    workspace: Workspace
    pair: ImagePair
    docks: Mapping[str, "Dock"]


class PanelKind(NamedTuple):
    title: str
    build: Callable[[PanelHost], QWidget]
    place: Qt.DockWidgetArea | str | None
    """An area, or the title of the panel that it is a tab of; None for a window of its own."""
    shown: bool = False
    key: str = ""


class Holder(QWidget):
    """Qt falls back on size hints whenever a tab is added, so these are the sizes of the default layout."""

    def __init__(self, wanted: Callable[[], QSize]) -> None:
        super().__init__()
        self._wanted = wanted
        self.contents = column()
        self.setLayout(self.contents)

    def sizeHint(self) -> QSize:
        return self._wanted()

    def hasHeightForWidth(self) -> bool:
        return False


class Dock(QDockWidget):
    panel_built = Signal(QWidget)

    def __init__(self, kind: PanelKind, window: QMainWindow, host: PanelHost) -> None:
        super().__init__(kind.title, window)
        self.kind = kind
        self._window = window
        self._host = host
        self.built: QWidget | None = None
        self._holder = Holder(self.default_size)
        self.setObjectName(kind.title)
        self.setWidget(self._holder)
        self.visibilityChanged.connect(self._follow_visibility)

    @property
    def panel(self) -> Any:
        if self.built is None:
            self.built = self.kind.build(self._host)
            self._holder.contents.addWidget(self.built)
            self.panel_built.emit(self.built)
        return self.built

    def default_size(self) -> QSize:
        width = self._window.width()
        height = self._window.height()
        place = self.kind.place
        if isinstance(place, str):
            return self._host.docks[place].default_size()
        sizes = {
            LEFT: (280 + width * 0.045, height),
            RIGHT: (190 + width * 0.1, height * (0.5 if self.kind.title == "Fit chip" else 0.36)),
            BOTTOM: (300, 85 + height * 0.07),
            None: (min(1150, width - 350), min(520, height / 2 + 30)),
        }
        return QSize(*map(int, sizes[place]))

    def bring_forward(self) -> Any:
        panel = self.panel
        self.show()
        self.raise_()
        panel.show()
        return panel

    def _follow_visibility(self, visible: bool) -> None:
        # Qt only moves a tab that is behind another out of sight. Hiding its panel lets that stop working too.
        if visible or self.built is not None:
            self.panel.setVisible(visible)


def lay_out(window: QMainWindow, docks: Mapping[str, Dock]) -> None:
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
            size = dock.default_size()
            dock.setGeometry(QRect(window.mapToGlobal(QPoint(4, window.height() - size.height() - 30)), size))
        dock.setVisible(dock.kind.shown)
    leaders = [dock for dock in docks.values() if isinstance(dock.kind.place, Qt.DockWidgetArea)]
    for dock in leaders:
        dock.bring_forward()
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # Qt sizes docks only once they are laid out.
    window.resizeDocks(leaders, [dock.default_size().width() for dock in leaders], Qt.Orientation.Horizontal)
    window.resizeDocks(leaders, [dock.default_size().height() + 20 for dock in leaders], Qt.Orientation.Vertical)
