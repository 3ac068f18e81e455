"""The edits that ask for something first, or that depend on where the keyboard is."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLineEdit, QListWidget, QListWidgetItem

from matchtool.base.arrays import set_intersection
from matchtool.base.keys import with_key_names
from matchtool.geometry.estimates import Estimate
from matchtool.models.selection import Side
from matchtool.network.numbers import as_slots
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.commands.window import Window
from matchtool.views.images.measure_canvas import MeasureCanvas
from matchtool.views.panels.tables.table_view import TableView
from matchtool.views.widgets.dialogs import FormDialog

NO_DELETING = ("Images", "Health", "Changes", "History")
"""Panels whose rows are neither points nor measures."""


def delete(window: Window) -> None:
    """Take what the user last chose or worked on: rows of a table, the points of a rectangle, or a measure."""
    workspace, focus = window.workspace, QApplication.focusWidget()
    editor, selection = workspace.editor, workspace.selection
    table = focus.source if isinstance(focus, TableView) else None
    is_on_left = isinstance(focus, MeasureCanvas) and focus.side is selection.attended is Side.LEFT
    if focus and (title := next((each for each in NO_DELETING if window.docks[each].isAncestorOf(focus)), None)):
        workspace.notices.inform(
            f"Nothing was deleted: {with_key_names('Del')} takes points and measures, not rows of {title}."
        )
    elif table and table.table is MEASURES:
        editor.delete_measures(set_intersection(selection.measure_keys, table.keys))
    elif table and table.table is POINTS and selection.attended is None:
        if len(listed := set_intersection(selection.slots, table.keys)):
            editor.delete_points(as_slots(listed))
        elif selection.point:
            workspace.notices.inform(f"Nothing was deleted: the filter hides {selection.point.id}.")
    elif len(selection.slots) > 1 and selection.attended is None:
        delete_points(window)
    elif len(keys := selection.key(Side.LEFT) if is_on_left else selection.measure_keys):
        editor.delete_measures(keys)
    else:
        workspace.notices.inform(
            with_key_names("The point has no measure there to delete. Shift+Del deletes the point.")
        )


def delete_points(window: Window) -> None:
    window.workspace.editor.delete_points(window.workspace.selection.slots)


def delete_measures(window: Window) -> None:
    window.workspace.editor.delete_measures(window.workspace.selection.measure_keys)


def rename(window: Window) -> None:
    editor, selection = window.workspace.editor, window.workspace.selection
    slot, point = selection.slot, selection.point
    if slot is not None and point:
        field = QLineEdit(point.id)
        field.selectAll()
        FormDialog(
            window, "Rename the point", "Rename", {"Id": field}, lambda: editor.rename(slot, field.text().strip())
        )


def add_measures(window: Window) -> None:
    workspace, slot = window.workspace, window.workspace.selection.slot
    if len(workspace.selection.slots) > 1:
        workspace.builder.extend(workspace.selection.slots)
        return

    def ask(estimates: dict[str, Estimate]) -> None:
        point, catalog = workspace.selection.point, workspace.image_set.catalog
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
            workspace.creator.add_measures(chosen, estimates, slot)
            return None

        FormDialog(
            window, "Add measures", "Add", {"": choices}, add, "Images that are predicted to see the point are ticked."
        )

    workspace.creator.predict(ask)
