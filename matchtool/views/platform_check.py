"""Say what Qt lacks, and how to get it, where Qt itself would abort."""

import ctypes
import os
import re
import sys
from pathlib import Path

from matchtool.base.errors import MatchtoolError

_PACKAGES = {
    "libEGL": "libegl1",
    "libGL": "libgl1",
    "libglib-2.0": "libglib2.0-0",
    "libgthread-2.0": "libglib2.0-0",
    "libxcb-render-util": "libxcb-render-util0",
}
NO_DISPLAY = (
    "there is no display to open the window on. Run matchtool from a desktop or connect with `ssh -X`; "
    "--screenshot and the batch commands work without one."
)


def missing_library(error: str) -> str:
    match = re.search(r"(lib[\w.+-]+?)\.so\.?(\d*)[\d.]*: cannot open", error)
    if match is None:
        return f"Qt could not start: {error}"
    name, version = match.groups()
    separator = "-" if name[-1].isdigit() else ""
    package = _PACKAGES.get(name) or f"{name.lower()}{separator}{version}"
    return (
        f"Qt needs the system library {name}.so.{version}. On Debian or Ubuntu: sudo apt install {package}. "
        f"On Fedora: sudo dnf install '{name}.so.{version}()(64bit)'."
    )


def prepare_qt(headless_allowed: bool) -> None:
    if sys.platform == "linux" and not any(map(os.environ.get, ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"))):
        if not headless_allowed:
            raise MatchtoolError(NO_DISPLAY)
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        from PySide6 import QtCore, QtWidgets
    except ImportError as error:
        raise MatchtoolError(missing_library(str(error))) from None
    if QtWidgets.QApplication.instance():
        return
    heard: list[str] = []

    def listen(kind: QtCore.QtMsgType, context: object, message: str) -> None:
        heard.append(message)
        if kind is QtCore.QtMsgType.QtFatalMsg:
            plugins = QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath)
            print(f"matchtool: {_diagnosis(Path(plugins), heard)}", file=sys.stderr, flush=True)
            os._exit(1)  # Qt aborts as soon as this returns.

    QtCore.qInstallMessageHandler(listen)
    QtWidgets.QApplication(["matchtool"])
    # The off-screen platform warns of every window feature that it lacks.
    is_offscreen = QtWidgets.QApplication.platformName() == "offscreen"
    QtCore.qInstallMessageHandler((lambda *_: None) if is_offscreen else None)


def _diagnosis(plugins: Path, heard: list[str]) -> str:
    if any("could not connect to display" in message for message in heard):
        return f"the display {os.environ.get('DISPLAY', '')} cannot be reached, so {NO_DISPLAY}"
    if sys.platform == "linux" and os.environ.get("QT_QPA_PLATFORM", "xcb") == "xcb":
        try:
            ctypes.CDLL(str(plugins / "platforms/libqxcb.so"))
        except OSError as error:
            return missing_library(str(error))
    return f"Qt could not start: {' '.join(heard[0].split())}"
