"""Which version of an image was opened: a stamp for each file that its label or pixels come from."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError

Stamp = tuple[int, int, int]
"""Inode, size and time of the last write. Stored checkpoints are named after these, so their form is fixed."""
change_listeners: list[Callable[[], object]] = []
"""Each is called, on whichever thread was reading, when an open image turns out to have changed."""


class ImageChanged(MatchtoolError):
    """An image's files are no longer those that were opened."""


class Identity(NamedTuple):
    stamps: tuple[tuple[str, Stamp | None], ...] = ()
    """By absolute name. A side file that does not exist has None, since its coming is a change too."""

    def including(self, *paths: Path) -> "Identity":
        """Stamp each file before reading it, so that a change in between cannot pass unseen."""
        stamps = dict(self.stamps)
        for path in paths:
            name = str(path.absolute())
            if name not in stamps:
                stamps[name] = _stamp(name)
        return Identity(tuple(stamps.items()))

    @property
    def files(self) -> list[Path]:
        return [Path(name) for name, stamp in self.stamps if stamp]

    def stamp_of(self, path: Path) -> Stamp | None:
        return dict(self.stamps)[str(path.absolute())]

    def changed_file(self) -> str | None:
        """The first file that differs now. This asks the disk."""
        return next((name for name, stamp in self.stamps if _stamp(name) != stamp), None)


def _stamp(name: str) -> Stamp | None:
    try:
        status = os.stat(name)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
