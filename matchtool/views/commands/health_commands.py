"""From a finding to the rows concerned, and filling a gap."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from matchtool.models.selection import Side
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.widgets.dialogs import FormDialog
from matchtool.views.widgets.spin_boxes import WholeBox

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow


def show_rows(window: "MainWindow", table: str, text: str) -> None:
    window.docks[table.title()].bring_forward().table.source.set_filter(text)


def rank_suspects(window: "MainWindow") -> None:
    table = window.docks["Points"].bring_forward().table
    table.set_column_shown("suspect", True)
    window.docks["Measures"].panel.table.set_column_shown("suspect", True)
    table.sortByColumn(POINTS.columns.index(POINTS["suspect"]), Qt.SortOrder.DescendingOrder)


def fill_gap(window: "MainWindow") -> None:
    drawn = next((view for view in window.pair.views if view.band_corners is not None), None)
    count = WholeBox(minimum=1, maximum=1000)
    count.setValue(10)
    note = (
        "They go on well-textured ground in the rectangle that you drew."
        if drawn
        else "They go on well-textured ground where the two images overlap and share no points. To choose the place, "
        "Shift+drag a rectangle first."
    )
    side, corners = (drawn.side, drawn.band_corners) if drawn else (Side.LEFT, None)
    FormDialog(
        window,
        "Fill a gap",
        "Seed",
        {"New points": count},
        lambda: window.workspace.creator.fill_gap(side, corners, count.value()),
        note,
    )
