"""Pair a network's serial numbers with image files. One bad image never blocks the rest."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted, some
from matchtool.formats.images.image import Image
from matchtool.formats.images.lists import images_in_folder, list_images
from matchtool.formats.images.opening import open_image
from matchtool.formats.networks.image_links import read_links
from matchtool.formats.paths import existing_image, split_bands
from matchtool.geometry.alignments import Alignments
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.locator import Locator
from matchtool.network.image_facts import ImageFacts, ImageState, outside
from matchtool.network.network import Network

ImageRef = str | Image
"""A serial number, or else an image that has none in the network, such as the basemap."""


class Listed(NamedTuple):
    """A name from a list, and the image or why there is none."""

    name: str
    image: Image | None
    problem: str = ""
    is_scanned: bool = False
    """Found by scanning the network's folder, rather than named by the user."""

    @property
    def file_name(self) -> str:
        return self.image.path.name if self.image else PureWindowsPath(split_bands(self.name)[0]).name


def open_listed(names: Sequence[str], progress: Progress = silent) -> list[Listed]:
    listed = []
    for name in tracked(list(dict.fromkeys(map(os.path.abspath, names))), progress):
        try:
            image = open_image(name)
            _ = image.serial_number
            listed.append(Listed(name, image))
        except MatchtoolError as error:
            listed.append(Listed(name, None, str(error)))
    return listed


def open_links(network: Path) -> dict[str, Listed]:
    """The images that the user has linked to this network's serial numbers by hand."""
    return {serial: open_listed([name])[0] for serial, name in read_links(network).items()}


def image_names(sources: Sequence[str], network: Path | None = None) -> list[str]:
    """The images that lists, folders, globs or file names stand for. With none, those beside the network."""
    if not sources and network is not None:
        return images_in_folder(network.absolute().parent)
    return [name for source in sources for name in list_images(source)]


@dataclass(frozen=True)
class Catalog:
    """Every image by the serial number that its measures have, or would be given."""

    listed: tuple[Listed, ...] = ()
    links: Mapping[str, Listed] = field(default_factory=dict)
    entries: Mapping[str, Listed] = field(default_factory=dict)
    facts: Mapping[str, ImageFacts] = field(default_factory=dict)
    basemap: Image | None = None
    """Kept apart from `entries`, so that no measure is ever made on it."""
    alignments: Alignments = field(default_factory=dict)
    """Filled as pairs are aligned, by any thread."""

    @property
    def images(self) -> list[Image]:
        return [entry.image for entry in (*self.listed, *self.links.values()) if entry.image]

    @property
    def paths(self) -> list[Path]:
        return [file for image in self.images for file in image.files]

    def image(self, ref: ImageRef | None) -> Image | None:
        if not isinstance(ref, str):
            return ref
        entry = self.entries.get(ref)
        return entry.image if entry else None

    def name(self, ref: ImageRef) -> str:
        """The file name where known."""
        if not isinstance(ref, str):
            return f"{ref.path.name} (basemap)"
        return self.facts[ref].name if ref in self.facts else ref

    def locator(self, network: Network) -> Locator:
        """The one place where a locator is made."""
        return Locator(network, self.ground_model, self.alignments)

    def ground_model(self, serial: str) -> GroundModel | None:
        image = self.image(serial)
        return image.ground_model if image else None

    def absence(self, serial: str) -> str:
        """Why a serial number has no image."""
        facts = self.facts.get(serial)
        return facts.note if facts and facts.note else f"No image has the serial number {serial}."


