"""The list of keys, for F1 and the manual."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QTreeWidgetItem, QWidget

from matchtool.views.widgets.basics import column, listing

GESTURES = (
    ("Arrows", "Nudge the measure in the view that has the keyboard, by one screen pixel"),
    ("Shift+arrows", "Nudge by 0.1 pixel"),
    ("Ctrl+arrows", "Pan"),
    ("Click", "Pick a point in an image; move the measure there in a chip"),
    ("Drag", "Move the current measure, resize a box by its corner, or pan"),
    ("Shift+drag", "Select the points in a rectangle"),
    ("Ctrl+click", "Draw a line for picmatch; a plain click clears it"),
    ("Double-click", "Put the current point there"),
    ("Right-click", "Make a new point"),
    ("Wheel", "Zoom"),
)


def show_keys(window: QWidget, keys: Iterable[tuple[str, str]]) -> None:
    dialog, rows = QDialog(window), listing("Key", "Does")
    for cells in (*GESTURES, *keys):
        QTreeWidgetItem(rows, list(cells))
    rows.resizeColumnToContents(0)
    dialog.setWindowTitle("Keys and mouse")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(column(rows, margin=6))
    dialog.resize(760, min(900, window.height() - 80))
    dialog.show()
