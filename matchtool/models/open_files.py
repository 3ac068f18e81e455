"""The files that the window has open, which nothing that it writes may replace."""

from collections.abc import Callable
from pathlib import Path

from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.tasks.project.outputs import input_files, named_files


class OpenFiles:
    def __init__(self, document: Document, image_set: ImageSet) -> None:
        self._document = document
        self._image_set = image_set
        self.maps: list[str] = []
        """The names of the basemap and the DEM."""

    def lister(self, reads_labels: bool = True) -> Callable[[], list[Path]]:
        """What lists those that are open now. It reads the disk, so a job must call it.

        Reading the labels also finds side files and the data of damaged images, but for thousands it takes seconds.
        """
        catalog, sources = self._image_set.catalog, [*self._image_set.sources, *self.maps]
        own = [path for path in (self._document.path, self._document.imported_from) if path]
        files = input_files if reads_labels else named_files
        return lambda: [*own, *files(catalog, sources)]
