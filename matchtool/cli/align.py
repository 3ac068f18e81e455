import json

import click

from matchtool.base.arrays import scale_of
from matchtool.cli.common import json_option, progress_bar
from matchtool.formats.images.opening import open_image
from matchtool.tasks.building.aligning import AUTO, METHODS, align


@click.command("align")
@click.argument("first")
@click.argument("second")
@click.option(
    "--method",
    type=click.Choice([AUTO, *METHODS], case_sensitive=False),
    default=AUTO,
    show_default=True,
    help="auto tries the others in turn.",
)
@json_option
def command(first: str, second: str, method: str, as_json: bool) -> None:
    """Find the affine map between two images, with no ties.

    The matrix takes (sample, line, 1) in FIRST to SECOND. A map is reported only if the pixels confirm it.

    geometry starts from the cameras or map projections. structure searches every rotation, at scales from 0.4 to 2.5,
    which can take several seconds. Both work when the sun differs. features, phase and svd need similar lighting.

    \b
    Example:
      matchtool align orbit_1.cub orbit_4.cub --json
    """
    with progress_bar("Aligning") as progress:
        found = align(open_image(first), open_image(second), method, progress)
    if as_json:
        facts = {
            "method": found.method,
            "confidence": found.confidence,
            "rms": found.rms,
            "scale": scale_of(found.matrix[:, :2]),
            "degrees": found.degrees,
        }
        click.echo(json.dumps({"matrix": found.matrix.tolist(), **facts}))
    else:
        click.echo("\n".join([str(found), *("{:12.6f} {:12.6f} {:12.3f}".format(*row) for row in found.matrix)]))
