"""The Help menu."""

import platform

import PySide6
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from matchtool.base.folders import user_folder
from matchtool.base.version import __version__
from matchtool.tasks.display.manual import Manual, read_manual
from matchtool.views.commands.key_list import KeyGroups, KeyList
from matchtool.views.commands.manual_window import ManualWindow
from matchtool.views.commands.window import Window


def _bring_up(dialog: QWidget) -> None:
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()


def show_keys(window: Window, groups: KeyGroups) -> None:
    shown = [dialog for dialog in window.findChildren(KeyList) if dialog.isVisible()]
    _bring_up(shown[0] if shown else KeyList(window, groups))


def show_manual(window: Window) -> None:
    """It opens again at the page where it was left."""

    def show(manual: Manual) -> None:
        _bring_up(ManualWindow(window, manual))

    if earlier := window.findChild(ManualWindow):
        _bring_up(earlier)
    else:
        window.workspace.jobs.run(window.reading_manual, lambda _: read_manual(), show)


def show_about(window: Window) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About matchtool", "", QMessageBox.StandardButton.Close, window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setIconPixmap(window.windowIcon().pixmap(64))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(
        f"matchtool {__version__}\n\n"
        "An editor for ISIS control networks, under the MIT licence.\n\n"
        f"Python {platform.python_version()}, PySide {PySide6.__version__}, {platform.system()} {platform.machine()}\n"
        f"Settings, recovery files and the log are in {user_folder()}"
    )
    box.open()
