from pathlib import Path

import click

from matchtool.cli.common import FILE, images_option, load_images, load_network, pool_options, progress_bar, warn
from matchtool.formats.networks.files import save_network
from matchtool.formats.saving import FileChanged, backup_path, check_outputs, fingerprint, same_file
from matchtool.formats.templates.reading import read_template, template_path
from matchtool.tasks.project.note_keeping import only_warning, remember_stale
from matchtool.tasks.project.outputs import announce_losses, input_files
from matchtool.tasks.registering.applying import Batch
from matchtool.tasks.registering.engine_statistics import engine_statistics, groups_text
from matchtool.tasks.registering.measures import register_measures
from matchtool.tasks.registering.report import write_report
from matchtool.tasks.workers.pool import WorkerPool


@click.command("register")
@click.argument("path", metavar="NETWORK", type=FILE)
@images_option
@click.option(
    "--template", "template_name", metavar="T", required=True, help="A .def file, or a shipped template's name."
)
@click.option(
    "--measures",
    type=click.Choice(["all", "candidates"], case_sensitive=False),
    default="all",
    show_default=True,
    help="Which measures to register.",
)
@click.option("-o", "--output", type=FILE, required=True, help="The network to write, in the input's form.")
@click.option("--report", type=FILE, metavar="CSV", help="Write a row for each measure tried.")
@click.option("--statistics", is_flag=True, help="Also print ISIS's groups of statistics.")
@pool_options
def command(
    path: Path,
    image_sources: tuple[str, ...],
    template_name: str,
    measures: str,
    output: Path,
    report: Path | None,
    statistics: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Register a network's measures to their references.

    Locked and ignored points and measures are left alone, and a measure that fails stays as it was.
    The summary counts doubtful matches and replaced Manual measures; both are recorded like any other.
    After an interruption, the same command goes on from where it stopped.
    The output may be the network itself. The old file is then kept as NAME.bak, and a save that another program
    makes during the run is not overwritten.

    \b
    Example:
      matchtool register demo.net --images demo.lis --template qnet -o out.net --report out.csv
    """
    template = read_template(template_name)
    in_place = same_file(output, path)
    backup = backup_path(output) if in_place else None
    # Taken before reading, so that a save during the reading counts too.
    expected = fingerprint(path) if in_place else None
    network = load_network(path, must_be_sound=True)
    catalog = load_images(network, path, image_sources)
    check_outputs([output, backup, report], [template_path(template_name), *input_files(catalog, image_sources)])
    check_outputs([report], [path])

    def save(done: Batch) -> None:
        registered = network.applied(done.swap)
        form = "pvl" if network.format == "pvl" else "binary"
        announce_losses(registered, form, output, warn)
        try:
            save_network(registered, output, form, backup=backup, expected=expected)
        except FileChanged as error:
            raise FileChanged(
                f"{error}. Run the command again: it reuses these results, unless measures have changed."
            ) from None
        with only_warning(warn):
            remember_stale(registered, output)
        if report:
            write_report(report, network, catalog, done.outcomes)

    with progress_bar("Registering") as progress:
        done = register_measures(
            network,
            catalog,
            template,
            network.measure_rows,
            candidates_only=measures == "candidates",
            pool=WorkerPool(workers, scheduler),
            progress=progress,
            save=save,
        )
    summary = done.summary()
    if done.resumed:
        summary.append(f"Kept from an interrupted run: {done.resumed:,}")
    click.echo("\n  ".join(summary))
    if statistics:
        click.echo(groups_text(engine_statistics(template, done.outcomes)))
