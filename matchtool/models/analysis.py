"""What follows from the network and its images: the tables' context, the geometry, and the slow results."""

from collections.abc import Callable, Set
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from matchtool.geometry.locator import Locator
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Derived, Marks, Need
from matchtool.tasks.project.catalog import Catalog


class Analysis(QObject):
    """It catches up when it is read, so no listener depends on hearing of a change after it."""

    changed = Signal()
    """Columns have new values although the network has not changed."""
    supplied = Signal(object, bool)
    """With the Need that has a new value, and whether it had none before."""
    needs_changed = Signal()
    """Other columns are now shown, sorted or filtered on."""

    def __init__(self, document: Document, image_set: ImageSet) -> None:
        super().__init__()
        self._document = document
        self._image_set = image_set
        self._context = TableContext(document.network)
        self._locator = self.catalog.locator(document.network)
        self._located_with = self.catalog
        self._askers: list[Callable[[], Set[Need | None]]] = []
        image_set.changed.connect(self.changed)
        document.statuses_changed.connect(lambda: self.set_marks(Need.STATUSES, self.context.marks))

    @property
    def is_loading_images(self) -> bool:
        return self._image_set.is_loading

    @property
    def catalog(self) -> Catalog:
        return self._image_set.catalog

    @property
    def context(self) -> TableContext:
        network, images = self._document.network, self.catalog.facts
        if not network.is_version_of(self._context.network):
            self._context = TableContext(network, images)
        elif network is not self._context.network or images is not self._context.images:
            self._context = replace(self._context, network=network, images=images)
        if self._context.marks.statuses is not self._document.statuses:
            self._context = replace(self._context, marks=replace(self._context.marks, statuses=self._document.statuses))
        return self._context

    @property
    def locator(self) -> Locator:
        if self._locator.network is not self._document.network or self._located_with is not self.catalog:
            self._locator = self.catalog.locator(self._document.network)
            self._located_with = self.catalog
        return self._locator

    @property
    def needs(self) -> set[Need]:
        return {need for asker in self._askers for need in asker() if need}

    def add_asker(self, asker: Callable[[], Set[Need | None]]) -> None:
        """`asker` says which results a table or panel shows at the moment."""
        self._askers.append(asker)

    def supply(self, need: Need, result: Derived) -> None:
        derived = self.context.derived
        self._context = replace(self.context, derived=derived.taking(need, result))
        self.changed.emit()
        if result.has(need):
            self.supplied.emit(need, not derived.has(need))

    def set_marks(self, need: Need, marks: Marks) -> None:
        """`need` says which of them are new."""
        self._context = replace(self.context, marks=marks)
        self.changed.emit()
        self.supplied.emit(need, False)
