"""Carry out registration orders. This runs in a thread, another process or another machine."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.formats.images.opening import open_image
from matchtool.network.numbers import Row
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import Opener, register_point

ERROR = "Error"


class Outcome(NamedTuple):
    """A result without its chips, small enough to keep by the million."""

    row: Row
    status: str
    verdict: str
    source: int
    position: Position | None = None
    fit: float | None = None
    z_scores: tuple[float, float] | None = None
    sigma: float | None = None
    relayed_from: Row | None = None
    gruen: tuple[str | None, bool, int, float, float] | None = None
    """The reason for failing, convergence, iterations, shift and gain."""
    counts: tuple[tuple[str, int], ...] = ()
    pattern: int = 0
    """The width of the pattern that decided, which shows any widening."""

    @property
    def succeeded(self) -> bool:
        return self.status.startswith("Success")

    @classmethod
    def of(cls, measure: MeasureRef, result: Result, relayed_from: Row | None = None) -> "Outcome":
        gruen, fit = result.gruen, result.goodness_of_fit
        return cls(
            measure.row, str(result.status), "" if result.succeeded else result.verdict, measure.source, result.position,
            None if fit is None or math.isnan(fit) else fit, result.z_scores, result.ellipse and result.ellipse.major,
            relayed_from, gruen and (gruen.reason, gruen.converged, gruen.iterations, gruen.shift, gruen.gain),
            result.counts, result.pattern_chip.shape[1],
        )  # fmt: skip


def register_points(template: Template, jobs: Sequence[PointJob], opener: Opener | None = None) -> list[Outcome]:
    opener = opener or cache(open_image)
    return [outcome for job in jobs for outcome in _register_point(template, job, opener)]


def register_pair(template: Template, reference: MeasureRef, target: MeasureRef, opener: Opener) -> Outcome:
    return next(_register_point(template, PointJob(reference, (target,)), opener))


def _register_point(template: Template, job: PointJob, opener: Opener) -> Iterator[Outcome]:
    results = register_point(template, job, opener)
    for measure in job.targets:
        found = results[measure.row]
        if isinstance(found, MatchtoolError):
            yield Outcome(measure.row, ERROR, str(found), measure.source)
        else:
            yield Outcome.of(measure, found.result, found.relayed_from.row if found.relayed_from else None)
