"""Collects cycles on the interface thread only, since freeing a Qt object from a job's thread would crash."""

import gc
import time

from PySide6.QtCore import QObject, QTimer

from matchtool.views.main_window import MainWindow

TICK_MILLISECONDS = 100
YOUNG_SECONDS = 0.5
MOST_YOUNG = 20_000
"""New objects. More would take long enough to be noticed."""
FULL_SECONDS = 300
QUIET_SECONDS = 10
"""Going through every object takes a fifth of a second, so it waits until the user has paused for this long."""
LONGEST_WAIT_SECONDS = 900


class Collector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._young_at = self._used_at = time.monotonic()
        self._full_due = self._used_at + FULL_SECONDS
        self._has_had_network = False
        self._timer = QTimer(self, interval=TICK_MILLISECONDS)
        self._timer.timeout.connect(self.collect_if_due)
        self._timer.start()

    def watch(self, window: MainWindow) -> None:
        """Typing and scrolling paint. Jobs are no sign of the user, since some run every few seconds."""
        workspace = window.workspace
        for signal in (workspace.selection.changed, workspace.document.changed, window.pair.hovered, window.painted):
            signal.connect(self._note_use)
        workspace.document.replaced.connect(self._note_garbage)

    def collect_if_due(self) -> None:
        now = time.monotonic()
        may_pause = now - self._used_at > QUIET_SECONDS or now - self._full_due > LONGEST_WAIT_SECONDS
        if now >= self._full_due and may_pause:
            self._young_at, self._full_due = now, now + FULL_SECONDS
            gc.collect()
        elif now - self._young_at > YOUNG_SECONDS or gc.get_count()[0] > MOST_YOUNG:
            self._young_at = now
            gc.collect(1)

    def _note_use(self) -> None:
        self._used_at = time.monotonic()

    def _note_garbage(self) -> None:
        """Cycles may keep the network that was open before."""
        if self._has_had_network:
            self._full_due = time.monotonic()
        self._has_had_network = True
