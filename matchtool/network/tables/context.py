"""What columns are computed from: a network, and what is known of its images."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.health.assessment import Health, assess
from matchtool.network.image_facts import ImageFacts, ImageState
from matchtool.network.network import Network
from matchtool.network.store import Store
from matchtool.network.tables.derived import Derived, Marks, Need
from matchtool.network.texts import Texts


@dataclass(frozen=True, eq=False)
class TableContext:
    network: Network
    images: Mapping[str, ImageFacts] = field(default_factory=dict)
    derived: Derived = field(default_factory=Derived)
    marks: Marks = field(default_factory=Marks)

    @cached_property
    def health(self) -> Health:
        """The health of this state. An earlier state's result is updated if there is one."""
        known = self.derived.health
        if known and known.network.records is self.network.records and known.images is self.images:
            return known
        return assess(self.network, self.images, known)

    def agrees_with(self, other: "TableContext", need: Need | None) -> bool:
        """Whether a column with this need has the same values in both."""
        if self.network is not other.network or self.images is not other.images:
            return False
        return need is None or self._supplied(need) is other._supplied(need)

    def _supplied(self, need: Need) -> object:
        return getattr(self.marks if hasattr(self.marks, need.value) else self.derived, need.value)

    @property
    def store(self) -> Store:
        return self.network.store

    def facts(self, serial: str) -> ImageFacts:
        return self.images.get(serial) or ImageFacts(serial, ImageState.MISSING)

    def image_texts(self, images: Array, text: Callable[[str], str]) -> Texts:
        """A text for each image number, from its serial number."""
        present = np.flatnonzero(np.bincount(images))
        codes = np.zeros(int(images.max(initial=0)) + 1, np.int64)
        codes[present] = np.arange(len(present))
        return Texts.named(codes[images], [text(self.store.serials[image]) for image in present.tolist()])
