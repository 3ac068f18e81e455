from pathlib import Path

import click

from matchtool.base.progress import part
from matchtool.cli.common import FILE, images_option, load_images, load_network, progress_bar
from matchtool.formats.networks import write_network
from matchtool.formats.saving import check_outputs
from matchtool.formats.templates import read_template
from matchtool.geometry.locator import Locator
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.crew import Crew
from matchtool.tasks.registering.engine_statistics import engine_statistics, groups_text
from matchtool.tasks.registering.plan import choose_measures, make_plan
from matchtool.tasks.registering.report import write_report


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
@click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Processes to use. By default, every core.")
@click.option("--scheduler", metavar="ADDRESS", help="Work on a dask cluster that sees the images at the same paths.")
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
    After an interruption, the same command goes on from where it stopped.

    \b
    Example:
      matchtool register demo.net --images demo.lis --template qnet -o out.net --report out.csv
    """
    template, network = read_template(template_name), load_network(path, must_be_sound=True)
    catalog = load_images(network, path, image_sources)
    check_outputs([output, report], [Path(template_name), *map(Path, image_sources), *catalog.paths])
    check_outputs([report], [path])
    rows, skipped = choose_measures(network, network.measure_rows, measures == "candidates")
    with progress_bar("Registering") as progress:
        plan = make_plan(
            Locator(network, catalog.projection), catalog, rows, template["Matchtool.Relay"], part(progress, 0, 0.05)
        )
        with resumable(template, plan, catalog) as checkpoint:
            outcomes = batch.run_plan(template, plan, checkpoint, part(progress, 0.05, 0.9), Crew(workers, scheduler))
            registered = network.applied(batch.accept(network, outcomes, part(progress, 0.9, 1)))
            form = "pvl" if network.format == "pvl" else "binary"
            write_network(registered, output, form, backup=output.resolve() == path.resolve())
            if report:
                write_report(report, network, catalog, outcomes)
    resumed = [f"Kept from an interrupted run: {checkpoint.resumed:,}"] * bool(checkpoint.resumed)
    click.echo("\n  ".join(batch.summary(outcomes, skipped + plan.skipped) + resumed))
    if statistics:
        click.echo(groups_text(engine_statistics(template, outcomes)))
