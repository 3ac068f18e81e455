"""The commands that deal with measures under review. In the grid, each then moves on to the next."""

from matchtool.tasks.quality.review_list import Scope
from matchtool.views.commands.window import Window


def show_problems(window: Window) -> None:
    window.workspace.review_table.choose(Scope.PROBLEMS)
    window.docks["Review"].bring_forward().setFocus()


def accept(window: Window) -> None:
    window.workspace.review_table.keep_order()
    window.workspace.registrar.accept(window.workspace.selection.measure_keys)
    _move_on(window)


def ignore(window: Window) -> None:
    """The grid moves on at once, so it must not leave behind a point with an ignored reference."""
    table = window.workspace.review_table
    table.keep_order()
    window.workspace.editor.toggle_measures("ignored", replaces_reference=table.is_shown)
    _move_on(window)


def retry(window: Window) -> None:
    """It stays on the measure, since the user wants to see the result."""
    window.workspace.review_table.keep_order()
    window.docks["Review"].panel.retry()


def _move_on(window: Window) -> None:
    dock = window.docks["Review"]
    if dock.built:
        dock.panel.grid.move_on()
