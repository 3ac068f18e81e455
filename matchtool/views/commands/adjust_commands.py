"""The commands of the trial adjustment."""

from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs


def adjust(window: Window) -> None:
    window.workspace.adjuster.adjust()
    window.docks["Adjustment"].bring_forward()


def propose(window: Window) -> None:
    window.workspace.adjustment_outcomes.propose()
    window.docks["Adjustment"].bring_forward().show_proposals()


def export(table: str, window: Window) -> None:
    if path := dialogs.save_path(window, f"Export the adjustment's {table}", f"adjusted_{table}.csv", "CSV (*.csv)"):
        window.workspace.adjustment_outcomes.export(table, path)
