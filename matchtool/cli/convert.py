from dataclasses import replace
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import counted
from matchtool.cli.common import FILE, load_images, load_marks, load_network, progress_bar, warn
from matchtool.formats.networks.files import write_network
from matchtool.formats.networks.measures_csv import write_network_csv
from matchtool.formats.saving import check_outputs
from matchtool.network import problems
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filters import parse_filter
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.project.note_keeping import only_warning, remember_stale
from matchtool.tasks.project.outputs import announce_losses, network_images
from matchtool.tasks.quality.deriving import filtered


@click.command("convert")
@click.argument("source", metavar="IN", type=FILE)
@click.argument("output", metavar="OUT", type=FILE)
@click.option(
    "--to",
    "form",
    type=click.Choice(["binary", "pvl", "csv"], case_sensitive=False),
    required=True,
    help="The form to write.",
)
@click.option("--where", metavar="FILTER", default="", help="Keep only the points that pass this filter.")
@click.option(
    "--images", "image_sources", metavar="LIST", multiple=True, help="Images, for a filter on their names or sizes."
)
@click.option(
    "--repair", is_flag=True, help="Mend what ISIS would refuse, and keep what can be read of a damaged file."
)
@click.option("--target", metavar="BODY", help="Set the target's name, which a CSV file may lack.")
def command(
    source: Path, output: Path, form: str, where: str, image_sources: tuple[str, ...], repair: bool, target: str | None
) -> None:
    """Convert a network between binary, text and a CSV of measures.

    \b
    Example:
      matchtool convert demo.net worst.csv --to csv --where 'measures >= 3 and residual > 0.5'
    """
    check_outputs([output], [source, *network_images(source, image_sources)])
    try:
        chosen = parse_filter(where, POINTS)
    except MatchtoolError as error:
        raise MatchtoolError(f"--where: {error}") from None
    network = load_network(source, must_be_sound=form != "csv" and not repair)
    if repair:
        for problem in problems.find_problems(network, 20):
            warn(f"{source}: {problem.description}. Repair: {problem.repair}.")
        network = replace(network.applied(problems.repair(network)), damage=())
        for problem in problems.find_problems(network, 20):
            warn(f"{source}: {problem.description}, which a lock has kept from being repaired.")
    if network.damage:
        raise MatchtoolError(f"{source}: {network.damage[0]}. --repair converts what could be read.")
    if chosen:
        catalog = load_images(network, source, image_sources) if image_sources else Catalog()
        if Need.LIVE in chosen.needs and not image_sources:
            raise MatchtoolError("--where: live residuals and scores need the images' cameras. Give --images.")
        if chosen.image_columns and not image_sources:
            warn(f"--where: without --images, {chosen.image_columns[0]} knows only serial numbers, and no image files.")
        total = len(network)
        network = filtered(network, catalog, chosen, load_marks(network, source, chosen))
        click.echo(f"Kept {len(network):,} of {counted(total, 'point')}")
    if target:
        network = replace(network, header=network.header.replace(target=target))
    elif network.format == "csv" and form != "csv" and not network.header.target:
        warn(f"{source}: it names no target. Give one with --target.")
    announce_losses(network, form, output, warn)
    with progress_bar("Writing") as progress:
        if form == "csv":
            write_network_csv(network, output, progress)
        else:
            write_network(network, output, form, progress=progress)
    with only_warning(warn):
        remember_stale(network, output)
