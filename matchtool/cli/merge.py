from dataclasses import replace
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.wording import counted
from matchtool.cli.common import FILE, load_network, progress_bar, warn
from matchtool.formats.networks.files import write_network
from matchtool.formats.networks.image_links import read_links
from matchtool.formats.saving import check_outputs
from matchtool.network import edits
from matchtool.tasks.editing.joining import Clash, join_networks
from matchtool.tasks.editing.merging import count_duplicates, merge_duplicates
from matchtool.tasks.project.note_keeping import only_warning, remember_links, remember_stale
from matchtool.tasks.project.outputs import announce_losses, network_images
from matchtool.tasks.project.saving import form_for


@click.command("merge")
@click.argument("path", metavar="NETWORK", type=FILE)
@click.argument("others", metavar="OTHER...", type=FILE, nargs=-1, required=True)
@click.option(
    "--clash",
    type=click.Choice([rule.value for rule in Clash], case_sensitive=False),
    default=Clash.RENAME.value,
    help="For an incoming point whose id is taken: add _2 to its id (the default), give its measures on other images "
    "to the point that is there, leave it out, put it in that point's place, or stop.",
)
@click.option("--combine-coincident", is_flag=True, help="Make one point of those that then lie within a pixel.")
@click.option("-o", "--output", type=FILE, required=True, help="The network to write; text if NETWORK is, or as .pvl.")
def command(path: Path, others: tuple[Path, ...], clash: str, combine_coincident: bool, output: Path) -> None:
    """Merge other networks into one, in the order given.

    The result has NETWORK's header. A point that is the same in both is kept once, locked points stay as they are, and
    networks of different targets are refused.

    \b
    Example:
      matchtool extract demo.net --where 'measures >= 4' -o some.net
      matchtool merge demo.net some.net --combine-coincident -o merged.net
    """
    sources = [path, *others]
    check_outputs([output], [*sources, *(file for source in sources for file in network_images(source, ()))])
    network = first = load_network(path, must_be_sound=True)
    for source in others:
        other = load_network(source, must_be_sound=True)
        try:
            with progress_bar("Merging") as progress:
                joined = join_networks(network, other, Clash(clash), progress)
        except Refused as refusal:
            raise MatchtoolError(f"{source}: not merged. {refusal}") from None
        network = joined.applied_to(network)
        click.echo(f"{source}: {joined.outcome}")
        if joined.refusals:
            warn(f"{source}: {joined.refusals[0].reason}")
    arrived = network.since(first).slots
    coincident = count_duplicates(network, arrived)
    if coincident and combine_coincident:
        with progress_bar("Combining") as progress:
            merged = merge_duplicates(network, progress, arrived)
        network = merged.applied_to(network)
        click.echo(merged.outcome)
        if merged.obstacles:
            warn(merged.obstacles[0].reason)
    elif coincident:
        warn(f"{counted(coincident, 'merged point lies', 'merged points lie')} on another. See --combine-coincident.")
    network = replace(network, header=network.header.replace(modified=edits.now()))
    form = form_for(output, text_chosen=network.format == "pvl")
    announce_losses(network, form, output, warn)
    with progress_bar("Writing") as progress:
        write_network(network, output, form, progress=progress)
    with only_warning(warn):
        remember_stale(network, output)
        for source in reversed(sources):  # So that the first network's links win.
            links, cameras = read_links(source)
            remember_links(network, output, links, cameras.files)
    click.echo(f"Wrote {counted(len(network), 'point')} to {output}")
