"""Time actions in the real window, and watch for stalls of its thread."""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from matchtool.base.kernel_loader import KernelLoader
from matchtool.models.compiling import CompileWatch
from matchtool.views.application import open_window, settle


def peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


class Stopwatch:
    def __init__(self):
        self._home = tempfile.TemporaryDirectory()
        os.environ["MATCHTOOL_HOME"] = self._home.name
        self.loader = KernelLoader()
        self.window = open_window()
        sys.excepthook = sys.__excepthook__
        self.workspace = self.window.workspace
        CompileWatch(self.loader, self.workspace.jobs, self.workspace.notices, self.window)
        self.window.resize(1920, 1080)
        self.window.show()
        self.window.activateWindow()
        settle(self.window)
        self._last, self._stall = time.perf_counter(), 0.0
        self._pulse = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self._pulse.timeout.connect(self._beat)
        self._pulse.start()
        print("| Action | Seconds | Longest stall (ms) |\n|---|---|---|")

    def _beat(self):
        now = time.perf_counter()
        self._last, self._stall = now, max(self._stall, now - self._last)

    def press(self, key):
        combination = QKeySequence(key)[0]
        QTest.keyClick(QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers())

    def seconds(self, action, until=None):
        """From the action until `until` holds, by default until no job is left, and the window has been painted."""
        until, began = until or (lambda: self.workspace.jobs.idle), time.perf_counter()
        action()
        while True:
            QApplication.processEvents()
            if until() and not self.window.painting.is_held:
                QApplication.processEvents()
                return time.perf_counter() - began
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def report(self, title, *actions, until=None, repeats=1, rest=True):
        """Prints the median. The stall is the longest up to when all the work that was set off has ended."""
        settle(self.window)
        self._last, self._stall, times = time.perf_counter(), 0.0, []
        for action in actions * repeats:
            times.append(self.seconds(action, until))
            if rest:
                settle(self.window)
        print(f"| {title} | {np.median(times):.3f} | {self._stall * 1000:.0f} |", flush=True)
        return float(np.median(times))

    def close(self):
        self._pulse.stop()
        self.workspace.close()
        self.loader.close()
