"""The File menu's dialogs."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from matchtool.base.wording import counted
from matchtool.tasks.demo.scene import Demo, make_demo
from matchtool.tasks.project.opening import Inputs
from matchtool.tasks.project.saving import form_for
from matchtool.views.commands.network_commands import edit_properties
from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs

NETWORKS = "Networks, with their lists (*.net *.cnet *.ctl *.pvl *.lis)"
FORMS = {"binary": "Binary network (*.net)", "pvl": "Text network (*.pvl *.net)"}
TEMPLATES = "Templates (*.def)"


def open_network(window: Window) -> None:
    if names := dialogs.open_paths(window, "Open a network (select its image list too, if it has one)", NETWORKS):
        window.workspace.opener.open_network(names)


def new_network(window: Window) -> None:
    if names := dialogs.open_paths(window, "Images for the new network", dialogs.IMAGES_AND_LISTS):
        window.workspace.opener.open(Inputs(images=names), fresh=True)


def add_images(window: Window) -> None:
    if names := dialogs.open_paths(window, "Add images or a list", dialogs.IMAGES_AND_LISTS):
        window.workspace.image_set.add(names)


def open_demo(window: Window) -> None:
    def opened(demo: Demo) -> None:
        window.workspace.opener.open(demo.inputs)

    window.workspace.jobs.run(
        window.making_demo,
        lambda _: make_demo(Path(tempfile.mkdtemp(prefix="matchtool-demo-"))),
        opened,
        title="Making the demo",
    )


def save_as(window: Window, then: Callable[[], object] = lambda: None) -> None:
    def save() -> None:
        path = window.workspace.document.path
        if chosen := _path_and_form(window, "Save the network as", path.name if path else "control.net"):
            window.workspace.saver.save(*chosen, then)

    if window.workspace.network_editor.settle_target():
        save()
    else:
        edit_properties(window, saving=save)


def save_listed(window: Window) -> None:
    workspace = window.workspace
    slots, path = workspace.points.keys, workspace.document.path
    if not len(slots):
        workspace.notices.warn("No points are listed, so there is nothing to save.")
        return
    title = f"Save {counted(len(slots), 'listed point')} as a network, with a .lis of their images beside it"
    if chosen := _path_and_form(window, title, f"{path.stem if path else 'control'}_part.net"):
        workspace.extractor.save(slots, *chosen)


def _path_and_form(window: Window, title: str, name: str) -> tuple[Path, str] | None:
    form = window.workspace.document.network.format
    kinds = ";;".join(sorted(FORMS.values(), key=lambda kind: kind != FORMS[form]))
    path, kind = dialogs.save_path_and_kind(window, title, name, kinds)
    return (path, form_for(path, text_chosen=kind == FORMS["pvl"])) if path else None


def locate_network(window: Window, missing: str, then: Callable[[Path], object]) -> None:
    if name := dialogs.open_path(window, f"Where is {missing} now?", NETWORKS):
        then(Path(name).absolute())


def open_template(window: Window) -> None:
    if name := dialogs.open_path(window, "Open a template", TEMPLATES):
        window.workspace.templates.open(name)


def save_template(window: Window) -> None:
    templates = window.workspace.templates
    if templates.usable() and (
        path := dialogs.save_path(
            window, "Save the template", str(templates.path or f"{templates.name}.def"), TEMPLATES
        )
    ):
        templates.save(path)
