"""What is known of a network's images without reading them."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.network import Network
from matchtool.network.numbers import Rows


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
    ground_note: str = ""
    """Why its projection is refused, or may be wrong."""


def outside(network: Network, facts: Mapping[str, ImageFacts], rows: Rows) -> Array:
    """Which measures lie beyond the edge of an image whose size is known."""
    store = network.store
    images = store.measures["image"][rows]
    sizes = np.full((2, int(images.max(initial=0)) + 1), np.inf)
    for image in np.flatnonzero(np.bincount(images)).tolist():
        if (known := facts.get(store.serials[image])) and known.samples:
            sizes[:, image] = known.samples, known.lines
    sample, line = store.measures["sample"][rows], store.measures["line"][rows]
    beyond = (sample > sizes[0][images] + 0.5) | (line > sizes[1][images] + 0.5)
    return np.asarray(beyond | ((np.minimum(sample, line) < 0.5) & np.isfinite(sizes[0])[images]))
