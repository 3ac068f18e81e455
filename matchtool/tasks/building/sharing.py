"""Share a build's work among the workers, and keep what they finish so that an interrupted build goes on."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from matchtool.base.progress import Progress
from matchtool.base.version import __version__
from matchtool.formats.images.image import Image
from matchtool.tasks.registering.checkpoint import Checkpoint, checkpoint_named
from matchtool.tasks.workers.pool import WorkerPool

T = TypeVar("T")


class Sharing:
    """A build is repeatable, so a piece of work that comes up again has the same answer, and is known by its inputs."""

    def __init__(self, pool: WorkerPool, checkpoint: Checkpoint) -> None:
        self._pool = pool
        self._checkpoint = checkpoint
        self._known: dict[str, Any] = {row[0]: row[1] for row in checkpoint.rows() if len(row) == 2}
        self._resumed = set(self._known)
        self.has_resumed = False

    def map(self, stage: object, function: Callable[[T], Any], items: Sequence[T], progress: Progress) -> list[Any]:
        """`stage` stands for all that the function's answers depend on, besides the images. They must suit JSON."""
        keys = [_digest((stage, item)) for item in items]
        left = [place for place, key in enumerate(keys) if key not in self._known]
        self.has_resumed |= not self._resumed.isdisjoint(keys)

        def receive(span: slice, results: list[Any]) -> None:
            rows = [(keys[place], result) for place, result in zip(left[span], results, strict=True)]
            self._checkpoint.add_rows(rows)
            self._known.update(rows)

        self._pool.run(function, [items[place] for place in left], receive, progress)
        return [self._known[key] for key in keys]


@contextmanager
def sharing(pool: WorkerPool, images: Mapping[str, Image]) -> Iterator[Sharing]:
    """What is kept is removed once the block has ended well."""
    files = [(str(file.absolute()), image.identity.stamp_of(file)) for image in images.values() for file in image.files]
    choices = [(image.camera_source.shape, str(image.camera_source.linked)) for image in images.values()]
    with checkpoint_named(_digest(("build", __version__, list(images), files, choices))) as checkpoint:
        yield Sharing(pool, checkpoint)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(_plain(value)).encode(errors="replace")).hexdigest()[:32]


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [_plain(each) for each in value] if isinstance(value, tuple | list) else value
