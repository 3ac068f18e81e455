"""Chooses one side's image. Typing searches the names."""

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QComboBox, QCompleter

from matchtool.base.wording import shortened
from matchtool.models.selection import Side
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.tasks.project.catalog import ImageRef

ALWAYS_LISTED = 200
"""With more images than this, the list is only filled while the chooser is in use."""
MEASURED = "\u25cf "
SEEING = "\u25cb "
OVERLAPPING = "\u25eb "
LEGEND = f"{MEASURED}measures this point\n{SEEING}sees this point\n{OVERLAPPING}overlaps the image on the other side"


class ImageChooser(QComboBox):
    """The images are marked, and listed, in the order of `LEGEND`."""

    def __init__(self, workspace: Workspace, side: Side) -> None:
        super().__init__(editable=True)
        self._workspace = workspace
        self._side = side
        self._names = QStringListModel(self)
        self._listed: list[ImageRef] = []
        self._filled_for: tuple[object, ...] = ()
        self.setModel(self._names)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(20)
        completer, field = QCompleter(self._names, self), self.lineEdit()
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.setCompleter(completer)
        assert field is not None
        self._field = field
        field.editingFinished.connect(self._show_current)
        field.returnPressed.connect(self._search)
        self.activated.connect(self._choose)
        workspace.selection.changed.connect(self._follow_selection)
        workspace.sightings.changed.connect(self._follow_sightings)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if event.reason() is not Qt.FocusReason.PopupFocusReason:
            self._fill(everything=True)
        super().focusInEvent(event)

    def _follow_selection(self) -> None:
        """Most edits, and many steps, leave the list as it is."""
        selection, catalog = self._workspace.selection, self._workspace.image_set.catalog
        serials = [measure.serial for measure in selection.point.measures] if selection.point else []
        sightings, other = self._workspace.sightings, selection.serials[self._side.other]
        marked = list(sightings.found), set(sightings.overlapping(other))
        wanted = (serials, *selection.sides, catalog.facts, catalog.basemap, marked)
        if wanted != self._filled_for or self.hasFocus() or self.view().isVisible():
            self._fill()
            self._filled_for = wanted

    def _follow_sightings(self) -> None:
        is_typing = self.hasFocus() and self._field.isModified()
        if is_typing:
            return
        was_selected = self._field.hasSelectedText()
        self._fill()
        if was_selected:  # Typing must still replace the name.
            self._field.selectAll()

    def _fill(self, everything: bool = False) -> None:
        self._filled_for = ()
        point, catalog = self._workspace.selection.point, self._workspace.image_set.catalog
        own = dict.fromkeys(measure.serial for measure in point.measures) if point else {}
        sightings, other = self._workspace.sightings, self._workspace.selection.serials[self._side.other]
        is_in_use = everything or self.hasFocus() or self.view().isVisible()
        if is_in_use:  # Searching at every change of point would slow the step to the next.
            sightings.search()
            sightings.search_overlaps(other)
        marks: dict[ImageRef, str] = dict.fromkeys(own, MEASURED)
        marks |= {ref: SEEING for ref in sightings.found if ref not in own}
        marks |= {
            ref: OVERLAPPING for ref in sorted(sightings.overlapping(other), key=catalog.name) if ref not in marks
        }
        lists_all = is_in_use or len(catalog.facts) <= ALWAYS_LISTED
        others = catalog.facts if lists_all else catalog.facts.keys() & self._workspace.selection.serials
        self._listed = [*marks, *(serial for serial in others if serial and serial not in marks)]
        if catalog.basemap:
            self._listed.append(catalog.basemap)
        names = [marks.get(ref, "") + catalog.name(ref) for ref in self._listed]
        if names != self._names.stringList():
            self._names.setStringList(names)
        self._show_current()

    def _show_current(self) -> None:
        serial = self._workspace.selection.sides[self._side]
        self.setCurrentIndex(self._listed.index(serial) if serial in self._listed else -1)
        self.setEditText(self.itemText(self.currentIndex()))
        self._field.setCursorPosition(0)
        self.setToolTip(plain_tip(f"{serial}\n\n{LEGEND}" if isinstance(serial, str) else LEGEND))

    def _search(self) -> None:
        typed = self.currentText().strip().lower() if self._field.isModified() else ""
        names = self._names.stringList()
        row = next((row for row, name in enumerate(names) if typed and typed in name.lower()), -1)
        if typed and row < 0:
            self._workspace.notices.warn(f"No image has {shortened(typed)} in its name.")
        self.activated.emit(row)
        self._show_current()

    def _choose(self, row: int) -> None:
        if 0 <= row < len(self._listed) and self._listed[row] != self._workspace.selection.sides[self._side]:
            self._workspace.selection.show(self._side, self._listed[row])
