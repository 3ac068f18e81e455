"""What columns are computed from: a network, and what is known of its images."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.network import Network
from matchtool.network.store import Store, Texts

T = TypeVar("T")


class ImageState(StrEnum):
    FOUND = "Found"
    LINKED = "Linked by hand"
    MISSING = "Missing"
    UNREADABLE = "Unreadable"
    CLASH = "Clash"


class ImageFacts(NamedTuple):
    name: str
    state: ImageState
    path: str = ""
    note: str = ""
    samples: int = 0
    lines: int = 0


@dataclass(frozen=True, eq=False)
class TableContext:
    network: Network
    images: Mapping[str, ImageFacts] = field(default_factory=dict)
    derived: Mapping[str, Any] = field(default_factory=dict)
    """Results of slow work that some columns show, by name. Such a column is empty until its result is here."""
    _remembered: dict[str, Any] = field(default_factory=dict, init=False)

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

    def remember(self, name: str, compute: Callable[["TableContext"], T]) -> T:
        if name not in self._remembered:
            self._remembered[name] = compute(self)
        value: T = self._remembered[name]
        return value
