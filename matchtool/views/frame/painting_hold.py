"""After a step or an edit, tables, pictures and the preview arrive one by one. This has them painted together."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from matchtool.models.workspace import Workspace

LONGEST_MILLISECONDS = 60
_UPDATE = QEvent.Type.UpdateRequest


class PaintingHold(QObject):
    """One painting is quicker than several, and does not flicker."""

    def __init__(self, window: QWidget, workspace: Workspace, is_ready: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window = window
        self._is_ready = is_ready
        self._holding = QTimer(self, singleShot=True, interval=LONGEST_MILLISECONDS)
        self._holding.timeout.connect(self._release)
        # Panels catch up when the event loop is next idle, and this comes after them.
        self._checking = QTimer(self, singleShot=True, interval=0)
        self._checking.timeout.connect(self._release_if_ready)
        workspace.selection.changed.connect(self._hold)
        workspace.jobs.delivered.connect(self._check_soon)

    @property
    def is_held(self) -> bool:
        return self._holding.isActive()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """Qt remembers what needs painting until it gets its request."""
        return event.type() is _UPDATE

    def hold_briefly(self) -> None:
        """Until the panels that have just come into sight have caught up, and waiting keys have been heard."""
        self._hold()
        self._check_soon()

    def _hold(self) -> None:
        if not self.is_held:
            self._holding.start()
            self._window.installEventFilter(self)

    def _check_soon(self) -> None:
        if self.is_held:
            self._checking.start()

    def _release_if_ready(self) -> None:
        if self._is_ready():
            self._release()

    def _release(self) -> None:
        self._holding.stop()
        self._window.removeEventFilter(self)
        QCoreApplication.postEvent(self._window, QEvent(_UPDATE))
