import json
from pathlib import Path

import click

from matchtool.cli.common import FILE, images_option, json_option, load_images, load_network
from matchtool.formats.pvl_objects import to_text
from matchtool.formats.saving import check_outputs
from matchtool.network.tables.derived import Need
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.ground.ground_export import export_ground
from matchtool.tasks.project.export import export_table
from matchtool.tasks.project.outputs import input_files
from matchtool.tasks.quality import network_statistics
from matchtool.tasks.quality.deriving import context_with


@click.command("stats")
@click.argument("path", metavar="NETWORK", type=FILE)
@images_option
@click.option("--image-table", type=FILE, metavar="CSV", help="Write a row for each image.")
@click.option("--point-table", type=FILE, metavar="CSV", help="Write a row for each point.")
@click.option(
    "--map",
    "ground",
    type=FILE,
    metavar="FILE",
    help="Write the points that have ground coordinates: CSV if so named, else GeoJSON.",
)
@json_option
def command(
    path: Path,
    image_sources: tuple[str, ...],
    image_table: Path | None,
    point_table: Path | None,
    ground: Path | None,
    as_json: bool,
) -> None:
    """Print cnetstats's summary, and write its tables.

    \b
    Example:
      matchtool stats demo.net --image-table images.csv --point-table points.csv --map points.geojson
    """
    network = load_network(path)
    catalog = load_images(network, path, image_sources, needed=False)
    check_outputs([image_table, point_table, ground], [path, *input_files(catalog, image_sources)])
    context = context_with(network, catalog, {Need.POSITIONS} if ground else set())
    if ground:
        export_ground(ground, context, network.slots, as_geojson=ground.suffix.lower() != ".csv")
    for output, table, columns in (
        (image_table, IMAGES, network_statistics.IMAGE_COLUMNS),
        (point_table, POINTS, network_statistics.POINT_COLUMNS),
    ):
        if output:
            export_table(output, context, table, columns, table.keys(context))
    summary = network_statistics.summary(context)
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        click.echo(to_text({"ControlNetSummary": {name: _rounded(value) for name, value in summary.items()}}))


def _rounded(value: float | None) -> float | None:
    """To ten significant digits, and without a decimal point if that leaves a whole number."""
    if value is None:
        return None
    rounded = float(f"{value:.10g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e10 else rounded
