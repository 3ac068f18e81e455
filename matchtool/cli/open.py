import os
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.cli.common import FILE, images_option
from matchtool.formats.images.lists import images_in_folder
from matchtool.formats.networks.files import read_network
from matchtool.formats.networks.notes import read_notes
from matchtool.formats.saving import check_outputs, same_file
from matchtool.formats.templates.reading import read_template, template_path
from matchtool.tasks.project.catalog import Catalog, match_images, open_listed
from matchtool.tasks.project.opening import Inputs, sort_inputs
from matchtool.tasks.project.outputs import input_files

screenshot_option = click.option(
    "--screenshot", type=FILE, metavar="PNG", help="Save a picture of the drawn window, and exit."
)


def show_window(inputs: Inputs, screenshot: Path | None) -> None:
    from matchtool.views.platform_check import prepare_qt

    if screenshot:
        check_outputs([screenshot], _files_shown(inputs, screenshot))
    prepare_qt(headless_allowed=screenshot is not None)
    from matchtool.views.application import run

    run(inputs, screenshot)


def _files_shown(inputs: Inputs, screenshot: Path) -> list[Path | None]:
    template = template_path(inputs.template) if inputs.template else None
    if inputs.network is None:
        return [template, *input_files(Catalog(), inputs.images)]
    sources = inputs.images
    if screenshot.exists():
        folders = [source for source in sources if os.path.isdir(source)] if sources else [inputs.network.parent]
        found = [name for folder in folders for name in images_in_folder(Path(folder))]
        sources = [source for source in sources if source not in folders]
        sources += [name for name in found if not _is_old_screenshot(Path(name), screenshot, inputs.network)]
    sources = [*sources, *_remembered_images(inputs.network)]
    return [template, inputs.network, *input_files(Catalog(), sources)]


def _remembered_images(network: Path) -> list[str]:
    """The images that the network's notes name, which the window also opens."""
    try:
        notes = read_notes(network)
    except MatchtoolError:
        return []
    names = [*notes.links.values(), *notes.cameras.values(), notes.basemap, notes.dem.name if notes.dem else ""]
    return [name for name in names if name]


def _is_old_screenshot(image: Path, screenshot: Path, network: Path) -> bool:
    """Whether an image found in a folder is the screenshot itself, and has no measures, so may be overwritten."""
    if not same_file(image, screenshot):
        return False
    [entry] = open_listed([str(image)])
    if entry.image:
        is_picture = entry.image.format in ("PNG", "JPEG")
    else:
        is_picture = image.suffix.lower() in (".png", ".jpg", ".jpeg")
    if not is_picture:
        return False
    serials = read_network(network).serials
    catalog = match_images(serials, [entry])
    return not any(serial in catalog.entries for serial in serials)


@click.command("open")
@click.argument("files", nargs=-1, metavar="[NETWORK] [IMAGE]...")
@images_option
@click.option("--template", metavar="T", help="A .def file, or a shipped template's name.")
@click.option("--point", metavar="ID", help="The point to start on.")
@screenshot_option
def command(
    files: tuple[str, ...],
    image_sources: tuple[str, ...],
    template: str | None,
    point: str | None,
    screenshot: Path | None,
) -> None:
    """Open the window. The word `open` may be left out.

    Images without a network start a new one.

    \b
    Example:
      matchtool demo.net --images demo.lis --template robust --point demo_009
    """
    inputs = sort_inputs(files)
    inputs.images += image_sources
    inputs.template = template or inputs.template
    inputs.point = point
    if inputs.template:
        read_template(inputs.template)
    show_window(inputs, screenshot)
