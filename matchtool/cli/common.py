"""Options and progress bars that the commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, TypeVar

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import some
from matchtool.network.network import Network
from matchtool.network.problems import need_sound
from matchtool.network.statuses import Grade
from matchtool.network.tables.derived import MARKED, Marks, Need
from matchtool.network.tables.filters import Filter
from matchtool.tasks.project.catalog import Catalog, image_findings, image_names, match_images, open_links, open_listed
from matchtool.tasks.project.note_keeping import only_warning, recall_marks, recall_stale
from matchtool.tasks.project.opening import open_network

F = TypeVar("F", bound=Callable[..., None])
FILE = click.Path(path_type=Path, readable=False)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
images_option = click.option(
    "--images", "image_sources", metavar="LIST", multiple=True,
    help="A list file, folder or glob. Without it, the network's own folder is tried.",
)  # fmt: skip


def pool_options(command: F) -> F:
    workers = "Processes to use from the start. By default, one for each core once the job proves long."
    scheduler = "Work on a dask cluster that sees the images at the same paths. Needs the cluster extra."
    command = click.option("--scheduler", metavar="ADDRESS", help=scheduler)(command)
    return click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help=workers)(command)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Drawn on standard error, and only when that is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def fail(error: MatchtoolError, status: int) -> NoReturn:
    """For a command whose status 1 is an answer and not an error."""
    click.echo(f"matchtool: {error}", err=True)
    sys.exit(status)


def warn(message: str) -> None:
    click.echo(f"matchtool: warning: {message}", err=True)


def load_network(path: Path, must_be_sound: bool = False) -> Network:
    with progress_bar("Reading") as progress:
        network = open_network(path, progress, warn)
    with only_warning(warn):
        recall_stale(network, path)
    return need_sound(network, path) if must_be_sound else network


def load_marks(network: Network, path: Path, chosen: Filter) -> Marks | None:
    """Only if the filter tests them, so that damaged notes stop no other."""
    if Need.PICKED in chosen.needs:
        warn("--where: nothing is picked outside the window.")
    if Need.STATUSES in chosen.needs and Grade.GOOD.word in chosen.text.lower():
        warn("--where: only failed, doubtful and accepted statuses are kept. A good match has no status here.")
    return recall_marks(network, path) if chosen.needs & MARKED else None


def load_images(network: Network, path: Path | None, sources: Sequence[str], needed: bool = True) -> Catalog:
    with progress_bar("Opening images") as progress:
        listed = open_listed(image_names(sources, path), progress)
        catalog = match_images(network.serials, listed, open_links(path) if path else None)
    lacking = [serial for serial in network.serials if catalog.image(serial) is None]
    reason = catalog.absence(lacking[0]) if lacking else ""
    if needed and lacking and len(lacking) == len(network.serials):
        raise MatchtoolError(f"{path}: none of its images is in {some(sources) or 'its folder'}. {reason}")
    if needed and (findings := image_findings(network, catalog)):
        warn(f"{findings} {reason}".strip())
    return catalog
