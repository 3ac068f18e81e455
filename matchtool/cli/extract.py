from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.cli.common import FILE, images_option, load_images, load_marks, load_network, progress_bar, warn
from matchtool.formats.saving import check_outputs
from matchtool.network.tables.filters import parse_filter
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.project.dropping import DropRules, drop_listed_images
from matchtool.tasks.project.extracting import list_beside, write_with_list
from matchtool.tasks.project.outputs import input_files
from matchtool.tasks.project.saving import form_for
from matchtool.tasks.quality.deriving import filtered


@click.command("extract")
@click.argument("path", metavar="NETWORK", type=FILE)
@images_option
@click.option("--where", metavar="FILTER", default="", help="Keep only the points that pass this filter.")
@click.option("--keep-images", "kept", metavar="LIST", help="Then keep only the measures on these images.")
@click.option("--remove-images", "removed", metavar="LIST", help="Then take out the measures on these images.")
@click.option("--ignore", is_flag=True, help="Ignore what those two take out, and do not delete it.")
@click.option("--keep-single", is_flag=True, help="Keep a Free point that they leave with one measure.")
@click.option("-o", "--output", type=FILE, required=True, help="The network to write; text if NETWORK is, or as .pvl.")
def command(
    path: Path,
    image_sources: tuple[str, ...],
    where: str,
    kept: str | None,
    removed: str | None,
    ignore: bool,
    keep_single: bool,
    output: Path,
) -> None:
    """Write part of a network, with the list of its images.

    The list has the output's name, ending in .lis. A LIST to keep or remove names files or serial numbers.

    \b
    Example:
      matchtool extract demo.net --images demo.lis --where 'measures >= 3' -o part.net
    """
    if (ignore or keep_single) and not (kept or removed):
        raise MatchtoolError("--ignore and --keep-single need --keep-images or --remove-images")
    try:
        chosen = parse_filter(where, POINTS)
    except MatchtoolError as error:
        raise MatchtoolError(f"--where: {error}") from None
    network = whole = load_network(path, must_be_sound=True)
    catalog = load_images(network, path, image_sources, needed=False)
    inputs = [path, *input_files(catalog, [*image_sources, *filter(None, (kept, removed))])]
    check_outputs([output, list_beside(output)], inputs)
    if chosen:
        network = filtered(network, catalog, chosen, load_marks(network, path, chosen))
    for source, keeps_listed in ((kept, True), (removed, False)):
        if source and len(network):
            rules = DropRules(keeps_listed, ignore, keep_single)
            dropped = drop_listed_images(network, catalog, [source], rules, whole=whole)
            network = dropped.applied_to(network)
            click.echo(dropped.outcome)
            if dropped.warning:
                warn(f"{source}: {dropped.warning}")
            if dropped.refusals:
                warn(f"{source}: {dropped.refusals[0].reason}")
    form = form_for(output, text_chosen=network.format == "pvl")
    with progress_bar("Writing") as progress:
        extracted = write_with_list(network, catalog, output, form, inputs, progress)
    for warning in extracted.warnings:
        warn(warning)
    click.echo(extracted.outcome)