def match_images(
    serials: Iterable[str], listed: Sequence[Listed], links: Mapping[str, Listed] | None = None
) -> Catalog:
    """Links made by hand come first, then serial numbers, then file names."""
    links = links or {}
    unique = {(os.path.realpath(e.image.path) if e.image else e.name, split_bands(e.name)[1]): e for e in listed}
    listed = list(unique.values())
    by_serial, by_name = defaultdict(list), defaultdict(list)
    for entry in listed:
        by_name[entry.file_name].append(entry)
        if entry.image and entry.image.label_serial_number:
            by_serial[entry.image.label_serial_number].append(entry)
            if entry.image.format != "ISIS cube":  # GDAL drops a clock count's trailing zeros.
                by_serial["~" + _without_zeros(entry.image.label_serial_number)].append(entry)
    entries: dict[str, Listed] = {}
    facts: dict[str, ImageFacts] = {}
    for serial in serials:
        found = [links[serial]] if serial in links else _answering_to(serial, by_serial, by_name)
        if len(found) == 1:
            entries[serial] = found[0]
            facts[serial] = _facts(found[0], serial, ImageState.LINKED if serial in links else ImageState.FOUND)
        elif found:
            note = (
                f"{some(entry.name for entry in found)} all answer to this serial number. Link the one that was "
                "measured."
            )
            facts[serial] = ImageFacts(serial, ImageState.CLASH, note=note)
        else:
            facts[serial] = ImageFacts(serial, ImageState.MISSING, note=f"No image has the serial number {serial}.")
    used = {entry.name for entry in entries.values()}
    for entry in listed:
        if entry.name not in used:
            own = entry.image.label_serial_number if entry.image else None
            options = [own] if own and len(by_serial[own]) == 1 else []
            if len(by_name[entry.file_name]) == 1:
                options.append(entry.file_name)
            serial = next((option for option in options if option not in facts), entry.name)
            entries[serial] = entry
            facts[serial] = _facts(entry, serial, ImageState.FOUND)
    return Catalog(tuple(listed), links, entries, facts)


def image_findings(network: Network, catalog: Catalog) -> str:
    """What a user should know about how the images fit the network, or nothing."""
    lacking = sum(catalog.image(serial) is None for serial in network.serials)
    measured = set(network.serials)
    unusable = sum(entry.image is None for serial, entry in catalog.entries.items() if serial not in measured)
    doubtful = sum(
        bool(catalog.image(serial) and catalog.facts[serial].state is ImageState.FOUND and catalog.facts[serial].note)
        for serial in measured
    )
    rows = network.measure_rows
    beyond = int((outside(network, catalog.facts, rows) & network.in_use(rows)).sum())
    notes = (
        (lacking, f"No usable image for {lacking:,} of {counted(len(measured), 'serial number')}."),
        (unusable, f"{counted(unusable, 'listed image')} could not be opened."),
        (beyond, f"{counted(beyond, 'measure lies outside its', 'measures lie outside their')} image."),
        (
            doubtful,
            f"{counted(doubtful, 'image is', 'images are')} projected or cropped, and may not be what was measured.",
        ),
    )
    return " ".join(note for count, note in notes if count)


def _answering_to(
    serial: str, by_serial: Mapping[str, list[Listed]], by_name: Mapping[str, list[Listed]]
) -> list[Listed]:
    """The images with this serial number, or else those whose file name it is or ends in."""
    found = by_serial.get(serial) or by_serial.get("~" + _without_zeros(serial)) or by_name.get(serial)
    if not found and _has_extension(serial):
        found = by_name.get(PureWindowsPath(serial).name)
    return found or []


def _has_extension(serial: str) -> bool:
    return bool(re.search(r"\.[A-Za-z]\w{1,3}$", serial))


def _without_zeros(serial: str) -> str:
    parts = serial.split("/")
    return "/".join(part.strip("0") if re.fullmatch(r"\d+\.\d+", part) else part for part in parts)


def _facts(entry: Listed, serial: str, state: ImageState) -> ImageFacts:
    image = entry.image
    if image is None:
        exists = existing_image(Path(split_bands(entry.name)[0]))
        return ImageFacts(
            entry.file_name, ImageState.UNREADABLE if exists else ImageState.MISSING, entry.name, entry.problem
        )
    note = ""
    own = image.label_serial_number
    if own and own != serial and state is ImageState.LINKED:
        note = f"Its label gives another serial number, {own}."
    elif own == serial and image.label_group("Mapping"):
        note = "Projected, yet it keeps the raw image's serial number: it may not be the image that was measured."
    elif own == serial and image.label_group("AlphaCube"):
        note = (
            "Cropped or reduced, yet it keeps the original's serial number: it may not be the image that was measured."
        )
    return ImageFacts(entry.file_name, state, entry.name, note, image.samples, image.lines)
