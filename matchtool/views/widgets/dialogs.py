"""File choosers and the few questions that cannot be undone."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMenu,
    QMessageBox,
    QWidget,
)

from matchtool.base.wording import some
from matchtool.formats.images.lists import IMAGE_EXTENSIONS
from matchtool.views.widgets.basics import button, column, label, row
from matchtool.views.widgets.theme import tinted

ALL_FILES = "All files (*)"
IMAGES = f"Images ({' '.join('*' + extension for extension in IMAGE_EXTENSIONS)})"
IMAGES_AND_LISTS = f"Images and lists (*.lis *.txt {IMAGES[8:]}"
_EXTENSION = re.compile(r"\.[A-Za-z]{2,}\d?$")
"""The ends of run_1.5 and apollo.v2 are not extensions."""


def open_paths(parent: QWidget, title: str, kinds: str) -> list[str]:
    return QFileDialog.getOpenFileNames(parent, title, _folder(parent), f"{kinds};;{ALL_FILES}")[0]


def open_path(parent: QWidget, title: str, kinds: str, beside: str = "") -> str:
    """It starts in the folder of the file `beside`, or else in the network's."""
    folder = os.path.dirname(beside) or _folder(parent)
    return QFileDialog.getOpenFileName(parent, title, folder, f"{kinds};;{ALL_FILES}")[0]


def save_path_and_kind(parent: QWidget, title: str, name: str, kinds: str) -> tuple[Path | None, str]:
    """A new name without an extension gets that of the chosen kind. Native choosers do not all see to this."""
    start = Path(_folder(parent), name)
    while True:
        chosen, kind = QFileDialog.getSaveFileName(parent, title, str(start), kinds)
        if not chosen:
            return None, kind
        extension = re.search(r"\*(\.\w+)", kind or kinds)
        if extension is None or _EXTENSION.search(chosen) or os.path.exists(chosen):
            return Path(chosen), kind
        start = Path(chosen.rstrip(".") + extension[1])
        if may_replace(parent, [start]):
            return start, kind


def may_replace(parent: QWidget, paths: Iterable[Path]) -> bool:
    """Ask about files that the chooser did not, since their names were made from the one that was typed."""
    names = [path.name for path in paths if os.path.exists(path)]
    if not names:
        return True
    box = _question(
        parent, "Replace", f"Replace {some(names)}, which {'is' if len(names) == 1 else 'are'} already there?"
    )
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    return box.exec() == QMessageBox.StandardButton.Yes


def save_path(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    return save_path_and_kind(parent, title, name, kinds)[0]


def _folder(widget: QWidget | None) -> str:
    """The open network's folder."""
    while widget is not None and not widget.windowFilePath():
        widget = widget.parentWidget()
    return str(Path(widget.windowFilePath()).parent) if widget else ""


class PathField(QWidget):
    """A file name to type, with a Browse button. `choose` is given this field, and gives a name or nothing."""

    def __init__(self, choose: Callable[[QWidget], Path | str | None]) -> None:
        super().__init__()
        self._choose = choose
        self.edit = QLineEdit()
        self.edit.setMinimumWidth(200)
        self.setLayout(row(self.edit, button("Browse\u2026", self._browse), grow=[self.edit]))
        self.setFocusProxy(self.edit)

    def _browse(self) -> None:
        if chosen := self._choose(self):
            self.edit.setText(str(chosen))


def pop_up(menu: QMenu, at: QPoint) -> None:
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.popup(at)


def dismiss_all(window: QWidget) -> None:
    """Close the forms, questions and menus that are open. They were about a network that has now been left."""
    for dialog in window.findChildren(QDialog):
        if isinstance(dialog, FormDialog | QMessageBox) and dialog.isVisible():
            dialog.reject()
    for menu in window.findChildren(QMenu):
        menu.close()


def ask_about_unsaved(parent: QWidget, name: str, save: Callable[[], object], discard: Callable[[], object]) -> None:
    box = _question(parent, "Unsaved edits", f"Save the edits to {name}?")
    saving = box.addButton(QMessageBox.StandardButton.Save)
    saving.clicked.connect(lambda: save())
    box.addButton(QMessageBox.StandardButton.Discard).clicked.connect(lambda: discard())
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(saving)
    box.open()


def ask_about_unfinished(parent: QWidget, titles: list[str], stop: Callable[[], object]) -> None:
    box = _question(parent, "Unfinished work", f"Still running: {', '.join(titles)}. Leaving now drops the results.")
    box.addButton("Leave anyway", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(lambda: stop())
    box.setDefaultButton(box.addButton("Stay", QMessageBox.ButtonRole.RejectRole))
    box.open()


def _question(parent: QWidget, title: str, text: str) -> QMessageBox:
    for earlier in parent.findChildren(QMessageBox):
        if earlier.isVisible():
            earlier.reject()
    box = QMessageBox(QMessageBox.Icon.Question, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


class FormDialog(QDialog):
    """Named fields with one button that acts. `accept` returns a message to keep the dialog open, or nothing."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        verb: str,
        fields: Mapping[str, QWidget],
        accept: Callable[[], str | None],
        note: str = "",
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fields = fields
        self._accept = accept
        form = QFormLayout()
        self.message = label(wrap=True)
        intro = label(note, wrap=True)
        for name, field in fields.items():
            if name.strip():
                form.addRow(label(name), field)
            else:
                form.addRow(field)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._try)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(intro, form, self.message, buttons, margin=10, grow=[form]))
        intro.setVisible(bool(note))
        self.message.hide()
        self.setMinimumWidth(440)
        self.open()

    def warn(self, message: str) -> None:
        self.message.setText(message)
        self.message.setStyleSheet(tinted(False))
        self.message.show()
        # Qt does not make a window taller for text that wraps.
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _try(self) -> None:
        if message := self._accept():
            self.warn(message)
        else:
            self.accept()
