"""The commands that build a network."""

from matchtool.models.selection import Side
from matchtool.views.commands.window import Window
from matchtool.views.widgets.dialogs import FormDialog
from matchtool.views.widgets.spin_boxes import WholeBox


def fill_gap(window: Window) -> None:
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
