"""Bring a catalog up to date with the lists and links that a user has given."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.network.network import Network
from matchtool.tasks.catalog import Catalog, Listed, concerns, image_names, match_images, open_listed


class Batch(NamedTuple):
    """Lists, folders, globs or file names that were given together."""

    sources: tuple[str, ...]
    network: Path | None = None
    """Its folder is scanned if there are no sources."""
    listed: Sequence[Listed] | None = None
    """The images, if they are open already."""
    is_addition: bool = False


class Loaded(NamedTuple):
    catalog: Catalog
    concern: str
    added: list[str]
    """The sources of the additions that could be read."""
    problems: list[str]


def load_images(
    network: Network, earlier: Catalog, batches: Sequence[Batch], links: Mapping[str, str], progress: Progress = silent
) -> Loaded:
    """A list that cannot be read is reported, and stops neither the other batches nor the links."""
    listed = list(earlier.listed)
    added: list[str] = []
    problems: list[str] = []
    for batch in batches:
        try:
            listed += batch.listed or open_listed(image_names(batch.sources, batch.network), progress)
        except MatchtoolError as error:
            problems.append(str(error))
            continue
        if batch.is_addition:
            added += batch.sources
    opened = {entry.name: entry for entry in earlier.links.values() if entry.image}
    linked = {serial: opened.get(name) or open_listed([name])[0] for serial, name in links.items()}
    catalog = match_images(network.serials, listed, linked)
    return Loaded(catalog, concerns(network, catalog), added, problems)
