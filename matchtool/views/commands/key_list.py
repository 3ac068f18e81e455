"""The list of keys, for F1 and the manual."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QTreeWidgetItem, QWidget

from matchtool.views.widgets.basics import column
from matchtool.views.widgets.search_list import SearchList, has_words

KeyGroups = Mapping[str, Sequence[tuple[str, str]]]
"""Under each heading, keys and what they do."""
GESTURES: KeyGroups = {
    "In the images and chips": (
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
        ("Click on the fit chip", "Move the right measure to the peak there"),
    ),
    "In the Review grid": (
        ("Arrows", "Go to another measure; with Shift, select several"),
        ("Y, I, O", "Accept, ignore or retry the selected measures"),
        ("Enter, double-click", "Open the measure in the Edit layout"),
    ),
    "In the tables": (
        ("A name", "Type a point's id or an image's name to go to it; Enter stays there, and Esc goes back"),
        ("Ctrl+A", "Select every listed row"),
        ("Ctrl+click, Shift+click", "Select one more row, or a run of rows"),
        ("Ctrl+C", "Copy the selected rows"),
        ("Double-click", "Edit a cell"),
        ("Space", "Tick or untick a proposal in the Adjustment panel"),
        ("Click a heading", "Sort"),
        ("Right-click", "Show the commands for the rows; on a heading, choose the columns"),
    ),
}
"""The keys and clicks that are not those of a menu."""


class KeyList(QDialog):
    def __init__(self, window: QWidget, groups: KeyGroups) -> None:
        super().__init__(window)
        self.setWindowTitle("Keys and mouse")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.search = SearchList("Search for a key, or for what it does", "Key", "Does")
        self._groups: dict[str, tuple[QTreeWidgetItem, list[QTreeWidgetItem]]] = {}
        rows = self.search.rows
        bold = rows.font()
        bold.setBold(True)
        for title, keys in groups.items():
            heading = QTreeWidgetItem(rows, [title])
            heading.setFont(0, bold)
            heading.setFirstColumnSpanned(True)
            self._groups[title] = heading, [QTreeWidgetItem(heading, list(cells)) for cells in keys]
        rows.expandAll()
        rows.setItemsExpandable(False)
        rows.resizeColumnToContents(0)
        self.search.field.textChanged.connect(self._narrow)
        self.setLayout(column(self.search, margin=6))
        self.resize(860, min(900, window.height() - 80))

    def _narrow(self, query: str) -> None:
        for title, (heading, items) in self._groups.items():
            for item in items:
                if len(query.strip()) == 1:  # One letter is in nearly every line, so it stands for that key.
                    is_found = any(
                        key.rpartition("+")[2] == query.strip().upper() or key == query.strip()
                        for key in item.text(0).split(", ")
                    )
                else:
                    is_found = has_words(query, f"{title} {item.text(0)} {item.text(1)}")
                item.setHidden(not is_found)
            heading.setHidden(all(item.isHidden() for item in items))
