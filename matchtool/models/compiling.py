"""Start loading the kernels once the window is at rest, and say so while they are being compiled."""

from PySide6.QtCore import QObject, QTimer

from matchtool.base.kernel_loader import KernelLoader
from matchtool.models.jobs import Jobs
from matchtool.models.notices import Notices

TOPIC = "compiling"
COMPILING = "Compiling a part of the engine, which each part needs once. You can work meanwhile, but batches wait."


class CompileWatch(QObject):
    def __init__(self, loader: KernelLoader, jobs: Jobs, notices: Notices, parent: QObject) -> None:
        super().__init__(parent)
        self._loader = loader
        self._jobs = jobs
        self._notices = notices
        self._has_said = False
        timer = QTimer(self, interval=250)
        timer.timeout.connect(self.look)
        timer.start()

    def look(self) -> None:
        if self._jobs.idle:
            self._loader.begin()
        if self._loader.is_compiling and not self._has_said:
            self._has_said = True
            self._notices.inform(COMPILING, topic=TOPIC)
        elif self._has_said and self._loader.is_idle:
            self._has_said = False
            self._notices.withdrawn.emit(TOPIC)
        self._loader.rest()
