"""The images of the open project, and how each is shown."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.base.wording import some
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.formats.networks.image_links import CameraChoices
from matchtool.geometry.cameras.camera import Camera
from matchtool.models.document.document import Document
from matchtool.models.images.image_watch import ImageWatch
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices, Offer
from matchtool.network.image_facts import ImageState
from matchtool.tasks.display.pictures import Levels
from matchtool.tasks.project.camera_checks import linked_camera
from matchtool.tasks.project.catalog import Catalog, ImageRef, Listed
from matchtool.tasks.project.image_loading import Batch, Loaded, load_images


class DisplaySettings(NamedTuple):
    band: int = 1
    levels: Levels | None = None
    """A stretch that is locked; None follows the visible region."""


class ImageSet(QObject):
    changed = Signal()
    links_changed = Signal()
    """A link has been made or taken away. `start_over` does not emit it."""
    checking_files = Signal()
    """Changed files are being looked for. Whoever else holds an image should look too."""
    display_changed = Signal()
    wants_attention = Signal()
    wants_list = Signal()

    def __init__(self, document: Document, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self.catalog = Catalog()
        self._loading = JobKey()
        self._linking = JobKey()
        self.sources: list[str] = []
        self.links: dict[str, str] = {}
        """The file that the user chose for a serial number, whether or not it has been opened."""
        self.cameras = CameraChoices()
        """The catalog follows these once it has loaded."""
        self._displays: dict[ImageRef, DisplaySettings] = {}
        self._awaited: list[Batch] = []
        self._findings = ""
        self._watch = ImageWatch(self, jobs, self._settled_catalog)
        self._watch.checking.connect(self.checking_files)
        self._watch.found.connect(self._take_reopened)
        self._loaded_for = document.network.lineage

    @property
    def is_loading(self) -> bool:
        is_working = self._jobs.is_running(self._loading) or self._jobs.is_running(self._linking)
        return is_working or self._loaded_for is not self._document.network.lineage

    def start_over(
        self, sources: Sequence[str], listed: Sequence[Listed] | None = None, links: Mapping[str, str] | None = None
    ) -> None:
        """Load the images for a network that has just been opened."""
        self._jobs.cancel(self._loading)
        self._jobs.cancel(self._linking)
        self._watch.start_over()
        self.catalog = Catalog()
        self.sources = list(sources)
        self.links = dict(links or {})
        self.cameras = CameraChoices()
        self._displays = {}
        self._loaded_for = self._document.network.lineage
        self._load(Batch(tuple(sources), self._document.path, listed))
        self.changed.emit()

    def add(self, sources: Sequence[str]) -> None:
        self._load(Batch(_absolute(sources), is_addition=True))

    def fill_gaps(self, sources: Sequence[str], beside: Path | None = None) -> None:
        """Add images for points that have come from elsewhere. With no sources, look `beside` their network."""
        self._load(Batch(_absolute(sources), beside, is_addition=True, fills_gaps=True))

    def link(self, serial: str, name: str) -> None:
        """Say by hand which file a serial number stands for. A file that is not an image is refused."""
        links = {serial: str(Path(name).absolute())}
        self._jobs.run(self._linking, lambda _: open_image(name), lambda _: self.add_links(links), policy=Policy.QUEUE)

    def unlink(self, serial: str) -> None:
        def drop(_: None) -> None:
            self._set_links({other: name for other, name in self.links.items() if other != serial})

        # It waits its turn, so that a link that was asked for earlier cannot come back.
        self._jobs.run(self._linking, lambda _: None, drop, policy=Policy.QUEUE)

    def add_links(self, links: Mapping[str, str]) -> None:
        """These count at once, whether or not their files can be opened."""
        self._set_links({**self.links, **links})

    def link_camera(self, serial: str, name: str) -> None:
        """Give an image an ISD or CSM state in place of its own camera. A file that gives no camera is refused."""
        image, file = self.catalog.image(serial), Path(name).absolute()
        if image is None:
            self._notices.warn(self.absence(serial))
            return

        def use(camera: Camera) -> None:
            if self.cameras.files.get(serial) == str(file):
                self._load()
            self.add_camera_links({serial: str(file)})
            if camera.warnings:
                self._notices.warn(f"{image.path.name}: {' '.join(camera.warnings)}")

        others = self.catalog.images
        self._jobs.run(self._linking, lambda _: linked_camera(image, file, others), use, policy=Policy.QUEUE)

    def unlink_camera(self, serial: str) -> None:
        def drop(_: None) -> None:
            self._set_camera_links({other: name for other, name in self.cameras.files.items() if other != serial})

        self._jobs.run(self._linking, lambda _: None, drop, policy=Policy.QUEUE)

    def add_camera_links(self, files: Mapping[str, str]) -> None:
        self._set_camera_links({**self.cameras.files, **files})

    def set_dem(self, name: str) -> None:
        """The shape for every camera, or with no name the labels' own. The same name again reads it afresh."""
        if name or self.cameras.dem:
            self.cameras = replace(self.cameras, dem=name)
            self._load()

    def set_basemap(self, image: Image | None) -> None:
        old = self.catalog.basemap
        if old and (display := self._displays.pop(old, None)) and image and image.path == old.path:
            self._displays[image] = display
        self.catalog = replace(self.catalog, basemap=image)
        self.changed.emit()

    def set_alignment(self, first: ImageRef, second: ImageRef, matrix: Array, images: Sequence[Image] = ()) -> bool:
        """`images` are the two that were aligned. If either has been replaced since, the map is refused."""
        for serial, image in zip((first, second), images, strict=False):
            if not image.is_same(self.catalog.image(serial)):
                return False
        self.catalog.alignments[first, second] = matrix
        self.catalog.alignments[second, first] = None
        self.changed.emit()
        return True

    def note_use(self, serials: Iterable[str]) -> None:
        """Have these images' files watched closely, because something of them is on the screen."""
        for serial in serials:
            if entry := self.catalog.entries.get(serial):
                self._watch.note_use(entry.name)

    def display(self, ref: ImageRef) -> DisplaySettings:
        return self._displays.get(ref, DisplaySettings())

    def set_display(self, ref: ImageRef, display: DisplaySettings) -> None:
        self._displays[ref] = display
        self.display_changed.emit()

    def shown(self, ref: ImageRef | None) -> Image | None:
        """The image in the band chosen for display. Registration reads its first band, as ISIS does."""
        if isinstance(ref, str):
            self.note_use([ref])
        image = self.catalog.image(ref)
        return image and image.in_band(min(self.display(ref or "").band, image.bands))

    def absence(self, serial: str) -> str:
        return "Opening the images\u2026" if self.is_loading else self.catalog.absence(serial)

    def _set_links(self, links: dict[str, str]) -> None:
        if links != self.links:
            self.links = links
            self._load()
            self.links_changed.emit()

    def _set_camera_links(self, files: dict[str, str]) -> None:
        if files != self.cameras.files:
            self.cameras = replace(self.cameras, files=files)
            self._load()
            self.links_changed.emit()

    def _load(self, *batches: Batch) -> None:
        """Bring the catalog up to date. The job takes over what the one that it replaces had still to open."""
        unfinished = self._awaited if self._jobs.is_running(self._loading) else []
        self._awaited = [*unfinished, *batches]
        work = partial(
            load_images, self._document.network, self.catalog, tuple(self._awaited), dict(self.links), self.cameras
        )
        self._jobs.run(self._loading, work, self._finish_loading, title="Opening images")

    def _settled_catalog(self) -> Catalog | None:
        return self.catalog if self._document.is_open and not self.is_loading else None

    def _take_reopened(self, reopened: Sequence[Listed]) -> None:
        self._load(Batch(reopened=reopened))

    def _finish_loading(self, loaded: Loaded) -> None:
        batches = self._awaited
        self._awaited = []
        earlier = self.catalog
        self._adopt(replace(loaded.catalog, basemap=earlier.basemap), loaded.outdated)
        if loaded.added and not self.sources:
            # Once there are sources, the next sitting does not scan the network's folder unless it is one of them.
            scanned = (entry for entry in self.catalog.listed if entry.is_scanned)
            self.sources = list({str(Path(entry.name).parent) for entry in scanned})
        self.sources = list(dict.fromkeys([*self.sources, *loaded.added]))
        reopened = [entry for batch in batches for entry in batch.reopened]
        # A warning that the user has closed does not come back merely because a file was read again or chosen.
        if (batches and not reopened) or loaded.findings != self._findings:
            self._show_findings(loaded.findings)
        if loaded.problems:
            self._notices.error("\n".join(loaded.problems))
        if names := [entry.file_name for entry in reopened if entry.image]:
            self._notices.inform(f"Changed on disk, and read again: {some(names)}.")
        elif names := [self.catalog.name(serial) for serial in loaded.outdated if self.catalog.image(serial)]:
            self._notices.inform(f"Read again, from {some(names)}.")
        self.changed.emit()
        self._watch.catch_up()

    def _adopt(self, catalog: Catalog, outdated: Sequence[str]) -> None:
        """Forget what was found from the images that `outdated` had."""
        for serial in outdated:
            old, new = self.catalog.image(serial), catalog.image(serial)
            if old and new and old.path != new.path:
                self._displays.pop(serial, None)
        alignments = self.catalog.alignments
        if gone := set(outdated):
            # Jobs still at work on the old pixels write to the old dictionary, where nothing looks any more.
            alignments = {pair: found for pair, found in alignments.copy().items() if gone.isdisjoint(pair)}
        self.catalog = replace(catalog, alignments=alignments)

    def _show_findings(self, findings: str) -> None:
        self._findings = findings
        self._notices.withdrawn.emit("images")
        if findings:
            offers: list[Offer] = [("Show images", self.wants_attention.emit)]
            if any(facts.state is ImageState.MISSING for facts in self.catalog.facts.values()):
                offers.insert(0, ("Choose a cube list", self.wants_list.emit))
            self._notices.warn(findings, *offers, topic="images")


def _absolute(sources: Sequence[str]) -> tuple[str, ...]:
    return tuple(source if "$" in source else str(Path(source).absolute()) for source in sources)
