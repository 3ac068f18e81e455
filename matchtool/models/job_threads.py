"""The threads that jobs run in. They take brief jobs one after another, and long ones side by side."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Protocol

from PySide6.QtCore import QObject, Qt, QThread, QTimer

MOST_THREADS = 32
NICENESS = 5
BRIEF_MILLISECONDS = 6
"""A job that has run for this long no longer holds up the next."""


class Threads(Protocol):
    def submit(self, work: Callable[[], None], /, at_once: bool = False) -> object: ...

    def shutdown(self) -> None: ...


def _lower_priority() -> None:
    """So that the interface thread has a core when there are more jobs than cores."""
    if sys.platform == "linux":  # Qt's priorities do nothing there, and niceness belongs to the thread.
        with suppress(OSError):
            os.nice(NICENESS)
    else:
        QThread.currentThread().setPriority(QThread.Priority.LowPriority)


class JobThreads(QObject):
    """An edit starts half a dozen jobs. Passing Python's lock between them all would take as long as their work.

    For the same reason, nothing starts until the interface thread has returned to its event loop.
    """

    def __init__(self) -> None:
        super().__init__()
        self._threads = ThreadPoolExecutor(MOST_THREADS, "matchtool", _lower_priority)
        self._waiting: deque[Callable[[], None]] = deque()
        self._brief_until = 0.0
        """When the job that started last will count as long, or 0 once it has ended."""
        self._starting = QTimer(self, singleShot=True, interval=0)
        self._starting.timeout.connect(self._start_one)
        self._patience = QTimer(self, singleShot=True, interval=BRIEF_MILLISECONDS)
        self._patience.setTimerType(Qt.TimerType.PreciseTimer)
        self._patience.timeout.connect(self._start_more)

    def submit(self, work: Callable[[], None], /, at_once: bool = False) -> None:
        if at_once:
            self._threads.submit(work)
        else:
            self._waiting.append(work)
            self._starting.start()

    def shutdown(self) -> None:
        """Run what waits, and wait for it."""
        self._start_all()
        self._threads.shutdown()

    def _start_one(self) -> None:
        if self._waiting and not self._is_busy_briefly():
            self._threads.submit(self._work_through)
        if self._waiting and not self._patience.isActive():
            self._patience.start()

    def _start_more(self) -> None:
        if not self._is_busy_briefly():
            self._start_all()
        elif self._waiting:
            self._patience.start()

    def _start_all(self) -> None:
        for _ in range(len(self._waiting)):
            self._threads.submit(self._work_through)

    def _is_busy_briefly(self) -> bool:
        return time.monotonic() < self._brief_until

    def _work_through(self) -> None:
        while True:
            try:
                work = self._waiting.popleft()
            except IndexError:
                return
            until = self._brief_until = time.monotonic() + BRIEF_MILLISECONDS / 1000
            work()
            if self._brief_until == until:
                self._brief_until = 0.0
