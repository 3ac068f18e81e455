"""Which images see the current point, and which overlap an image."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from matchtool.base.progress import Progress
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.selection import Selection
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.building.scopes import overlapping
from matchtool.tasks.display.sighting import direction_of, from_reference, images_seeing, is_surveyed, neighbours
from matchtool.tasks.project.catalog import Catalog, ImageRef


class Sightings(QObject):
    """It searches only when asked, since the first search loads every camera."""

    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs, image_set: ImageSet, selection: Selection) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._image_set = image_set
        self._selection = selection
        self._job = JobKey()
        self._asked: tuple[Point, Catalog] | None = None
        self._found: list[ImageRef] = []
        self._overlaps_job = JobKey()
        self._overlaps_asked: tuple[str, int, Catalog] | None = None
        self._overlaps: dict[str, set[str]] = {}
        document.replaced.connect(self._forget_overlaps)

    def overlapping(self, serial: str | None) -> set[str]:
        """As last found."""
        return self._overlaps.get(serial or "", set())

    def search_overlaps(self, serial: str | None) -> None:
        network, catalog = self._document.network, self._image_set.catalog
        asked = self._overlaps_asked
        if serial is None or (asked and asked[:2] == (serial, self._document.revision) and asked[2] is catalog):
            return
        self._overlaps_asked = serial, self._document.revision, catalog
        predictor = Predictor(catalog.locator(network), catalog, tuple(self._selection.serials))

        def take(found: set[str]) -> None:
            if found != self.overlapping(serial):
                self._overlaps[serial] = found
                self.changed.emit()

        self._jobs.run(self._overlaps_job, partial(overlapping, predictor, serial), take)

    def _forget_overlaps(self) -> None:
        self._jobs.cancel(self._overlaps_job)
        self._overlaps_asked, self._overlaps = None, {}

    @property
    def found(self) -> list[ImageRef]:
        """So far, and nothing if the search was for another point."""
        return self._found if self._is_current() else []

    def search(self) -> None:
        point, catalog = self._selection.point, self._image_set.catalog
        if point is None or self._is_current():
            return
        self._asked = point, catalog
        self._found = []
        self._jobs.run(self._job, partial(_likely, self._document.network, point, catalog), self._search_the_rest)

    def _is_current(self) -> bool:
        asked = self._asked
        return asked is not None and asked[0] is self._selection.point and asked[1] is self._image_set.catalog

    def _search_the_rest(self, likely: tuple[list[ImageRef], bool]) -> None:
        found, is_complete = likely
        self._take(found)
        if self._asked and self._is_current() and not is_complete:
            work = partial(_among_all, self._document.network, *self._asked)
            self._jobs.run(self._job, work, self._take, title="Finding overlapping images")

    def _take(self, found: list[ImageRef]) -> None:
        if found != self._found:
            self._found = found
            self.changed.emit()


def _likely(network: Network, point: Point, catalog: Catalog, progress: Progress) -> tuple[list[ImageRef], bool]:
    """Among the images that are tied to the point's own or cost nothing to ask. Also says if none is left to ask."""
    direction = direction_of(point, catalog)
    if direction is None:
        return [], True
    cheap = {serial for serial, entry in catalog.entries.items() if is_surveyed(entry.image)}
    if len(cheap) < len(catalog.entries):
        cheap.update(neighbours(network, point))
    serials = [serial for serial in catalog.entries if serial in cheap]
    correct = partial(from_reference, catalog.locator(network), point)
    return images_seeing(catalog, serials, direction, progress, correct), len(serials) == len(catalog.entries)


def _among_all(network: Network, point: Point, catalog: Catalog, progress: Progress) -> list[ImageRef]:
    direction = direction_of(point, catalog)
    correct = partial(from_reference, catalog.locator(network), point)
    return [] if direction is None else images_seeing(catalog, list(catalog.entries), direction, progress, correct)
