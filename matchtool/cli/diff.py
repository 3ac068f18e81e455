import sys
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import counted
from matchtool.cli.common import FILE, fail, load_network, warn
from matchtool.network.changes import differences


@click.command("diff")
@click.argument("old", type=FILE)
@click.argument("new", type=FILE)
@click.option("--ignore-stamps", is_flag=True, help="Leave out chooser names and dates.")
def command(old: Path, new: Path, ignore_stamps: bool) -> None:
    """List what differs between two networks, whatever their forms.

    The exit status is 0 if they are the same, 1 if they differ, and 2 if one cannot be read.

    \b
    Example:
      matchtool extract demo.net --where 'not ignored' -o used.net
      matchtool diff demo.net used.net --ignore-stamps
    """
    try:
        networks = load_network(old), load_network(new)
    except MatchtoolError as error:
        fail(error, 2)
    for path, network in zip((old, new), networks, strict=True):
        for damage in network.damage:
            warn(f"{path}: {damage}")
    names = []
    for name, lines in differences(*networks, stamps=not ignore_stamps):
        click.echo("\n  ".join([name or "(header)", *lines]))
        names.append(name)
    click.echo(f"{counted(sum(map(bool, names)), 'point differs', 'points differ')}")
    sys.exit(1 if names else 0)
