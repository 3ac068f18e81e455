"""One memory budget for the pixels of every open image."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from matchtool.base.arrays import Array

DEFAULT_MEGABYTES = 1024


class TileCache:
    def __init__(self) -> None:
        self.limit = DEFAULT_MEGABYTES << 20
        self.size = 0
        self.reads = 0
        self._tiles: OrderedDict[Hashable, Array] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._tiles

    def get(self, key: Hashable, read: Callable[[], Array]) -> Array:
        with self._lock:
            if (tile := self._tiles.get(key)) is not None:
                self._tiles.move_to_end(key)
                return tile
        tile = read()
        with self._lock:
            self.reads += 1
            if key not in self._tiles:
                self._tiles[key] = tile
                self.size += tile.nbytes
            while self.size > self.limit:
                self.size -= self._tiles.popitem(last=False)[1].nbytes
        return tile

    def forget(self, is_unwanted: Callable[[Any], bool]) -> None:
        """Drop tiles by their keys."""
        with self._lock:
            for key in list(filter(is_unwanted, self._tiles)):
                self.size -= self._tiles.pop(key).nbytes


TILES = TileCache()
