"""The files that no output may overwrite."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.image_files import image_files
from matchtool.formats.image_lists import list_images
from matchtool.formats.paths import expand_variables
from matchtool.tasks.catalog import Catalog


def input_files(catalog: Catalog, sources: Iterable[str | Path]) -> list[Path]:
    """Every file of every image in `catalog` or named by `sources`, usable or not, and the lists themselves."""
    files = list(catalog.paths)
    names = [entry.name for entry in (*catalog.listed, *catalog.links.values())]
    if catalog.basemap:
        files += catalog.basemap.files
        names.append(str(catalog.basemap.path))
    for source in sources:
        files += [Path(source), Path(expand_variables(str(source)))]
        with suppress(MatchtoolError):
            names += list_images(source)
    for name in dict.fromkeys(names):
        files += image_files(name)
    return list(dict.fromkeys(files))
