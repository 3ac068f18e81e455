"""Say that the engine is being compiled, which makes the first run slow."""

from PySide6.QtCore import QObject, QTimer

from matchtool.base import kernels
from matchtool.models.notices import Notices

TOPIC = "compiling"
COMPILING = "Compiling the engine for this computer\u2026"
QUIET_LOOKS = 6
"""Kernels are compiled one by one, and the notice should outlast the gaps between them."""


class CompileWatch(QObject):
    def __init__(self, notices: Notices, parent: QObject) -> None:
        super().__init__(parent)
        self._notices = notices
        self._looks_left = 0
        notices.withdrawn.connect(self._forget)
        timer = QTimer(self, interval=250)
        timer.timeout.connect(self.look)
        timer.start()

    def look(self) -> None:
        if kernels.is_compiling():
            if not self._looks_left:
                self._notices.inform(f"{COMPILING} This happens once, and can take half a minute.", topic=TOPIC)
            self._looks_left = QUIET_LOOKS
        elif self._looks_left == 1:
            self._notices.withdrawn.emit(TOPIC)
        elif self._looks_left:
            self._looks_left -= 1

    def _forget(self, topic: str) -> None:
        if topic in ("", TOPIC):
            self._looks_left = 0
