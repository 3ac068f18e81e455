"""Docks that build their panel when first shown, and the default layout."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt
from PySide6.QtWidgets import QApplication, QDockWidget, QWidget

from matchtool.views.panels.tables.table_view import TableView
from matchtool.views.widgets.basics import column

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow

LEFT, RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea


class PanelKind(NamedTuple):
    title: str
    build: Callable[["MainWindow"], QWidget]
    place: Qt.DockWidgetArea | str | None
    """An area, or the title of the panel that it is a tab of; None for a window of its own."""
    shown: bool = False
    key: str = ""


class Holder(QWidget):
    """Qt falls back on size hints whenever a tab is added, so these are the sizes of the default layout."""

    def __init__(self, wanted: Callable[[], QSize]) -> None:
        super().__init__()
        self._wanted, self.contents = wanted, column()
        self.setLayout(self.contents)

    def sizeHint(self) -> QSize:
        return self._wanted()

    def hasHeightForWidth(self) -> bool:
        return False


class Dock(QDockWidget):
    def __init__(self, kind: PanelKind, window: "MainWindow") -> None:
        super().__init__(kind.title, window)
        self.kind, self._window = kind, window
        self.built: QWidget | None = None
        self._holder = Holder(self.default_size)
        self.setObjectName(kind.title)
        self.setWidget(self._holder)
        self.visibilityChanged.connect(self._follow_visibility)

    @property
    def panel(self) -> Any:
        if self.built is None:
            self.built = self.kind.build(self._window)
            self._holder.contents.addWidget(self.built)
            for table in self.findChildren(TableView):
                table.menu_opening.connect(partial(self._window.commands.fill_row_menu, table.source.table.name))
        return self.built

    def default_size(self) -> QSize:
        width, height, place = self._window.width(), self._window.height(), self.kind.place
        if isinstance(place, str):
            return self._window.docks[place].default_size()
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


def lay_out(window: "MainWindow") -> None:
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
            size = dock.default_size()
            dock.setGeometry(QRect(window.mapToGlobal(QPoint(4, window.height() - size.height() - 30)), size))
        dock.setVisible(dock.kind.shown)
    leaders = [dock for dock in docks.values() if isinstance(dock.kind.place, Qt.DockWidgetArea)]
    for dock in leaders:
        dock.bring_forward()
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # Qt sizes docks only once they are laid out.
    window.resizeDocks(leaders, [dock.default_size().width() for dock in leaders], Qt.Orientation.Horizontal)
    window.resizeDocks(leaders, [dock.default_size().height() + 20 for dock in leaders], Qt.Orientation.Vertical)
