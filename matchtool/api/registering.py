"""Batch registration, for scripts."""

from dataclasses import dataclass, field

import numpy as np

from matchtool.api.arguments import (
    Images,
    Templates,
    catalog_of,
    checked_progress,
    need_network,
    template_of,
    whole,
)
from matchtool.api.filtering import measure_names, passing_measures
from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.network.network import Network
from matchtool.network.problems import need_sound
from matchtool.tasks.registering.measures import register_measures
from matchtool.tasks.registering.worker import Outcome
from matchtool.tasks.workers.pool import WorkerPool


@dataclass(frozen=True, slots=True)
class MeasureOutcome:
    """What a batch did with one measure."""

    point_id: str
    serial: str
    status: str
    """A `Status`, or "Error" if an image could not be read."""
    succeeded: bool
    position: Position | None
    """The new (sample, line); None on failure."""
    goodness_of_fit: float | None
    reason: str
    """A sentence about a failure; empty on success."""
    doubt: str = ""
    """Sentences on why a success may be wrong; empty if nothing speaks against it."""


@dataclass(frozen=True)
class BatchResult:
    """What `register_network` did. Printing it gives the summary of `matchtool register`."""

    network: Network
    """The network with the successes recorded."""
    outcomes: tuple[MeasureOutcome, ...] = field(repr=False)
    """One for each measure tried, in the network's order."""
    skipped: dict[str, int]
    """How many measures were left alone, by reason."""
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary


def register_network(
    network: Network,
    images: Images,
    template: Templates,
    *,
    where: str = "",
    workers: int = 1,
    progress: Progress = silent,
) -> BatchResult:
    """Register measures to their points' references, as `matchtool register` does.

    Locked and ignored points and measures are left alone, and a measure that fails stays as it was.

    Parameters
    ----------
    network
        It is not changed.
    images
        List files, folders, globs or image files.
    template
        A template, its file, a `pvl` module, or the name of a shipped one.
    where
        A filter on the table of measures, such as "type = Candidate". An empty one passes all.
    workers
        How many processes to use. With more than one, the script needs an `if __name__ == "__main__":` guard.
    progress
        Called with the share of the work done, from 0 to 1.
    """
    need_network(network)
    progress = checked_progress(progress)
    need_sound(network, "The network")
    template = template_of(template)
    pool = WorkerPool(whole("workers", workers, 1, 1024))
    catalog = catalog_of(network, images)
    if network.serials and not any(map(catalog.image, network.serials)):
        raise MatchtoolError(f"None of the network's images was found. {catalog.absence(network.serials[0])}")
    rows = passing_measures(network, where, catalog)
    done = register_measures(network, catalog, template, rows, pool=pool, progress=progress)
    summary = "\n  ".join(done.summary())
    return BatchResult(network.applied(done.swap), _named(network, done.outcomes), dict(done.skipped), summary)


def _named(network: Network, outcomes: list[Outcome]) -> tuple[MeasureOutcome, ...]:
    names = measure_names(network, np.array([outcome.row for outcome in outcomes], np.int64))
    return tuple(
        MeasureOutcome(
            point_id=point_id,
            serial=serial,
            status=outcome.status,
            succeeded=outcome.succeeded,
            position=outcome.position if outcome.succeeded else None,
            goodness_of_fit=outcome.fit,
            reason=outcome.verdict,
            doubt=outcome.explanation if outcome.succeeded else "",
        )
        for (point_id, serial), outcome in zip(names, outcomes, strict=True)
    )
