"""What is checked and said before a job writes its files."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.formats.images.files import image_files
from matchtool.formats.images.lists import list_images
from matchtool.formats.networks.losses import losses
from matchtool.network.network import Network
from matchtool.tasks.project.catalog import Catalog, open_links

Warn = Callable[[str], object]


def named_files(catalog: Catalog, sources: Iterable[str | Path]) -> list[Path]:
    """Those of `input_files` that are known without reading anything. Some may not exist."""
    names = [entry.name for entry in (*catalog.listed, *catalog.links.values())]
    of_basemap = catalog.basemap.files if catalog.basemap else ()
    return list(dict.fromkeys([*catalog.paths, *of_basemap, *map(Path, names), *map(Path, sources)]))


def input_files(catalog: Catalog, sources: Iterable[str | Path]) -> list[Path]:
    """Every file of every image in `catalog` or named by `sources`, usable or not, and the lists themselves."""
    files = list(catalog.paths)
    names = [entry.name for entry in (*catalog.listed, *catalog.links.values())]
    if catalog.cameras.dem:
        names.append(catalog.cameras.dem)
    if catalog.basemap:
        files += catalog.basemap.files
        names.append(str(catalog.basemap.path))
    for source in sources:
        names.append(str(source))
        with suppress(MatchtoolError):
            names += list_images(source)
    for name in dict.fromkeys(names):
        files += image_files(name)
    return list(dict.fromkeys(files))


def network_images(network: Path, sources: Sequence[str]) -> list[Path]:
    """`input_files` for a job that does not open the images. With no sources, they are those beside the network."""
    links, cameras = open_links(network)
    return input_files(Catalog(links=links, cameras=cameras), sources or [network.absolute().parent])


def announce_losses(network: Network, form: str, path: Path, warn: Warn, progress: Progress = silent) -> None:
    for loss in losses(network, form, progress):
        warn(f"{path}: {loss}")
