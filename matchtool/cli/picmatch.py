import click

from matchtool.cli.common import progress_bar, warn
from matchtool.cli.program import Program
from matchtool.tasks.parameters import Values
from matchtool.tasks.programs import picmatch


def run(values: Values) -> None:
    """Find ties between two images from three rough ones, as VICAR's picmatch does.

    Without ITIE and OTIE, the three come from the images' cameras or map projections.

    Positions are line first. Failures: 1 off the image, 2 RETRY never met, 4 unreliable peak, 5 no sub-pixel fit.

    \b
    Example:
      matchtool picmatch 'INP=(orbit_1.cub,orbit_2.cub)' OUT=ties.csv NAH=4 NAV=4 \\
        'ITIE=(200,400,400,300,500,550)' 'OTIE=(174,374,352,158,593,393)'
    """
    with progress_bar("Matching") as progress:
        ties = picmatch.run(values, progress, warn)
    if not values["NOPRINT"]:
        click.echo(picmatch.log_text(ties))
    click.echo(f"Matched {sum(not tie.match.failure for tie in ties):,} of {len(ties):,} places")


command = Program("picmatch", picmatch.PARAMETERS, run, positional=("INP", "OUT", "ITIE", "OTIE"))
