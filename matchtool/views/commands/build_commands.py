"""The commands that build a network."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from matchtool.models.selection import Side
from matchtool.tasks.building.request import LEAST_POINTS, MOST_POINTS, POINTS_AN_IMAGE
from matchtool.tasks.project.opening import Inputs
from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import combo
from matchtool.views.widgets.dialogs import FormDialog
from matchtool.views.widgets.spin_boxes import WholeBox


def build_network(window: Window) -> None:
    """An empty window asks for the images first."""
    if window.workspace.document.is_open:
        _ask_how(window)
    elif names := dialogs.open_paths(window, "Images to build a network from", dialogs.IMAGES_AND_LISTS):
        window.workspace.opener.open(Inputs(images=names), fresh=True, then=partial(_ask_how, window))


def _ask_how(window: Window) -> None:
    workspace = window.workspace
    count = QLineEdit(placeholderText=f"{POINTS_AN_IMAGE} for each image, and at least {LEAST_POINTS}")
    template = combo(["Choose one that suits the images", f"The current one ({workspace.templates.name})"])
    note = "This finds the overlaps, spreads points evenly over them, and measures each in every image that sees it. "
    if len(workspace.document.network):
        note += "New points go in the gaps, old points get measures on new images, and no measure is moved. "

    def start() -> str | None:
        text = count.text().strip().replace(",", "")
        if text and not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= MOST_POINTS):
            return f"New points must be a whole number from 0 to {MOST_POINTS:,}, or blank."
        workspace.builder.build(int(text) if text else None, chooses_template=template.currentIndex() == 0)
        return None

    workspace.notices.withdrawn.emit("build")
    fields = {"New points": count, "Template": template}
    FormDialog(window, "Build network", "Build", fields, start, note + "One Undo takes it all back.")


def explain_untied(window: Window, reasons: list[tuple[str, str]]) -> None:
    text = QPlainTextEdit("\n\n".join(f"{name}\n{why}" for name, why in reasons), readOnly=True)
    FormDialog(window, "Images that could not be tied", "OK", {"": text}, lambda: None).resize(620, 380)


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
        lambda: window.workspace.builder.fill_gap(side, corners, count.value()),
        note,
    )
