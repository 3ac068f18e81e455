"""Every action, declared once. Menus, the toolbar, row menus and the list of keys are made from this."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matchtool.base.keys import MINIMISE, bindings, key_name, with_key_names
from matchtool.models.images.markers import COLOURINGS, VECTORS
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network.point import PointType
from matchtool.tasks.adjusting.tables import TABLES
from matchtool.tasks.display.comparing import COMPOSITES, SMOOTHINGS
from matchtool.tasks.quality.apriori import ORIGINS
from matchtool.tasks.quality.references import CRITERIA
from matchtool.views.commands import (
    adjust_commands,
    build_commands,
    edit_commands,
    export_commands,
    file_commands,
    help_commands,
    network_commands,
    program_commands,
    review_commands,
)
from matchtool.views.commands.command_search import CommandSearch
from matchtool.views.commands.go_to_ground import ask_for_place
from matchtool.views.commands.key_list import GESTURES, KeyGroups
from matchtool.views.commands.repair_dialog import review_problems
from matchtool.views.commands.window import Window
from matchtool.views.frame.layouts import LAYOUTS
from matchtool.views.panels.kinds import PANELS, rank_suspects
from matchtool.views.panels.network import ground_dialogs
from matchtool.views.widgets.theme import THEMES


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


def has_pair(workspace: Workspace) -> bool:
    return workspace.programs.pair() is not None


def can_register(workspace: Workspace) -> bool:
    """An edit that is still in the queue may be about to place the measure."""
    is_placed = workspace.selection.position(Side.RIGHT) is not None
    is_awaited = workspace.document.queue.is_busy or workspace.selection.shows_basemap(Side.RIGHT)
    return is_placed or (has_point(workspace) and is_awaited)


def can_undo(workspace: Workspace) -> bool:
    return workspace.document.history.to_undo is not None or workspace.document.queue.is_busy


def can_redo(workspace: Workspace) -> bool:
    return workspace.document.history.to_redo is not None or workspace.document.queue.is_busy


def has_measures(workspace: Workspace) -> bool:
    return len(workspace.selection.measure_keys) > 0


def has_trial(workspace: Workspace) -> bool:
    return workspace.adjuster.trial is not None


class Action(NamedTuple):
    name: str
    text: str
    run: Callable[[Window], object] | str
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


def _set_type(kind: str, window: Window) -> None:
    window.workspace.editor.set_point_type(kind, window.workspace.selection.slots)


def _choose_references(by: str, window: Window) -> None:
    window.workspace.editor.choose_references(by)


def _set_apriori(origin: str, window: Window) -> None:
    window.workspace.editor.set_apriori(origin)


def _unreview(window: Window) -> None:
    window.workspace.review.mark(window.workspace.selection.slots, reviewed=False)


def _show_panel(title: str, window: Window) -> None:
    window.docks[title].bring_forward().setFocus()


def _start_filter(window: Window) -> None:
    field = window.docks["Points"].bring_forward().filter.field
    field.setFocus()
    field.selectAll()


def _switch_layout(name: str, window: Window) -> None:
    window.arranger.switch(name)


def _next_composite(window: Window) -> None:
    settings = window.workspace.settings
    following = dict(zip(COMPOSITES[-1:] + COMPOSITES[:-1], COMPOSITES, strict=True))
    settings["blink"], settings["compare"] = False, following.get(settings["compare"], COMPOSITES[0])


def key_groups() -> KeyGroups:
    """The gestures, and then the keys of each menu, as they are on this computer."""
    groups = {place: [(with_key_names(keys), does) for keys, does in rows] for place, rows in GESTURES.items()}
    for title, entries in MENUS.items():
        for action in entries:
            if isinstance(action, Action) and action.keys:
                name = action.text.replace("&", "").rstrip("\u2026")
                is_named = not action.help or name.lower() in action.help.lower()
                does = (action.help or name) if is_named else f"{name}: {action.help[0].lower()}{action.help[1:]}"
                keys = ", ".join(map(key_name, bindings(action.keys)))
                groups.setdefault(title.replace("&", ""), []).append((keys, does))
    return groups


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
        Action("merge_network", "Mer&ge a network into this one\u2026", network_commands.merge_network),
        SEPARATOR,
        Action("save", "&Save", lambda w: w.workspace.saver.save(), ("Ctrl+S",), "content-save-outline"),
        Action("save_as", "Save &as\u2026", file_commands.save_as, ("Ctrl+Shift+S",)),
        Action("save_listed", "Save the &listed points as a network\u2026", file_commands.save_listed),
        Action("recover", "Reco&ver unsaved edits", lambda w: w.workspace.recovery.look_for_orphans(is_asked=True),
               enabled=always, help="Look for the edits of a window that crashed"),
        Action("problems", "Check for &problems\u2026", review_problems, help="List whatever ISIS would refuse"),
        SEPARATOR,
        Action("open_template", "Open &template\u2026", file_commands.open_template, enabled=always),
        Action("save_template", "Save t&emplate\u2026", file_commands.save_template, enabled=always),
        SEPARATOR,
        Action("export_chips", "Export the &chips as cubes\u2026", export_commands.chips, enabled=has_measure),
        Action("export_picture", "E&xport a view as a picture\u2026", export_commands.picture),
        SEPARATOR,
        Action("quit", "&Quit", lambda w: w.close(), ("Ctrl+Q",), enabled=always),
    ],
    "&Edit": [
        Action("undo", "&Undo", lambda w: w.workspace.document.history.undo(), ("Ctrl+Z", "U"), "undo", can_undo),
        Action("redo", "&Redo", lambda w: w.workspace.document.history.redo(), ("Ctrl+Shift+Z", "Shift+U", "Ctrl+Y"),
               "redo", can_redo),
        SEPARATOR,
        Action("delete", "&Delete", edit_commands.delete, ("Del",), enabled=lambda s: has_points(s) or has_measures(s),
               help="Delete the rows just chosen, or else the measure being worked on"),
        SEPARATOR,
        Action("drop_images", "Remove or keep &images by a list\u2026", network_commands.drop_images),
        Action("properties", "Network &properties\u2026", network_commands.edit_properties),
        SEPARATOR,
        Action("filter", "&Filter the points", _start_filter, ("Ctrl+F",)),
    ],
    "&Measure": [
        Action("register", "&Register", lambda w: w.workspace.editor.register(), ("R",), "target", can_register,
               "Move the right measure to where the preview found it"),
        Action("find", "&Find", lambda w: w.workspace.finder.find(), ("F",), "map-marker-question-outline", has_point,
               "Put the right measure where the other measures' rays, or else the geometry, predict it"),
        Action("add_measures", "&Add measures\u2026", edit_commands.add_measures, ("A",), enabled=has_point,
               help="Measure the selected points in the other images that see them"),
        Action("accept", "Acce&pt", review_commands.accept, ("Y",), enabled=has_measures,
               help="Vouch for the selected measures. One that failed moves to its best peak"),
        Action("retry", "Retry with an&other template", review_commands.retry, ("O",), enabled=has_measures,
               help="Register the selected measures with the template named in the Review panel"),
        Action("carry", "&Carry the others with the reference", lambda w: w.workspace.creator.carry(), ("C",),
               enabled=lambda s: s.creator.can_carry),
        SEPARATOR,
        Action("ignore_measures", "&Ignore or restore measure", review_commands.ignore,
               ("I",), "eye-off-outline", has_measures),
        Action("lock_measures", "&Lock or unlock measure", lambda w: w.workspace.editor.toggle_measures("locked"),
               ("L",), enabled=has_measures),
        Action("make_reference", "&Make the right measure the reference", lambda w: w.workspace.editor.make_reference(),
               ("E",), enabled=has_measure),
        Action("delete_measures", "&Delete measure", edit_commands.delete_measures, enabled=has_measures),
        SEPARATOR,
        Action("next_measure", "&Next measure", lambda w: w.workspace.review.step_measure(1), ("M", "PgDown"),
               enabled=has_point),
        Action("previous_measure", "&Previous measure", lambda w: w.workspace.review.step_measure(-1),
               ("Shift+M", "PgUp"), enabled=has_point),
        Action("worst_measure", "&Worst measure", lambda w: w.workspace.review.show_worst(), ("W",), enabled=has_point),
    ],
    "&Point": [
        Action("register_points", "&Register selected points",
               lambda w: w.workspace.registrar.register_points(w.workspace.selection.slots), ("Shift+R",),
               enabled=has_points),
        SEPARATOR,
        Action("ignore_points", "&Ignore or restore points", lambda w: w.workspace.editor.toggle_points("ignored"),
               ("Shift+I",), enabled=has_points),
        Action("lock_points", "&Lock or unlock points", lambda w: w.workspace.editor.toggle_points("locked"),
               ("Shift+L",), enabled=has_points),
        *(Action(kind.lower(), f"Make {kind}", partial(_set_type, kind), enabled=has_points) for kind in PointType),
        Action("rename", "Re&name\u2026", edit_commands.rename, ("N",), enabled=has_point),
        Action("merge", "&Merge the two selected points", lambda w: w.workspace.editor.merge(),
               enabled=lambda s: len(s.selection.slots) == 2),
        Action("delete_points", "&Delete points", edit_commands.delete_points, ("Shift+Del",), enabled=has_points),
        SEPARATOR,
        *(Action(f"reference_by_{by}", f"Choose references by {words}", partial(_choose_references, by),
                 enabled=has_points) for by, words in CRITERIA.items()),
        *(Action(f"apriori_from_{origin}", f"Set a priori position from {words}", partial(_set_apriori, origin),
                 enabled=has_points) for origin, words in ORIGINS.items()),
        SEPARATOR,
        Action("next_point", "Ne&xt point", lambda w: w.workspace.review.step_point(1), ("P",),
               help="Count this point as reviewed, and go to the next"),
        Action("previous_point", "&Previous point", lambda w: w.workspace.review.step_point(-1), ("Shift+P",)),
        Action("unreview", "Mark as not re&viewed", _unreview, enabled=has_points,
               help="Take the reviewed mark off the selected points"),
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
        Action("go_to_ground", "Go to latitu&de and longitude\u2026", ask_for_place, ("Ctrl+Shift+G",)),
        SEPARATOR,
        Action("blink", "&Blink", "blink", ("B",), "swap-horizontal", help="Alternate the chips in the middle view"),
        Action("blink_all", "Blink through all &measures", "blink_all", ("Shift+B",)),
        Choices("&Compare by", "compare", COMPOSITES),
        Action("next_composite", "&Next way to compare", _next_composite, ("X",)),
        Choices("&Smooth the chips", "smoothing", SMOOTHINGS),
        Action("crosshair", "Cross&hair", "crosshair", ("H",)),
        Action("compass", "No&rth, sun and scale", "compass"),
        Action("rays", "Where the other ra&ys meet", "rays"),
        Action("chip_zoom_linked", "Zoom the chips together", "chip_zoom_linked"),
        SEPARATOR,
        Choices("Colour mar&kers by", "marker_colours", COLOURINGS),
        Choices("&Vectors", "vectors", VECTORS),
        Action("filter_markers", "Mark only the filtered points", "filter_markers"),
        SEPARATOR,
        Choices("&Theme", "theme", THEMES),
    ],
    "&Adjust": [
        Action("adjust", "&Adjust", adjust_commands.adjust, ("J",),
               help="Make a trial adjustment now. It changes neither the network nor any cube"),
        Action("propose", "&Propose measures to ignore", adjust_commands.propose, ("Shift+J",),
               help="Look for blunders, and list them for review"),
        Action("record_adjustment", "&Record the adjustment", lambda w: w.workspace.adjustment_outcomes.record(),
               enabled=has_trial, help="Write residuals and adjusted positions into the network, as one step"),
        SEPARATOR,
        *(Action(f"export_adjusted_{table}", f"Export the table of {table}\u2026",
                 partial(adjust_commands.export, table), enabled=has_trial) for table in TABLES),
    ],
    "&Tools": [
        Action("build", "B&uild network\u2026", build_commands.build_network, ("Ctrl+B",), enabled=always,
               help="Find the overlaps, and place and register points on all the images"),
        Action("fill_gap", "&Fill a gap\u2026", build_commands.fill_gap, enabled=lambda s: all(s.selection.serials)),
        SEPARATOR,
        Action("coreg", "&coreg\u2026", program_commands.run_coreg, enabled=has_pair),
        Action("pointreg", "&pointreg\u2026", program_commands.run_pointreg),
        Action("picmatch", "pic&match\u2026", program_commands.run_picmatch, enabled=has_pair),
        Action("align", "&Align the pair\u2026", program_commands.run_align, enabled=lambda s: s.programs.can_align),
        Action("find_pattern", "Find a patter&n\u2026", program_commands.run_find_pattern,
               enabled=lambda s: s.image_set.catalog.image(s.selection.serials[1]) is not None),
        SEPARATOR,
        Action("suspects", "&Rank suspect measures", lambda w: rank_suspects(w.workspace, w.docks)),
        SEPARATOR,
        Action("open_basemap", "&Open a basemap\u2026", lambda w: ground_dialogs.open_basemap(w, w.workspace)),
        Action("open_dem", "Open a &DEM\u2026", lambda w: ground_dialogs.open_dem(w, w.workspace)),
        Action("import_ground", "&Import ground points\u2026", lambda w: ground_dialogs.import_points(w, w.workspace),
               help="From a CSV of latitude, longitude and radius"),
        Action("basemap", "Show or leave the &basemap", lambda w: w.workspace.ground_control.show_basemap(), ("D",),
               enabled=lambda s: s.image_set.catalog.basemap is not None),
    ],
    "&Window": [
        *(Action(f"layout_{name}", f"{name} layout", partial(_switch_layout, name), (f"Alt+{number}",),
                 help=layout.help)
          for number, (name, layout) in enumerate(LAYOUTS.items(), 1)),
        Action("reset_layout", "&Reset the layout", lambda w: w.reset_layout()),
        Action("focus_image", "Keyboard to the right &image", lambda w: w.pair.views[Side.RIGHT].setFocus(), ("Esc",)),
        SEPARATOR,
        *(Action(kind.title, kind.title, partial(_show_panel, kind.title), (kind.key,) if kind.key else (),
                 help=f"Show the {kind.title} panel")
          for kind in PANELS),
    ],
    "&Help": [
        Action("search_commands", "&Search the commands\u2026", CommandSearch, ("Ctrl+K",), enabled=always),
        Action("keys", "&Keys and mouse", lambda w: help_commands.show_keys(w, key_groups()), ("F1",), enabled=always),
        Action("manual", "&Manual", help_commands.show_manual, enabled=always, help="Read the tutorial and the guides"),
        SEPARATOR,
        Action("about", "&About matchtool", help_commands.show_about, enabled=always, help="Show the version"),
    ],
}
MAC_MINIMISE = Action("minimise", "Minimise", lambda w: w.showMinimized(), (MINIMISE,), enabled=always)
TOOLBAR = ("open", "save", SEPARATOR, "undo", "redo", SEPARATOR, "register", "find", "ignore_measures", "blink",
           SEPARATOR, "link", "geom", "fit", "zoom_to_point", SEPARATOR)
TOOLBAR_TEXTS = {"register": "Register", "find": "Find", "ignore_measures": "Ignore", "blink": "Blink", "link": "Link",
                 "geom": "Geom"}
"""The other buttons are plain from their icons."""
ROW_MENUS = {
    "points": ("register_points", "ignore_points", "lock_points", "unreview", "rename", "merge", "delete_points"),
    "measures": ("register", "find", "ignore_measures", "lock_measures", "make_reference", "delete_measures"),
}
# fmt: on
