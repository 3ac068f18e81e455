"""Pair a network's serial numbers with image files. One bad image never blocks the rest."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted, some
from matchtool.formats.images.image import Image
from matchtool.formats.images.lists import images_in_folder, list_images
from matchtool.formats.images.opening import open_image
from matchtool.formats.networks.image_links import CameraChoices, read_links
from matchtool.formats.paths import existing_image, split_bands
from matchtool.geometry.alignments import Alignments
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.locator import Locator
from matchtool.network.image_facts import ImageFacts, ImageState, outside
from matchtool.network.network import Network
from matchtool.network.properties import known_target
from matchtool.tasks.project.camera_checks import check_body
from matchtool.tasks.project.path_matching import match_paths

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

    @property
    def serials(self) -> list[str]:
        """The serial numbers that the label gives, the usual one first."""
        return self.image.label_serial_numbers if self.image else []


def open_listed(names: Sequence[str], progress: Progress = silent) -> list[Listed]:
    listed = []
    for name in tracked(list(dict.fromkeys(map(os.path.abspath, names))), progress):
        try:
            image = open_image(name)
            _ = image.serial_number, image.placement
            image.pack_label()
            listed.append(Listed(name, image))
        except MatchtoolError as error:
            listed.append(Listed(name, None, str(error)))
    return listed


class Links(NamedTuple):
    """What the user has chosen by hand."""

    images: Mapping[str, Listed]
    """By serial number."""
    cameras: CameraChoices = CameraChoices()


def open_links(network: Path) -> Links:
    names, cameras = read_links(network)
    return Links({serial: open_listed([name])[0] for serial, name in names.items()}, cameras)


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
    cameras: CameraChoices = field(default_factory=CameraChoices)
    """The images of `entries` follow these. Those of `listed` and `links` are as they were opened."""
    dem: Image | None = None
    """The chosen DEM, if it can be the cameras' shape."""
    dem_problem: str = ""

    @property
    def images(self) -> list[Image]:
        return [entry.image for entry in (*self.listed, *self.links.values()) if entry.image]

    @property
    def paths(self) -> list[Path]:
        images = [*self.images, self.dem] if self.dem else self.images
        return [*(file for image in images for file in image.files), *map(Path, self.cameras.files.values())]

    @property
    def target(self) -> str:
        """The body that most of the images name, if any does."""
        named = Counter(filter(None, (known_target(image.target or image.stated_target) for image in self.images)))
        return named.most_common(1)[0][0] if named else ""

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


def match_images(serials: Iterable[str], listed: Sequence[Listed], chosen: Links | None = None) -> Catalog:
    """Links made by hand come first, then serial numbers, then paths and file names."""
    links, cameras = chosen or Links({})
    unique = {(os.path.realpath(e.image.path) if e.image else e.name, split_bands(e.name)[1]): e for e in listed}
    named = {entry.name: entry for entry in unique.values()}
    by_serial = _by_serial(named.values())
    by_label = {serial: by_serial.get(serial) or by_serial.get(_loosely(serial)) for serial in serials}
    paths = {
        entry.name: (real, os.path.abspath(entry.image.path)) if entry.image else (split_bands(entry.name)[0],)
        for (real, _), entry in unique.items()
    }
    by_path = match_paths((serial for serial, found in by_label.items() if not found), paths)
    entries: dict[str, Listed] = {}
    facts: dict[str, ImageFacts] = {}
    for serial, labelled in by_label.items():
        names, rivals = by_path.get(serial, ([], []))
        found = labelled or [named[name] for name in names]
        if serial in links:
            entries[serial] = links[serial]
            facts[serial] = _facts(links[serial], serial, ImageState.LINKED)
        elif len(found) > 1:
            note = (
                f"{some(entry.name for entry in found)} all answer to this serial number. Link the one that was "
                "measured."
            )
            facts[serial] = ImageFacts(serial, ImageState.CLASH, note=note)
        elif rivals:
            note = f"{names[0]} fits the serial numbers {some(rivals)} equally well. Link the image that was measured."
            facts[serial] = ImageFacts(serial, ImageState.CLASH, note=note)
        elif found:
            entries[serial] = found[0]
            facts[serial] = _facts(found[0], serial, ImageState.FOUND)
        else:
            facts[serial] = ImageFacts(serial, ImageState.MISSING, note=f"No image has the serial number {serial}.")
    used = {entry.name for entry in entries.values()}
    file_names = Counter(entry.file_name for entry in named.values())
    # A new image follows the network, since one version of ISIS has to find them all.
    prefers_instrument = any(serial in entry.serials[1:] for serial, entry in entries.items())
    for entry in named.values():
        if entry.name not in used:
            own = entry.serials[::-1] if prefers_instrument else entry.serials[:1]
            options = [serial for serial in own if by_serial[serial] == [entry]]
            if file_names[entry.file_name] == 1:
                options.append(entry.file_name)
            serial = next((option for option in options if option not in facts), entry.name)
            entries[serial] = entry
            facts[serial] = _facts(entry, serial, ImageState.FOUND)
    return _with_cameras(Catalog(tuple(unique.values()), links, entries, facts, cameras=cameras))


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
    misplaced = sum(bool(facts.ground_note) for facts in catalog.facts.values())
    lost = [name for name in catalog.cameras.files.values() if not os.path.isfile(name)]
    notes = (
        (bool(catalog.dem_problem), f"The cameras keep their labels' shapes. {catalog.dem_problem}."),
        (len(lost), f"{counted(len(lost), 'linked camera is', 'linked cameras are')} missing: {some(lost)}."),
        (misplaced, f"The ground position of {counted(misplaced, 'image')} is in doubt."),
        (lacking, f"No usable image for {lacking:,} of {counted(len(measured), 'serial number')}."),
        (unusable, f"{counted(unusable, 'listed image')} could not be opened."),
        (beyond, f"{counted(beyond, 'measure lies outside its', 'measures lie outside their')} image."),
        (
            doubtful,
            f"{counted(doubtful, 'image is', 'images are')} projected or cropped, and may not be what was measured.",
        ),
    )
    return " ".join(note for count, note in notes if count)


