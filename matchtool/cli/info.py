import json
import math

import click

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import parse_plain_number
from matchtool.base.wording import shortened
from matchtool.cli.common import json_option
from matchtool.tasks.display.describing import describe, describe_place


@click.command("info")
@click.argument("name", metavar="FILE")
@click.option("--at", "place", metavar="SAMPLE,LINE", help="Give the ground, resolution and angles at this place.")
@json_option
def command(name: str, place: str | None, as_json: bool) -> None:
    """Describe a network, image, image list, template, ISD or CSM state.

    \b
    Example:
      matchtool info demo.net
      matchtool info ground/basemap.cub --at 100,200.5
    """
    facts = describe(name) if place is None else describe_place(name, _position(place))
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    width = max(map(len, facts)) + 2
    for key, value in facts.items():
        lines = value if isinstance(value, list) else [value]
        if value in (None, []):
            lines = ["none"]
        click.echo(f"{key:<{width}}" + f"\n{'':<{width}}".join(map(str, lines)))


def _position(text: str) -> Position:
    try:
        sample, line = map(parse_plain_number, text.strip("() ").split(","))
    except ValueError:
        sample = line = math.inf
    if max(abs(sample), abs(line)) > 1e12:
        raise MatchtoolError(f"--at must be a sample and a line, as in 100,200.5, not '{shortened(text)}'")
    return sample, line
