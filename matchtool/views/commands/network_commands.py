"""The dialogs for the network as a whole: its properties, merging another into it, and taking images out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QRadioButton

from matchtool.base.wording import counted, some
from matchtool.models.editing.network_editor import Incoming
from matchtool.network.properties import known_target, stated
from matchtool.tasks.editing.joining import Clash
from matchtool.tasks.project.dropping import DropRules
from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import column, combo, holding

MERGEABLE = "Networks, with their lists (*.net *.cnet *.ctl *.pvl *.csv *.lis)"
CLASH_TEXTS = {
    Clash.RENAME: "&Keep both, and add _2 to the incoming id",
    Clash.COMBINE: "&They are one feature: add the incoming measures on images that the point lacks",
    Clash.SKIP: "&Leave the incoming point out",
    Clash.REPLACE: "&Replace the point with the incoming one",
}
NO_TARGET = "Nothing says which body this network is of, and ISIS needs that. You may leave it blank for now."


def edit_properties(window: Window, saving: Callable[[], object] | None = None) -> None:
    """`saving` goes on with a first save that has stopped to ask for the target."""
    editor, header = window.workspace.network_editor, window.workspace.document.network.header
    name = QLineEdit(stated(header.network_id))
    target = QLineEdit(known_target(header.target))
    target.setPlaceholderText("Such as Moon, Mars or Enceladus")
    description = QPlainTextEdit(stated(header.description))
    description.setTabChangesFocus(True)
    description.setFixedHeight(5 * description.fontMetrics().lineSpacing())

    def typed() -> dict[str, str]:
        texts = {"network_id": name.text(), "target": target.text(), "description": description.toPlainText()}
        return {field: text.strip() for field, text in texts.items()}

    shown = typed()
    note = NO_TARGET if saving else ""
    if editor.images_target and not shown["target"]:
        target.setText(editor.images_target)
        note = "The network names no target. The one shown is that of its images."

    def accept() -> str | None:
        # A field that was not touched keeps its exact text, which the widget may have tidied.
        changed = {field: text for field, text in typed().items() if text != shown[field]}
        if "network_id" in changed and not stated(changed["network_id"]):
            return "A network needs an id."
        editor.set_properties(changed)
        if saving:
            QTimer.singleShot(0, window, saving)  # Once this dialog has closed.
        return None

    fields = {"Id": name, "Target": target, "Description": description}
    dialogs.FormDialog(window, "Network properties", "Save\u2026" if saving else "OK", fields, accept, note)
    (target if saving else name).setFocus()


def merge_network(window: Window) -> None:
    if names := dialogs.open_paths(window, "Merge a network into this one (select its image list too)", MERGEABLE):
        window.workspace.network_editor.merge_from(names, partial(_ask_about_clashes, window))


def _ask_about_clashes(window: Window, incoming: Incoming) -> None:
    choices = {rule: QRadioButton(text) for rule, text in CLASH_TEXTS.items()}
    choices[Clash.RENAME].setChecked(True)

    def merge() -> None:
        window.workspace.network_editor.merge(incoming, next(rule for rule in choices if choices[rule].isChecked()))

    note = (
        f"{incoming.path.name} has {counted(len(incoming.network), 'point')}. The two networks use "
        f"{counted(len(incoming.clashes), 'id')} for points that differ: {some(incoming.clashes)}."
    )
    dialogs.FormDialog(window, "Merge a network", "Merge", {"": holding(column(*choices.values()))}, merge, note)


def drop_images(window: Window) -> None:
    names = dialogs.open_paths(window, "The images to remove or keep, or a list of them", dialogs.IMAGES_AND_LISTS)
    if not names:
        return
    which = combo(("Remove these images", "Keep only these images"))
    how = combo(("Delete them", "Ignore them"))
    points = QCheckBox("Likewise each Free point that is left with one measure")
    points.setChecked(True)

    def drop() -> None:
        rules = DropRules(which.currentIndex() == 1, how.currentIndex() == 1, spares_points=not points.isChecked())
        window.workspace.network_editor.drop_images(names, rules)

    fields = {"Images": which, "Measures that go": how, "": points}
    note = f"Chosen: {some(Path(name).name for name in names)}. No image file is changed, and this can be undone."
    dialogs.FormDialog(window, "Remove or keep images", "OK", fields, drop, note)