def _with_cameras(catalog: Catalog) -> Catalog:
    """Give the images their linked cameras, and the chosen DEM unless it cannot serve."""
    choices = catalog.cameras

    def entries_on(shape: str | None) -> dict[str, Listed]:
        entries = dict(catalog.entries)
        for serial, entry in catalog.entries.items():
            linked = Path(choices.files[serial]) if serial in choices.files else None
            if entry.image and (shape or linked):
                entries[serial] = entry._replace(image=entry.image.with_camera(shape=shape, linked=linked))
        return entries

    entries = entries_on(None)
    if not choices.dem:
        return replace(catalog, entries=entries)
    try:
        dem = open_image(choices.dem)
        check_body(dem, (entry.image for entry in entries.values() if entry.image))
    except MatchtoolError as error:
        return replace(catalog, entries=entries, dem_problem=str(error).rstrip("."))
    return replace(catalog, entries=entries_on(choices.dem), dem=dem)


def _by_serial(listed: Iterable[Listed]) -> dict[str, list[Listed]]:
    """An image's second serial number counts only where it is no other image's first."""
    first: dict[str, list[Listed]] = defaultdict(list)
    second: dict[str, list[Listed]] = defaultdict(list)
    for entry in listed:
        for serial, index in zip(entry.serials, (first, second), strict=False):
            index[serial].append(entry)
            if entry.image and entry.image.format != "ISIS cube":
                index[_loosely(serial)].append(entry)
    return {**second, **first}


def _loosely(serial: str) -> str:
    """A key that survives GDAL, which drops a clock count's outer zeros."""
    parts = serial.split("/")
    return "~" + "/".join(part.strip("0") if re.fullmatch(r"\d+\.\d+", part) else part for part in parts)


def _facts(entry: Listed, serial: str, state: ImageState) -> ImageFacts:
    image = entry.image
    if image is None:
        exists = existing_image(Path(split_bands(entry.name)[0]))
        return ImageFacts(
            entry.file_name, ImageState.UNREADABLE if exists else ImageState.MISSING, entry.name, entry.problem
        )
    note = ""
    own = entry.serials
    is_own = serial in own or (image.format != "ISIS cube" and _loosely(serial) in map(_loosely, own))
    if own and not is_own and state is ImageState.LINKED:
        note = f"Its label gives another serial number, {own[0]}."
    elif is_own and image.label_group("Mapping"):
        note = "Projected, yet it keeps the raw image's serial number: it may not be the image that was measured."
    elif is_own and (image.label_group("AlphaCube") or image.differs_from_label):
        note = (
            "Cropped or reduced, yet it keeps the original's serial number: it may not be the image that was measured."
        )
    return ImageFacts(entry.file_name, state, entry.name, note, image.samples, image.lines, image.placement.doubt)
