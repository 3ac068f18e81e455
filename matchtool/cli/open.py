from pathlib import Path

import click

from matchtool.cli.common import FILE, images_option
from matchtool.formats.saving import check_outputs
from matchtool.formats.templates import read_template
from matchtool.tasks.opening import Inputs, sort_inputs

screenshot_option = click.option(
    "--screenshot", type=FILE, metavar="PNG", help="Save a picture of the drawn window, and exit."
)


def show_window(inputs: Inputs, screenshot: Path | None) -> None:
    from matchtool.views.platform_check import prepare_qt

    check_outputs([screenshot], [inputs.network, *map(Path, inputs.images)])
    prepare_qt(headless_allowed=screenshot is not None)
    from matchtool.views.application import run

    run(inputs, screenshot)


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
    inputs.template, inputs.point = template or inputs.template, point
    if inputs.template:
        read_template(inputs.template)
    show_window(inputs, screenshot)
