"""The images' footprints, found in the background when the Map asks for them."""

from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.formats.images.image import Image
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.tasks.ground.map_layers import some_footprints

SECONDS_A_ROUND = 1.0
"""For the first images. Later rounds are longer, because the whole map is drawn again after each."""


class Footprints(QObject):
    grew = Signal()
    """More are known. The rest are looked for only if `gather` is called again, so a hidden Map costs nothing."""

    def __init__(self, parent: QObject, jobs: Jobs, image_set: ImageSet) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._image_set = image_set
        self._finding = JobKey()
        self._known: dict[Image, Array] = {}
        self.awaited = 0

    def gather(self, first: list[Image | None]) -> dict[str, Array]:
        """Those known so far, by serial number. It starts on some of the others, beginning with `first`."""
        images = {serial: entry.image for serial, entry in self._image_set.catalog.entries.items() if entry.image}
        self._known = {image: self._known[image] for image in images.values() if image in self._known}
        wanted = [image for image in images.values() if image not in self._known]
        wanted = list(dict.fromkeys([*(image for image in first if image and image in wanted), *wanted]))
        self.awaited = len(wanted)
        if wanted and not self._jobs.is_running(self._finding):
            seconds = SECONDS_A_ROUND * (1 + min(len(self._known) // 100, 4))
            self._jobs.run(self._finding, lambda progress: some_footprints(wanted, seconds, progress), self._take)
        return {serial: self._known[image] for serial, image in images.items() if len(self._known.get(image, ()))}

    def _take(self, found: dict[Image, Array]) -> None:
        self._known |= found
        self.grew.emit()
