"""Network building, for scripts."""

from dataclasses import dataclass, field

from matchtool.api.arguments import Images, Templates, catalog_of, checked_progress, need_network, template_of, whole
from matchtool.base.progress import Progress, silent
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.problems import need_sound
from matchtool.tasks.building.adding import add_found, with_target
from matchtool.tasks.building.building import build
from matchtool.tasks.building.request import MOST_POINTS
from matchtool.tasks.building.scopes import whole_build
from matchtool.tasks.workers.pool import WorkerPool


@dataclass(frozen=True)
class BuildResult:
    """What `build_network` did. Printing it gives the summary of `matchtool build`."""

    network: Network
    """The network with the new points and measures."""
    new_points: tuple[str, ...] = field(repr=False)
    """Their ids."""
    untied: dict[str, str]
    """Why each image that could not be tied was not, by serial number."""
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary


def build_network(
    images: Images,
    network: Network | None = None,
    *,
    points: int | None = None,
    template: Templates | None = None,
    workers: int = 1,
    progress: Progress = silent,
) -> BuildResult:
    """Build a network from images, or fill the gaps in one, as `matchtool build` does.

    Parameters
    ----------
    images
        List files, folders, globs or image files.
    network
        One to add to. It is not changed, and its measures stay as they are in the result.
    points
        How many new points to aim at. By default, 25 for each image and at least 100.
    template
        A template, its file, a `pvl` module, or the name of a shipped one. By default it chooses.
    workers
        How many processes to use. With more than one, the script needs an `if __name__ == "__main__":` guard.
    progress
        Called with the share of the work done, from 0 to 1.
    """
    before = Network.of(edits.new_header("matchtool", "")) if network is None else network
    need_network(before)
    need_sound(before, "The network")
    progress = checked_progress(progress)
    count = None if points is None else whole("points", points, 0, MOST_POINTS)
    chosen = None if template is None else template_of(template)
    pool = WorkerPool(whole("workers", workers, 1, 1024))
    catalog = catalog_of(before, images)
    if network is None:
        before = with_target(before, catalog)
    built = build(before, catalog, whole_build(before, list(catalog.entries), count, chosen), pool, progress)
    swap = add_found(built, before).swap
    after = before.applied(swap)
    return BuildResult(after, tuple(after.point_ids(swap.new[swap.old < 0])), dict(built.untied), built.report)
