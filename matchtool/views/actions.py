"""Every action, declared once. Menus, the toolbar, row menus and the list of keys are made from this."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.views import file_commands
from matchtool.views.repair_dialog import review_problems

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow


def always(workspace: Workspace) -> bool:
    return True


def is_open(workspace: Workspace) -> bool:
    return workspace.document.is_open


def has_point(workspace: Workspace) -> bool:
    return workspace.selection.point is not None


def has_points(workspace: Workspace) -> bool:
    return len(workspace.selection.slots) > 0


def has_measure(workspace: Workspace) -> bool:
    return workspace.selection.index(Side.RIGHT) is not None


def has_measures(workspace: Workspace) -> bool:
    return len(workspace.selection.measure_keys) > 0


class Action(NamedTuple):
    name: str
    text: str
    run: "Callable[[MainWindow], object] | str"
    """What it does, or the name of the setting that it switches."""
    keys: tuple[str, ...] = ()
    icon: str = ""
    enabled: Callable[[Workspace], bool] = is_open
    help: str = ""


class Choices(NamedTuple):
    """A submenu that picks one value of a setting."""

    text: str
    setting: str
    values: tuple[str, ...]


SEPARATOR = None
RECENT = "recent"
Entry = Action | Choices | str | None

# fmt: off
MENUS: dict[str, list[Entry]] = {
    "&File": [
        Action("open", "&Open network\u2026", file_commands.open_network, ("Ctrl+O",), "folder-open-outline", always),
        RECENT,
        Action("new", "&New network from images\u2026", file_commands.new_network, ("Ctrl+N",), enabled=always),
        Action("demo", "Open the &demo", file_commands.open_demo, enabled=always),
        Action("add_images", "Add &images or a list\u2026", file_commands.add_images, ("Ctrl+I",)),
        SEPARATOR,
        Action("save", "&Save", lambda w: w.workspace.files.save(), ("Ctrl+S",), "content-save-outline"),
        Action("save_as", "Save &as\u2026", file_commands.save_as, ("Ctrl+Shift+S",)),
        Action("problems", "Check for &problems\u2026", review_problems, help="List whatever ISIS would refuse"),
        SEPARATOR,
        Action("open_template", "Open &template\u2026", file_commands.open_template, enabled=always),
        Action("save_template", "Save t&emplate\u2026", file_commands.save_template, enabled=always),
        SEPARATOR,
        Action("quit", "&Quit", lambda w: w.close(), ("Ctrl+Q",), enabled=always),
    ],
    "&Edit": [
        Action("undo", "&Undo", lambda w: w.workspace.document.history.undo(), ("Ctrl+Z", "U"), "undo",
               lambda s: s.document.history.canUndo()),
        Action("redo", "&Redo", lambda w: w.workspace.document.history.redo(), ("Ctrl+Shift+Z", "Shift+U", "Ctrl+Y"),
               "redo", lambda s: s.document.history.canRedo()),
    ],
    "&Measure": [
        Action("register", "&Register", lambda w: w.workspace.editor.register(), ("R",), "target", has_measure,
               "Move the right measure to where the preview found it"),
        Action("ignore_measures", "&Ignore or restore measure", lambda w: w.workspace.editor.toggle_measures("ignored"),
               ("I",), "eye-off-outline", has_measures),
        Action("lock_measures", "&Lock or unlock measure", lambda w: w.workspace.editor.toggle_measures("locked"),
               ("L",), enabled=has_measures),
    ],
    "&Point": [
        Action("ignore_points", "&Ignore or restore points", lambda w: w.workspace.editor.toggle_points("ignored"),
               ("Shift+I",), enabled=has_points),
        Action("lock_points", "&Lock or unlock points", lambda w: w.workspace.editor.toggle_points("locked"),
               ("Shift+L",), enabled=has_points),
    ],
    "&View": [
        Action("link", "&Link", "link", ("Ctrl+L",), "link-variant", help="Pan and zoom both images together"),
        Action("geom", "&Geom", "geom", ("G",), "rotate-3d-variant",
               help="Draw the right side in the left's scale and orientation"),
        SEPARATOR,
        Action("zoom_in", "Zoom &in", lambda w: w.pair.active.zoom_by(2), ("+", "=")),
        Action("zoom_out", "Zoom &out", lambda w: w.pair.active.zoom_by(0.5), ("-",)),
        Action("actual_size", "&Actual size", lambda w: w.pair.active.zoom_by(1 / w.pair.active.magnification), ("/",)),
        Action("fit", "&Fit the image", lambda w: w.pair.fit(), ("*",), "fit-to-screen-outline"),
        Action("zoom_to_point", "&Zoom to point", lambda w: w.pair.link.zoom_to_point(), ("Z",), "crosshairs-gps",
               has_point),
        SEPARATOR,
        Choices("&Theme", "theme", ("System", "Light", "Dark")),
    ],
    "&Window": [
        Action("reset_layout", "&Reset the layout", lambda w: w.reset_layout()),
        Action("focus_image", "Keyboard to the right &image", lambda w: w.pair.views[Side.RIGHT].setFocus(), ("Esc",)),
        SEPARATOR,
    ],
}
TOOLBAR = ("open", "save", SEPARATOR, "undo", "redo", SEPARATOR, "register", "ignore_measures", SEPARATOR, "link",
           "geom", "fit", "zoom_to_point", SEPARATOR)
TOOLBAR_TEXTS = {"register": "Register", "ignore_measures": "Ignore", "link": "Link", "geom": "Geom"}
"""The other buttons are plain from their icons."""
ROW_MENUS = {
    "points": ("ignore_points", "lock_points"),
    "measures": ("register", "ignore_measures", "lock_measures"),
}
# fmt: on
