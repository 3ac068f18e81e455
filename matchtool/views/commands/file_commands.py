"""The File menu's dialogs."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from matchtool.tasks.demo.scene import Demo, make_demo
from matchtool.tasks.project.opening import Inputs
from matchtool.views.widgets import dialogs

if TYPE_CHECKING:
    from matchtool.views.main_window import MainWindow

NETWORKS = "Networks, with their lists (*.net *.cnet *.ctl *.pvl *.lis)"
FORMS = {"binary": "Binary network (*.net)", "pvl": "Text network (*.pvl *.net)"}
TEMPLATES = "Templates (*.def)"


def open_network(window: "MainWindow") -> None:
    if names := dialogs.open_paths(window, "Open a network (select its image list too, if it has one)", NETWORKS):
        window.workspace.files.open_any(names)


def new_network(window: "MainWindow") -> None:
    if names := dialogs.open_paths(window, "Images for the new network", dialogs.IMAGES_AND_LISTS):
        window.workspace.files.open(Inputs(images=names), fresh=True)


def add_images(window: "MainWindow") -> None:
    if names := dialogs.open_paths(window, "Add images or a list", dialogs.IMAGES_AND_LISTS):
        window.workspace.image_set.add(names)


def open_demo(window: "MainWindow") -> None:
    def opened(demo: Demo) -> None:
        window.workspace.files.open(demo.inputs)

    window.workspace.jobs.run(
        "demo", lambda _: make_demo(Path(tempfile.mkdtemp(prefix="matchtool-demo-"))), opened, title="Making the demo"
    )


def save_as(window: "MainWindow", then: Callable[[], object] = lambda: None) -> None:
    document = window.workspace.document
    form = document.network.format
    kinds = ";;".join(sorted(FORMS.values(), key=lambda kind: kind != FORMS[form]))
    path, kind = dialogs.save_path_and_kind(
        window, "Save the network as", document.path.name if document.path else "control.net", kinds
    )
    if path:
        as_text = kind == FORMS["pvl"] or path.suffix.lower() == ".pvl"
        window.workspace.saver.save(path, "pvl" if as_text else "binary", then)


def locate_network(window: "MainWindow", missing: str, then: Callable[[Path], object]) -> None:
    if name := dialogs.open_path(window, f"Where is {missing} now?", NETWORKS):
        then(Path(name).absolute())


def open_template(window: "MainWindow") -> None:
    if name := dialogs.open_path(window, "Open a template", TEMPLATES):
        window.workspace.templates.open(name)


def save_template(window: "MainWindow") -> None:
    templates = window.workspace.templates
    if templates.usable() and (
        path := dialogs.save_path(
            window, "Save the template", str(templates.path or f"{templates.name}.def"), TEMPLATES
        )
    ):
        templates.save(path)
