"""The images of the open project, and how each is shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress
from matchtool.formats import image_links
from matchtool.formats.image import Image
from matchtool.formats.images import open_image
from matchtool.geometry.locator import BASEMAP, Alignments
from matchtool.models.document import Document
from matchtool.models.jobs import Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.tasks.catalog import Catalog, Listed, concerns, image_names, match_images, open_links, open_listed
from matchtool.tasks.pictures import Levels

IMAGES_JOB = "images"


class Look(NamedTuple):
    band: int = 1
    levels: Levels | None = None
    """A stretch that is locked; None follows the visible region."""


class Library(QObject):
    changed = Signal()
    look_changed = Signal(str)
    wants_attention = Signal()

    def __init__(self, document: Document, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._document, self._jobs, self._notices = document, jobs, notices
        self.catalog = Catalog()
        self.sources: list[str] = []
        self.alignments: Alignments = {}
        self._looks: dict[str, Look] = {}
        self._loaded_for = document.network.store

    @property
    def is_loading(self) -> bool:
        return self._jobs.is_running(IMAGES_JOB) or self._loaded_for is not self._document.network.store

    def start_over(self, sources: Sequence[str], listed: Sequence[Listed] | None = None) -> None:
        """Load the images for a network that has just been opened."""
        self._jobs.cancel(IMAGES_JOB)
        self.catalog, self.sources, self.alignments, self._looks = Catalog(), list(sources), {}, {}
        path, self._loaded_for = self._document.path, self._document.network.store

        def load(progress: Progress) -> tuple[Sequence[Listed], dict[str, Listed]]:
            return listed or open_listed(image_names(sources, path), progress), open_links(path) if path else {}

        self._update(load)
        self.changed.emit()

    def add(self, sources: Sequence[str]) -> None:
        sources = [str(Path(source).absolute()) if "$" not in source else source for source in sources]
        self._update(
            lambda progress: (open_listed(image_names(sources), progress), {}), lambda: self.sources.extend(sources)
        )

    def link(self, serial: str, name: str) -> None:
        """Say by hand which file a serial number stands for. The link is remembered for this network."""
        self._update(
            lambda _: ([], {serial: Listed(str(Path(name).absolute()), open_image(name))}), self.remember_links
        )

    def unlink(self, serial: str) -> None:
        self._update(lambda _: ([], {}), self.remember_links, dropped=serial)

    def remember_links(self) -> None:
        path, links = self._document.path, {serial: entry.name for serial, entry in self.catalog.links.items()}
        if path:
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

    def _update(
        self,
        load: Callable[[Progress], tuple[Sequence[Listed], dict[str, Listed]]],
        then: Callable[[], object] = lambda: None,
        dropped: str = "",
    ) -> None:
        def work(progress: Progress) -> tuple[Catalog, str]:
            listed, links = load(progress)
            kept = {serial: entry for serial, entry in self.catalog.links.items() if serial != dropped}
            network = self._document.network
            catalog = match_images(network.serials, [*self.catalog.listed, *listed], kept | links)
            return catalog, concerns(network, catalog)

        def finish(found: tuple[Catalog, str]) -> None:
            self.catalog, concern = replace(found[0], basemap=self.catalog.basemap), found[1]
            self._notices.withdrawn.emit("images")
            if concern:
                self._notices.warn(concern, ("Show images", self.wants_attention.emit), topic="images")
            then()
            self.changed.emit()

        def fail(message: str) -> None:
            self._notices.error(message)
            self.changed.emit()

        self._jobs.run(IMAGES_JOB, work, finish, title="Opening images", failed=fail, policy=Policy.QUEUE)
