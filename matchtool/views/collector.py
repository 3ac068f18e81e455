"""Collects cycles on the interface thread only, since freeing a Qt object from a job's thread would crash."""

import gc
import time

from PySide6.QtCore import QObject, QTimer

TICK_MILLISECONDS = 100
YOUNG_SECONDS = 0.5
MOST_YOUNG = 20_000
"""New objects. More would take long enough to be noticed."""
FULL_SECONDS = 300
QUIET_SECONDS = 10
"""Going through every object takes a fifth of a second, so it waits until the window has been idle for this long."""


class Collector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._young_at = self._full_at = self._busy_at = time.monotonic()
        self._timer = QTimer(self, interval=TICK_MILLISECONDS)
        self._timer.timeout.connect(self.collect_if_due)
        self._timer.start()

    def note_work(self) -> None:
        self._busy_at = time.monotonic()

    def collect_if_due(self) -> None:
        now = time.monotonic()
        if now - self._full_at > FULL_SECONDS and now - self._busy_at > QUIET_SECONDS:
            self._young_at = self._full_at = now
            gc.collect()
        elif now - self._young_at > YOUNG_SECONDS or gc.get_count()[0] > MOST_YOUNG:
            self._young_at = now
            gc.collect(1)
