from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import some
from matchtool.cli.common import FILE, load_images, load_network, pool_options, progress_bar, warn
from matchtool.formats.networks.files import save_network
from matchtool.formats.saving import backup_path, check_outputs, fingerprint, same_file
from matchtool.formats.templates.reading import read_template, template_path
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.tasks.building.adding import add_found, with_target
from matchtool.tasks.building.building import build
from matchtool.tasks.building.request import LEAST_POINTS, MOST_POINTS, POINTS_AN_IMAGE, Built
from matchtool.tasks.building.scopes import whole_build
from matchtool.tasks.project.note_keeping import only_warning, remember_stale
from matchtool.tasks.project.outputs import announce_losses, input_files
from matchtool.tasks.workers.pool import WorkerPool


@click.command("build")
@click.argument("path", metavar="[NETWORK]", type=FILE, required=False)
@click.option("--images", "sources", metavar="LIST", multiple=True, required=True, help="A list file, folder or glob.")
@click.option(
    "--points",
    type=click.IntRange(0, MOST_POINTS),
    metavar="N",
    help=f"New points to aim at. By default, {POINTS_AN_IMAGE} for each image, and at least {LEAST_POINTS}.",
)
@click.option("--template", "template_name", metavar="T", help="A .def file or a shipped name. By default it chooses.")
@click.option("-o", "--output", type=FILE, required=True, help="The network to write; binary unless NETWORK was text.")
@pool_options
def command(
    path: Path | None,
    sources: tuple[str, ...],
    points: int | None,
    template_name: str | None,
    output: Path,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Build a network from images, or fill the gaps in one.

    It finds the overlaps, seeds points evenly, and keeps only the measures that register and agree with their
    neighbours and the cameras. NETWORK's own measures stay as they are, and its points are measured on the images
    that are new to it. After an interruption, the same command goes on from where it stopped.

    \b
    Example:
      matchtool build --images demo.lis --points 40 -o built.net
    """
    if points == 0 and path is None:
        raise MatchtoolError("--points 0 only measures old points on new images, so it needs a NETWORK")
    template = read_template(template_name) if template_name else None
    in_place = path is not None and same_file(output, path)
    backup, expected = (backup_path(output), fingerprint(output)) if in_place else (None, None)
    network = load_network(path, must_be_sound=True) if path else Network.of(edits.new_header(output.stem, ""))
    catalog = load_images(network, path, sources)
    check_outputs(
        [output, backup], [template_path(template_name) if template_name else None, *input_files(catalog, sources)]
    )
    if path is None:
        network = with_target(network, catalog)

    def is_empty(built: Built) -> bool:
        return path is None and not built.points

    def save(built: Built) -> None:
        for serial, why in built.untied.items():
            warn(f"{catalog.name(serial)} is not tied. {why}")
        if is_empty(built):
            return
        after = network.applied(add_found(built, network).swap)
        form = "pvl" if network.format == "pvl" else "binary"
        announce_losses(after, form, output, warn)
        save_network(after, output, form, backup=backup, expected=expected)
        with only_warning(warn):
            remember_stale(after, output)

    request = whole_build(network, list(catalog.entries), points, template)
    pool = WorkerPool(workers, scheduler) if workers or scheduler else None
    with progress_bar("Building") as progress:
        built = build(network, catalog, request, pool, progress, save)
    if is_empty(built):
        raise MatchtoolError(f"no two images in {some(sources)} could be tied, so nothing was written")
    click.echo(built.report)
