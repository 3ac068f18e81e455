"""The edits that ask for something first, or that depend on where the keyboard is."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem

from matchtool.geometry.locator import Estimate
from matchtool.views.dialogs import FormDialog

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow


def delete(window: "MainWindow") -> None:
    """The Delete key takes points in the Points table or when several are selected, and measures otherwise."""
    editor = window.workspace.editor
    if window.docks["Points"].panel.table.hasFocus() or len(window.workspace.selection.slots) > 1:
        editor.delete_points()
    else:
        editor.delete_measures()


def rename(window: "MainWindow") -> None:
    if point := window.workspace.selection.point:
        field = QLineEdit(point.id)
        field.selectAll()
        FormDialog(
            window,
            "Rename the point",
            "Rename",
            {"Id": field},
            lambda: window.workspace.editor.rename(field.text().strip()),
        )


def add_measures(window: "MainWindow") -> None:
    workspace = window.workspace

    def ask(estimates: dict[str, Estimate]) -> None:
        point, catalog = workspace.selection.point, workspace.library.catalog
        taken = {measure.serial for measure in point.measures} if point else set()
        serials = sorted(
            (serial for serial in catalog.entries if catalog.image(serial) and serial not in taken),
            key=lambda serial: serial not in estimates,
        )
        if not serials:
            workspace.notices.inform("This point already has a measure on every image.")
            return
        choices = QListWidget()
        items = [QListWidgetItem(catalog.name(serial), choices) for serial in serials]
        for serial, item in zip(serials, items, strict=True):
            item.setCheckState(Qt.CheckState.Checked if serial in estimates else Qt.CheckState.Unchecked)

        def add() -> str | None:
            chosen = [
                serial
                for serial, item in zip(serials, items, strict=True)
                if item.checkState() is Qt.CheckState.Checked
            ]
            if not chosen:
                return "Tick at least one image."
            workspace.builder.add_measures(chosen, estimates)
            return None

        FormDialog(
            window, "Add measures", "Add", {"": choices}, add, "Images that are predicted to see the point are ticked."
        )

    workspace.builder.predict(ask)
