"""Options and progress bars that the commands share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress
from matchtool.base.wording import counted, some
from matchtool.formats.networks import read_network
from matchtool.network.network import Network
from matchtool.network.problems import blocking_problem
from matchtool.tasks.catalog import Catalog, image_names, match_images, open_listed

FILE = click.Path(path_type=Path, readable=False)
images_option = click.option(
    "--images", "image_sources", metavar="LIST", multiple=True,
    help="A list file, folder or glob. Without it, the network's own folder is tried.",
)  # fmt: skip


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Drawn on standard error, and only when that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def warn(message: str) -> None:
    click.echo(f"matchtool: warning: {message}", err=True)


def load_network(path: Path, must_be_sound: bool = False) -> Network:
    with progress_bar("Reading") as progress:
        network = read_network(path, progress=progress)
    if must_be_sound and (problem := blocking_problem(network)):
        raise MatchtoolError(f"{path}: {problem.description}. `matchtool convert --repair` mends it.")
    return network


def load_images(network: Network, path: Path, sources: Sequence[str], needed: bool = True) -> Catalog:
    with progress_bar("Opening images") as progress:
        catalog = match_images(network.serials, open_listed(image_names(sources, path), progress))
    lacking = [serial for serial in network.serials if catalog.image(serial) is None]
    if needed and lacking:
        if len(lacking) == len(network.serials):
            where = some(sources) or "its folder"
            raise MatchtoolError(f"{path}: none of its images is in {where}. {catalog.absence(lacking[0])}")
        warn(f"{counted(len(lacking), 'image')} of the network cannot be used. {catalog.absence(lacking[0])}")
    return catalog
