"""The images of the open project, and how each is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.formats import image_links
from matchtool.formats.image import Image
from matchtool.formats.images import open_image
from matchtool.geometry.locator import BASEMAP, Alignments
from matchtool.models.document import Document
from matchtool.models.jobs import Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.tasks.catalog import Catalog, Listed
from matchtool.tasks.image_loading import Batch, Loaded, load_images
from matchtool.tasks.pictures import Levels

IMAGES_JOB = "images"
LINKING_JOB = "linking"


class Look(NamedTuple):
    band: int = 1
    levels: Levels | None = None
    """A stretch that is locked; None follows the visible region."""


class Library(QObject):
    changed = Signal()
    links_changed = Signal()
    """A link has been made or taken away. `start_over` does not emit it."""
    checking_files = Signal()
    """The library is looking for changed files, and so should whoever else holds an image."""
    look_changed = Signal(str)
    wants_attention = Signal()

    def __init__(self, document: Document, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._document, self._jobs, self._notices = document, jobs, notices
        self.catalog = Catalog()
        self.sources: list[str] = []
        self.links: dict[str, str] = {}
        """The file that the user chose for a serial number, whether or not it has been opened."""
        self.alignments: Alignments = {}
        self._looks: dict[str, Look] = {}
        self._awaited: list[Batch] = []
        self._loaded_for = document.network.store
        self._knows_links = True
        self.links_changed.connect(self.remember_links)

    @property
    def is_loading(self) -> bool:
        is_working = self._jobs.is_running(IMAGES_JOB) or self._jobs.is_running(LINKING_JOB)
        return is_working or self._loaded_for is not self._document.network.store

    def start_over(
        self, sources: Sequence[str], listed: Sequence[Listed] | None = None, links: Mapping[str, str] | None = None
    ) -> None:
        """Load the images for a network that has just been opened. Without `links`, the stored ones are read."""
        self._jobs.cancel(IMAGES_JOB)
        self._jobs.cancel(LINKING_JOB)
        self.catalog = Catalog()
        self.sources = list(sources)
        self.links = dict(links or {})
        self.alignments = {}
        self._looks = {}
        self._loaded_for = self._document.network.store
        path = self._document.path
        batch = Batch(tuple(sources), path, listed)
        self._knows_links = links is not None or path is None

        def load_with(stored: dict[str, str]) -> None:
            self.links = stored | self.links
            self._knows_links = True
            self._load(batch)

        if links is None and path is not None:
            self._jobs.run(LINKING_JOB, lambda _: image_links.read_links(path), load_with)
        else:
            self._load(batch)
        self.changed.emit()

    def add(self, sources: Sequence[str]) -> None:
        names = tuple(source if "$" in source else str(Path(source).absolute()) for source in sources)
        self._load(Batch(names, is_addition=True))

    def link(self, serial: str, name: str) -> None:
        """Say by hand which file a serial number stands for. A file that is not an image is refused."""
        links = {serial: str(Path(name).absolute())}
        self._jobs.run(LINKING_JOB, lambda _: open_image(name), lambda _: self.add_links(links), policy=Policy.QUEUE)

    def unlink(self, serial: str) -> None:
        def drop(_: None) -> None:
            self._set_links({other: name for other, name in self.links.items() if other != serial})

        # It waits its turn, so that a link that was asked for earlier cannot come back.
        self._jobs.run(LINKING_JOB, lambda _: None, drop, policy=Policy.QUEUE)

    def add_links(self, links: Mapping[str, str]) -> None:
        """These count at once, whether or not their files can be opened."""
        self._set_links({**self.links, **links})

    def remember_links(self) -> None:
        path, links = self._document.path, dict(self.links)
        if path and self._knows_links:
            self._jobs.run("links", lambda _: image_links.write_links(path, links), policy=Policy.QUEUE)

    def set_basemap(self, image: Image) -> None:
        self.catalog = replace(self.catalog, basemap=image)
        self._looks.pop(BASEMAP, None)
        self.changed.emit()

    def set_alignment(self, first: str, second: str, matrix: Array) -> None:
        self.alignments[first, second], self.alignments[second, first] = matrix, None
        self.changed.emit()

    def look(self, serial: str) -> Look:
        return self._looks.get(serial, Look())

    def set_look(self, serial: str, look: Look) -> None:
        self._looks[serial] = look
        self.look_changed.emit(serial)

    def shown(self, serial: str | None) -> Image | None:
        """The image in the band chosen for display. Registration reads its first band, as ISIS does."""
        image = self.catalog.image(serial)
        return image and image.in_band(min(self.look(serial or "").band, image.bands))

    def absence(self, serial: str) -> str:
        return "Opening the images\u2026" if self.is_loading else self.catalog.absence(serial)

    def _set_links(self, links: dict[str, str]) -> None:
        if links != self.links:
            self.links = links
            self._load()
            self.links_changed.emit()

    def _load(self, *batches: Batch) -> None:
        """Bring the catalog up to date. The job takes over what the one that it replaces had still to open."""
        unfinished = self._awaited if self._jobs.is_running(IMAGES_JOB) else []
        self._awaited = [*unfinished, *batches]
        work = partial(load_images, self._document.network, self.catalog, tuple(self._awaited), dict(self.links))
        self._jobs.run(IMAGES_JOB, work, self._finish_loading, title="Opening images")

    def _finish_loading(self, loaded: Loaded) -> None:
        self.catalog = replace(loaded.catalog, basemap=self.catalog.basemap)
        self.sources = [*self.sources, *loaded.added]
        self._awaited = []
        self._notices.withdrawn.emit("images")
        if loaded.concern:
            self._notices.warn(loaded.concern, ("Show images", self.wants_attention.emit), topic="images")
        if loaded.problems:
            self._notices.error("\n".join(loaded.problems))
        self.changed.emit()
