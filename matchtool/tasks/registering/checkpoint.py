"""The outcomes of a batch so far, kept on disk so that an interrupted run goes on where it stopped."""

import hashlib
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from matchtool.base.folders import user_folder
from matchtool.base.version import __version__
from matchtool.engine.template import Template
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering.plan import Plan
from matchtool.tasks.registering.worker import ERROR, Outcome
from matchtool.tasks.workers.executors import WorkersLost

VERSION = 2
"""Outcomes of version 1 have no doubts, so their matches would all pass for good. They are worked out again."""
KEPT_SECONDS = 30 * 86400


class Checkpoint:
    """One line of JSON for each piece of work. It is only a saving of time, so any fault in it means starting again."""

    def __init__(self, path: Path) -> None:
        self.path, self.resumed = path, 0

    def rows(self) -> Iterator[tuple[Any, ...]]:
        with suppress(OSError), open(self.path, "rb") as file:
            for line in file:
                with suppress(ValueError, TypeError):
                    yield from [tuple(map(_as_tuples, row)) for row in json.loads(line)]

    def add_rows(self, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            with suppress(OSError), open(self.path, "a", encoding="ascii") as file:
                file.write("\n" + json.dumps(rows, default=lambda number: number.item()))

    def load(self) -> list[Outcome]:
        found = {}
        for row in self.rows():
            with suppress(TypeError, LookupError):
                found[row[0]] = Outcome(*row)
        return list(found.values())

    def add(self, outcomes: Sequence[Outcome]) -> None:
        """An image that could not be read may be readable next time, so errors are not kept."""
        self.add_rows([outcome for outcome in outcomes if outcome.status != ERROR])


def resumable(template: Template, plan: Plan, catalog: Catalog) -> AbstractContextManager[Checkpoint]:
    """The file is named after all that the outcomes depend on."""
    network = plan.network
    files = [(str(file.absolute()), image.identity.stamp_of(file)) for image in catalog.images for file in image.files]
    # What cameras and DEMs hold shows in the warps.
    sources = (image.camera_source for image in plan.images.values())
    choices = [(source.shape, str(source.linked)) for source in sources if source.shape or source.linked]
    settings = (__version__, template.algorithm.name, sorted(template.given.items()), plan.names, files, *choices)
    digest = hashlib.sha256(repr(settings).encode(errors="replace"))
    for rows in (plan.rows, plan.references):
        for values in (rows, network.positions(rows), network.images_of(rows)):
            digest.update(values.tobytes())
    for values in (plan.warps, plan.is_target):
        digest.update(values.tobytes())
    return checkpoint_named(digest.hexdigest()[:32])


@contextmanager
def checkpoint_named(name: str) -> Iterator[Checkpoint]:
    """The file is removed once the block has ended well."""
    folder = user_folder() / "checkpoints"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob("*.jsonl"):
            if old.stat().st_mtime < time.time() - KEPT_SECONDS:
                old.unlink()
    checkpoint = Checkpoint(folder / f"{name}.v{VERSION}.jsonl")
    try:
        yield checkpoint
    except WorkersLost as error:
        raise WorkersLost(f"{error}. Run the same job again to go on from where it stopped") from None
    with suppress(OSError):
        checkpoint.path.unlink()


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
