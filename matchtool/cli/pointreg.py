import click

from matchtool.cli.common import progress_bar, warn
from matchtool.cli.program import Program
from matchtool.tasks.programs import pointreg
from matchtool.tasks.programs.parameters import Values
from matchtool.tasks.registering.engine_statistics import groups_text


def run(values: Values) -> None:
    """Register a network's measures, as ISIS's pointreg does.

    \b
    Example:
      matchtool pointreg fromlist=demo.lis cnet=demo.net deffile=qnet onet=registered.net validate=after
    """
    with progress_bar("Registering") as progress:
        groups = pointreg.run(values, progress, warn)
    click.echo(groups_text(groups))


command = Program("pointreg", pointreg.PARAMETERS, run)
