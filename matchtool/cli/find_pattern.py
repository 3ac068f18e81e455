import sys
from pathlib import Path

import click
import numpy as np

from matchtool.cli.common import FILE, progress_bar
from matchtool.formats.contours import read_contours
from matchtool.formats.csv_tables import write_csv, write_rows
from matchtool.formats.images.files import image_files
from matchtool.formats.images.opening import open_image
from matchtool.formats.saving import check_outputs
from matchtool.formats.templates.reading import DEFAULT_TEMPLATE, read_template, template_path
from matchtool.tasks.programs.pattern_finding import DEFAULT_REACH, HEADINGS, MOST_REACH, find_pattern


@click.command("find-pattern")
@click.argument("pattern")
@click.argument("image")
@click.option(
    "--positions", type=FILE, metavar="CSV", required=True, help="Nominal positions, in the columns sample and line."
)
@click.option(
    "--reach",
    type=click.IntRange(1, MOST_REACH),
    default=DEFAULT_REACH,
    show_default=True,
    help="How far from each to look, in pixels.",
)
@click.option(
    "--template",
    metavar="T",
    default=DEFAULT_TEMPLATE,
    show_default=True,
    help="Gives the algorithm and its limits, but not the sizes.",
)
@click.option("-o", "--output", type=FILE, help="The CSV to write, instead of standard output.")
def command(pattern: str, image: str, positions: Path, reach: int, template: str, output: Path | None) -> None:
    """Find a small pattern image, such as a reseau mark, near each of a list of positions.

    \b
    Example:
      matchtool find-pattern reseau.cub frame.cub --positions nominal.csv -o found.csv
    """
    small = open_image(pattern)
    large = open_image(image)
    nominal = np.vstack(read_contours(positions))
    check_outputs([output], [*image_files(pattern), *image_files(image), positions, template_path(template)])
    with progress_bar("Searching") as progress:
        outcomes = find_pattern(small, large, nominal, read_template(template), reach, progress)
    rows = [
        (*at, *(found.position or (None, None)), found.fit, found.status, found.verdict)
        for at, found in zip(nominal.tolist(), outcomes, strict=True)
    ]
    if output:
        write_csv(output, HEADINGS, rows)
        click.echo(f"Found {sum(found.succeeded for found in outcomes):,} of {len(outcomes):,}")
    else:
        write_rows(sys.stdout, HEADINGS, rows)
