from pathlib import Path

import click

from matchtool.cli.common import FILE, images_option, load_images, load_network, progress_bar, warn
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.saving import check_outputs, write_text
from matchtool.formats.templates.isis_form import for_isis
from matchtool.formats.templates.reading import DEFAULT_TEMPLATE, check_template, read_template, template_path
from matchtool.tasks.project.outputs import input_files
from matchtool.tasks.tuning.suggest import DEFAULT_SECONDS, label, suggest
from matchtool.tasks.tuning.trial import Tally, run_trial
from matchtool.tasks.tuning.trial_set import draw_trial_set


@click.command("tune")
@click.argument("path", metavar="NETWORK", type=FILE)
@images_option
@click.option(
    "--template", "start", metavar="T", default=DEFAULT_TEMPLATE, show_default=True, help="The template to start from."
)
@click.option("--isis-only", is_flag=True, help="Keep to what ISIS's pointreg supports.")
@click.option(
    "--seconds", type=click.FloatRange(1, 86400), default=DEFAULT_SECONDS, show_default=True, help="The time to spend."
)
@click.option(
    "--sample",
    "size",
    type=click.IntRange(10),
    default=1000,
    show_default=True,
    help="The measures to judge the finalists on.",
)
@click.option("-o", "--output", type=FILE, required=True, help="The template to write.")
@click.option("--report", type=FILE, metavar="CSV", help="Write the evidence for each suggestion.")
def command(
    path: Path,
    image_sources: tuple[str, ...],
    start: str,
    isis_only: bool,
    seconds: float,
    size: int,
    output: Path,
    report: Path | None,
) -> None:
    """Search for the template that registers a network best. The network is not changed.

    \b
    Example:
      matchtool tune demo.net --isis-only --seconds 5 -o tuned.def --report tuning.csv
    """
    template = read_template(start)
    network = load_network(path)
    catalog = load_images(network, path, image_sources)
    check_outputs([output, report], [path, template_path(start), *input_files(catalog, image_sources)])
    with progress_bar("Tuning") as progress:
        trial_set = draw_trial_set(catalog.locator(network), catalog, network.slots, size)
        before = run_trial(template, trial_set)
        trials = suggest(template, trial_set, seconds, isis_only, progress)
    best = trials[0]
    heading = "" if best.template.text.startswith("#") else f"# Suggested by matchtool tune. {best.tally()}.\n"
    text = for_isis(heading + best.template.text)
    write_text(output, text)
    ranked = {"start": before} | {str(rank): trial for rank, trial in enumerate(trials, 1)}
    for rank, trial in ranked.items():
        click.echo(f"{rank:>5}  {label(trial.template)}\n       {trial.tally()}; {trial.milliseconds:.1f} ms a measure")
    click.echo(f"Wrote the first to {output}")
    for diagnostic in check_template(text).diagnostics:
        warn(diagnostic.message)
    if report:
        rows = (
            (rank, label(t.template), *t.tally(), t.milliseconds, _is_same_in_isis(t.template.text))
            for rank, t in ranked.items()
        )
        write_csv(report, ("rank", "template", *Tally._fields, "milliseconds", "same_in_isis"), rows)


def _is_same_in_isis(text: str) -> bool:
    """Of the template as it would be saved."""
    return check_template(for_isis(text)).same_in_isis
