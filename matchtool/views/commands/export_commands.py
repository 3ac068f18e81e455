"""Save the chips as cubes, and any view as a picture."""

from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from matchtool.base.errors import MatchtoolError
from matchtool.formats.saving import replacing
from matchtool.tasks.project.export import chip_paths, export_chips
from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import combo


def save_picture(picture: QImage, path: Path) -> None:
    with replacing(path) as aside:
        if not picture.save(str(aside), "JPEG" if path.suffix.lower() in (".jpg", ".jpeg") else "PNG"):  # type: ignore[call-overload]
            raise MatchtoolError(f"{path}: the picture could not be written")


def chips(window: Window) -> None:
    workspace = window.workspace
    result = workspace.preview.shown.result
    if result is None:
        workspace.notices.warn(workspace.preview.shown.message)
        return
    title = "Export the chips; .pattern.cub, .search.cub and .fit.cub are added"
    path = dialogs.save_path(window, title, "chips", dialogs.ALL_FILES)
    if path and dialogs.may_replace(window, chip_paths(path)):
        inputs = workspace.exports.inputs()
        workspace.exports.write(
            path,
            lambda _: export_chips(result, path, inputs()),
            lambda names: workspace.notices.inform(f"Wrote {', '.join(names)}."),
        )


def picture(window: Window) -> None:
    pair, workspace = window.pair, window.workspace
    names = (
        "Left image",
        "Right image",
        "Left chip",
        "Right chip",
        "Comparison",
        "Both images with their chips",
        "Whole window",
    )
    views: dict[str, QWidget] = dict(zip(names, (*pair.views, *pair.chips, pair.compare, pair, window), strict=True))
    views |= {title: dock.panel for title, dock in window.docks.items() if dock.built and dock.built.isVisible()}
    choice = combo(views)

    def save() -> None:
        image = views[choice.currentText()].grab().toImage()
        if path := dialogs.save_path(window, "Export the picture", "view.png", "Pictures (*.png *.jpg)"):
            workspace.exports.write(path, lambda _: save_picture(image, path))

    dialogs.FormDialog(window, "Export a picture", "Export\u2026", {"View": choice}, save)
