"""Docks that build their panel when first shown."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QObject, QSize, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from matchtool.models.workspace import Workspace
from matchtool.views.images.image_pair import ImagePair
from matchtool.views.widgets.basics import column


class PanelHost(NamedTuple):
    """What a panel may be built from."""

    workspace: Workspace
    pair: ImagePair
    docks: Mapping[str, "Dock"]
    run: Callable[[str], object]
    """Triggers the action with a name."""


class PanelKind(NamedTuple):
    title: str
    build: Callable[[PanelHost], QWidget]
    beside: str
    """The panel that it becomes a tab of, in a layout that does not place it."""
    key: str = ""
    home: str = ""
    """For a panel that needs room: the layout to go to when it is asked for in one that does not show it."""


class Holder(QWidget):
    """Qt falls back on size hints whenever a tab is added, so these are the sizes that the layout asks for."""

    def __init__(self) -> None:
        super().__init__()
        self.wanted = QSize()
        self.contents = column()
        self.setLayout(self.contents)

    def sizeHint(self) -> QSize:
        return self.wanted

    def hasHeightForWidth(self) -> bool:
        return False


class Dock(QDockWidget):
    panel_built = Signal(QWidget)
    asked_for = Signal()

    def __init__(self, kind: PanelKind, window: QMainWindow, host: PanelHost) -> None:
        super().__init__(kind.title, window)
        self.kind = kind
        self._host = host
        self.built: QWidget | None = None
        self.holder = Holder()
        self._is_in_sight = False
        self._is_moving = False
        self.setObjectName(kind.title)
        self.setWidget(self.holder)
        self.visibilityChanged.connect(self._follow_visibility)

    @property
    def panel(self) -> Any:
        if self.built is None:
            self.built = self.kind.build(self._host)
            self.holder.contents.addWidget(self.built)
            self.built.installEventFilter(self)
            self.panel_built.emit(self.built)
        return self.built

    def bring_forward(self) -> Any:
        panel = self.panel
        self.asked_for.emit()
        self.show()
        self.raise_()
        panel.show()
        return panel

    def set_moving(self, is_moving: bool) -> None:
        """While a layout is made, docks pass in and out of sight. Their panels hear only where they end."""
        self._is_moving = is_moving
        self._follow_visibility(self._is_in_sight)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return self._is_moving and event.type() == QEvent.Type.Hide

    def _follow_visibility(self, is_in_sight: bool) -> None:
        # Qt only moves a tab that is behind another out of sight. Hiding its panel lets that stop working too.
        self._is_in_sight = is_in_sight
        if not self._is_moving and (is_in_sight or self.built is not None):
            self.panel.setVisible(is_in_sight)
