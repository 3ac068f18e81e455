import json

import click

from matchtool.cli.common import json_option
from matchtool.tasks.display.describing import describe


@click.command("info")
@click.argument("name", metavar="FILE")
@json_option
def command(name: str, as_json: bool) -> None:
    """Describe a network, image, image list or template.

    \b
    Example:
      matchtool info demo.net
    """
    facts = describe(name)
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    width = max(map(len, facts)) + 2
    for key, value in facts.items():
        lines = (value or ["none"]) if isinstance(value, list) else [value]
        click.echo(f"{key:<{width}}" + f"\n{'':<{width}}".join(map(str, lines)))
