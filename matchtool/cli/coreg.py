import click

from matchtool.cli.common import progress_bar, warn
from matchtool.cli.program import Program
from matchtool.tasks.programs import coreg
from matchtool.tasks.programs.parameters import Values
from matchtool.tasks.registering.engine_statistics import groups_text


def run(values: Values) -> None:
    """Register one image to another on a grid, as ISIS's coreg does.

    \b
    Example:
      matchtool coreg from=ground/basemap.cub match=ground/basemap.cub rows=3 columns=3 flatfile=flat.csv
    """
    with progress_bar("Registering") as progress:
        groups = coreg.run(values, progress, warn)
    click.echo(groups_text(groups))


command = Program("coreg", coreg.PARAMETERS, run)
