"""Bring a catalog up to date with the lists and links that a user has given, and with the files on disk."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.networks.image_links import CameraChoices
from matchtool.network.network import Network
from matchtool.tasks.project.catalog import (
    Catalog,
    Links,
    Listed,
    image_findings,
    image_names,
    match_images,
    open_listed,
)
from matchtool.tasks.project.gap_fillers import gap_fillers


class Batch(NamedTuple):
    """Lists, folders, globs or file names that were given together."""

    sources: tuple[str, ...] = ()
    network: Path | None = None
    """Its folder is scanned if there are no sources."""
    listed: Sequence[Listed] | None = None
    """The images, if they are open already."""
    is_addition: bool = False
    reopened: Sequence[Listed] = ()
    """These take the place of the entries with their names."""
    fills_gaps: bool = False
    """Whether to leave out copies of images that are open, as when they come with another network."""


class Loaded(NamedTuple):
    catalog: Catalog
    findings: str
    added: list[str]
    """The sources of the additions that could be read."""
    problems: list[str]
    outdated: list[str]
    """The serial numbers that no longer have the image that they had."""


def load_images(
    network: Network,
    earlier: Catalog,
    batches: Sequence[Batch],
    links: Mapping[str, str],
    cameras: CameraChoices,
    progress: Progress = silent,
) -> Loaded:
    """A list that cannot be read is reported, and stops neither the other batches nor the links."""
    listed = list(earlier.listed)
    added: list[str] = []
    problems: list[str] = []
    for batch in batches:
        try:
            found = batch.listed or _open_batch(batch, progress)
        except MatchtoolError as error:
            problems.append(str(error))
            continue
        sources = batch.sources
        if batch.fills_gaps:
            found, sources, doubts = gap_fillers(network, found, sources, listed, links)
            problems += doubts
        listed += found
        if batch.is_addition:
            added += sources
    reopened = {entry.name: entry for batch in batches for entry in batch.reopened}
    listed = [reopened.get(entry.name, entry)._replace(is_scanned=entry.is_scanned) for entry in listed]
    opened = {entry.name: entry for entry in earlier.links.values() if entry.image} | reopened
    linked = {serial: opened.get(name) or open_listed([name])[0] for serial, name in links.items()}
    catalog = _keeping_cameras(match_images(network.serials, listed, Links(linked, cameras)), earlier)
    outdated = [
        serial
        for serial, entry in earlier.entries.items()
        if entry.image and not entry.image.is_same(catalog.image(serial))
    ]
    return Loaded(catalog, image_findings(network, catalog), added, problems, outdated)


def reopen_changed(entries: Iterable[Listed], progress: Progress = silent) -> list[Listed]:
    """New entries for the images whose files have changed, and for those that can be opened at last."""
    reopened = []
    for entry in tracked(list(entries), progress):
        if entry.image:
            if not entry.image.has_changed():
                continue
            entry.image.release()
        [fresh] = open_listed([entry.name])
        if entry.image or fresh.image:
            reopened.append(fresh)
    return reopened


def _keeping_cameras(catalog: Catalog, earlier: Catalog) -> Catalog:
    """An image for which nothing has changed keeps the camera that it has read."""
    if catalog.dem and not catalog.dem.is_same(earlier.dem):
        return catalog
    entries = dict(catalog.entries)
    for serial, entry in catalog.entries.items():
        new, old = entry.image, earlier.image(serial)
        # A linked file is read again, since it may have been rewritten.
        is_keepable = catalog.dem and serial not in catalog.cameras.files
        if is_keepable and new and old and new.is_same(old) and new.camera_source == old.camera_source:
            entries[serial] = entry._replace(image=old)
    return replace(catalog, entries=entries)


def _open_batch(batch: Batch, progress: Progress) -> list[Listed]:
    listed = open_listed(image_names(batch.sources, batch.network), progress)
    return [entry._replace(is_scanned=not batch.sources) for entry in listed]
