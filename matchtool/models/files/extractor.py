"""Save some points as another network. The open network and its file stay as they are."""

from pathlib import Path

from matchtool.models.document.document import Document
from matchtool.models.exports import Exports
from matchtool.models.images.image_set import ImageSet
from matchtool.models.notices import Notices
from matchtool.network.numbers import Slots
from matchtool.tasks.project.extracting import Extracted, only_points, write_with_list


class Extractor:
    def __init__(self, document: Document, notices: Notices, image_set: ImageSet, exports: Exports) -> None:
        self._document = document
        self._notices = notices
        self._image_set = image_set
        self._exports = exports

    def save(self, slots: Slots, path: Path, form: str) -> None:
        """The points are written as the edits that were asked for earlier leave them."""
        title = f"Writing {path.name}"

        def begin() -> None:
            if self._image_set.is_loading:
                self._notices.warn(f"{path.name} was not written: the images are still being opened. Try again.")
                return
            network, catalog, inputs = self._document.network, self._image_set.catalog, self._exports.inputs()
            self._exports.write(
                path,
                lambda progress: write_with_list(only_points(network, slots), catalog, path, form, inputs(), progress),
                self._report,
            )

        self._document.queue.submit(title, begin, lambda: self._document.say_cancelled(title))

    def _report(self, extracted: Extracted) -> None:
        if extracted.warnings:
            self._notices.warn(" ".join([extracted.outcome, *extracted.warnings]), topic="extract")
        else:
            self._notices.withdrawn.emit("extract")
            self._notices.inform(extracted.outcome)
