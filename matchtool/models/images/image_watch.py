"""Look in the background for image files that have changed."""

from collections.abc import Callable
from functools import cache, partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication

from matchtool.formats.images.identity import change_listeners
from matchtool.models.jobs import JobKey, Jobs
from matchtool.tasks.project.catalog import Catalog, Listed
from matchtool.tasks.project.image_loading import reopen_changed

CHECK_MILLISECONDS = 3000
MOST_IN_USE = 200


class _Alarm(QObject):
    rang = Signal()


@cache
def _alarm() -> _Alarm:
    """One for the whole program, so that no reading thread ever holds an object that belongs to a window."""
    alarm = _Alarm()
    change_listeners.append(alarm.rang.emit)
    return alarm


class ImageWatch(QObject):
    """Checks the images in use on a timer, and all of them when the user comes back or a read meets a change."""

    checking = Signal()
    found = Signal(object)
    """With the entries that have been opened again."""

    def __init__(self, parent: QObject, jobs: Jobs, settled_catalog: Callable[[], Catalog | None]) -> None:
        """`settled_catalog` gives None while there is nothing to check yet."""
        super().__init__(parent)
        self._jobs = jobs
        self._checking = JobKey()
        self._settled_catalog = settled_catalog
        self._in_use: dict[str, None] = {}
        """Names, the latest last. An image that is being rewritten may have no serial number for a while."""
        self._all_are_due = False
        self._timer = QTimer(self, interval=CHECK_MILLISECONDS)
        self._timer.timeout.connect(self._check)
        self._timer.start()
        _alarm().rang.connect(self._check_all, Qt.ConnectionType.QueuedConnection)
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            application.applicationStateChanged.connect(self._follow_state)

    def note_use(self, name: str) -> None:
        self._in_use.pop(name, None)
        self._in_use[name] = None
        if len(self._in_use) > MOST_IN_USE:
            del self._in_use[next(iter(self._in_use))]

    def start_over(self) -> None:
        self._jobs.cancel(self._checking)
        self._in_use = {}
        self._all_are_due = False

    def catch_up(self) -> None:
        """Make the full check, if one had to wait."""
        if self._all_are_due:
            self._check()

    def _follow_state(self, state: Qt.ApplicationState) -> None:
        if state is Qt.ApplicationState.ApplicationActive:
            self._check_all()

    def _check_all(self) -> None:
        self._all_are_due = True
        self._check()

    def _check(self) -> None:
        catalog = self._settled_catalog()
        if catalog is None or self._jobs.is_running(self._checking):
            return
        entries = (*catalog.listed, *catalog.links.values())
        due = {entry.name: entry for entry in entries if self._all_are_due or entry.name in self._in_use}
        self._all_are_due = False
        self._jobs.run(self._checking, partial(reopen_changed, due.values()), self._deliver)
        self.checking.emit()

    def _deliver(self, reopened: list[Listed]) -> None:
        if reopened:
            self.found.emit(reopened)
        self.catch_up()
