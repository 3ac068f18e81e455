"""Finds the rows of a store that lie on an image."""

import threading
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, blocks, stable_order
from matchtool.network.numbers import Rows

MOST_UNINDEXED = 100_000
PART = 1 << 19
"""Rows that are sorted at once."""


class _Part(NamedTuple):
    rows: Array
    """In order of image."""
    edges: Array
    """Where each image's rows start and end."""


class ImageIndex:
    """Rows are only ever added, so those that are indexed need never be sorted again."""

    def __init__(self) -> None:
        self._parts: tuple[_Part, ...] = ()
        self._count = 0
        self._lock = threading.Lock()

    def rows_on(self, image: int, images: Array) -> Rows:
        """`images` has the image of every row so far."""
        with self._lock:
            if len(images) - self._count > MOST_UNINDEXED:
                self._extend(images)
            parts, count = self._parts, self._count
        found = [rows[edges[image] : edges[image + 1]] for rows, edges in parts if image + 1 < len(edges)]
        return np.concatenate([*found, count + np.flatnonzero(images[count:] == image)])

    def _extend(self, images: Array) -> None:
        new = images[self._count :]
        for block in blocks(len(new), PART):
            rows = (stable_order(new[block]) + self._count).astype(np.int32)
            self._parts += (_Part(rows, np.cumsum(np.r_[0, np.bincount(new[block])])),)
            self._count += len(rows)
