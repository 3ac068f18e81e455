"""Start Qt and run the window."""

import logging
import logging.handlers
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from matchtool.base.errors import MatchtoolError
from matchtool.base.folders import user_folder
from matchtool.base.kernel_loader import KernelLoader
from matchtool.models.compiling import CompileWatch
from matchtool.models.notices import Notice, Notices
from matchtool.models.workspace import Workspace
from matchtool.tasks.project.opening import Inputs
from matchtool.views.collector import Collector
from matchtool.views.commands.export_commands import save_picture
from matchtool.views.main_window import MainWindow

SWITCH_INTERVAL = 0.0002
"""Qt calls into Python for every cell it draws, and each call waits this long for a busy background thread."""
SCREENSHOT_SIZE = (1366, 768)


def report_exceptions(notices: Notices) -> None:
    """Show and log an unexpected exception, and carry on."""
    log, path = logging.getLogger("matchtool"), user_folder() / "matchtool.log"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        log.addHandler(
            logging.handlers.RotatingFileHandler(path, maxBytes=1 << 20, backupCount=1, encoding="utf-8", delay=True)
        )

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        log.error("Unexpected exception", exc_info=(kind, error, trace))
        gist = str(error).partition("\n")[0]  # A compiler's message would fill half the window.
        notices.error(f"Something went wrong ({kind.__name__}: {gist}). Your edits are kept. The details are in {path}")

    sys.excepthook = report


def open_window() -> MainWindow:
    application = QApplication.instance() or QApplication(["matchtool"])
    QApplication.setDesktopFileName("matchtool")
    sys.setswitchinterval(SWITCH_INTERVAL)
    collector = Collector(application)
    window = MainWindow(Workspace())
    collector.watch(window)
    report_exceptions(window.workspace.notices)
    return window


def settle(window: MainWindow) -> None:
    """Run the event loop until no job or redraw is left."""
    quiet, loop = 0, QEventLoop()
    while quiet < 3:
        QTimer.singleShot(5, loop.quit)
        loop.exec()
        quiet = quiet + 1 if window.workspace.jobs.idle else 0


def run(inputs: Inputs, screenshot: Path | None = None) -> None:
    with closing(KernelLoader()) as loader:
        window = open_window()
        CompileWatch(loader, window.workspace.jobs, window.workspace.notices, window)
        _show(window, inputs, screenshot)


def _show(window: MainWindow, inputs: Inputs, screenshot: Path | None) -> None:
    posted: list[Notice] = []
    if screenshot:
        window.workspace.settings.is_temporary = True
        window.workspace.notices.posted.connect(posted.append)
        if QApplication.platformName() == "offscreen":
            window.resize(*SCREENSHOT_SIZE)
    window.show()
    QApplication.processEvents()
    window.workspace.opener.open(inputs)
    if screenshot is None:
        window.workspace.recovery.look_for_orphans()
        signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
        QApplication.exec()
        return
    settle(window)
    picture = window.grab()
    window.close()
    if errors := [notice for notice in posted if notice.topic == "error"]:
        raise MatchtoolError(errors[0].text)
    save_picture(picture.toImage(), screenshot)
