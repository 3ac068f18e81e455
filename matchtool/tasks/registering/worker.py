"""Register one point's measures and keep the outcomes. This runs in a thread, another process or another machine."""

import math
from typing import NamedTuple

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.network.numbers import Row
from matchtool.network.statuses import Grade
from matchtool.tasks.registering import doubts
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import Opener, register_point

ERROR = "Error"
FAILURES: dict[str, str] = {
    Status.PATTERN_NOT_ENOUGH_VALID_DATA: "too few valid pixels",
    Status.FIT_CHIP_NO_DATA: "nothing to match",
    Status.TOLERANCE_NOT_MET: "fit misses Tolerance",
    Status.SURFACE_NOT_ENOUGH_VALID_DATA: "peak at the edge",
    Status.SURFACE_SOLUTION_INVALID: "no clear peak",
    Status.SURFACE_DISTANCE_INVALID: "lopsided peak",
    Status.Z_SCORE_NOT_MET: "pattern too plain",
    Status.ADAPTIVE_FAILED: "Gruen failed",
    Status.CONTRAST_REVERSED: doubts.REVERSED,
    Status.PEAK_RATIO_NOT_MET: doubts.RUNNER_UP,
    Status.SHIFT_TOO_LARGE: "shift too large",
    Status.REVERSE_CHECK_FAILED: "does not register back",
    Status.REFINEMENT_FAILED: "refinement failed",
    ERROR: "image not read",
}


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
    """The width of the pattern that gave this result. It exceeds the template's if the pattern was widened."""
    peak: Position | None = None
    """For a failure, the place of the best fit."""
    doubts: tuple[tuple[str, str], ...] = ()
    """For a success, the reason and the sentence of each `Doubt`, gravest first."""

    @property
    def succeeded(self) -> bool:
        return self.status.startswith("Success")

    @property
    def grade(self) -> Grade:
        if not self.succeeded:
            return Grade.FAILED
        return Grade.DOUBTFUL if self.doubts else Grade.GOOD

    @property
    def reason(self) -> str:
        """The gravest doubt, or the failure, in a few words."""
        if self.succeeded:
            return self.doubts[0][0] if self.doubts else ""
        return FAILURES.get(self.status, self.status)

    @property
    def explanation(self) -> str:
        """Sentences on the failure or the doubts, or nothing."""
        return " ".join(sentence for _, sentence in self.doubts) if self.succeeded else self.verdict

    @classmethod
    def of(cls, measure: MeasureRef, result: Result, relayed_from: Row | None = None, judges: bool = True) -> "Outcome":
        fit = result.goodness_of_fit
        gruen = result.gruen
        return cls(
            row=measure.row,
            status=str(result.status),
            verdict="" if result.succeeded else result.verdict,
            source=measure.source,
            position=result.position,
            fit=None if fit is None or math.isnan(fit) else fit,
            z_scores=result.z_scores,
            sigma=result.ellipse.major if result.ellipse else None,
            relayed_from=relayed_from,
            gruen=(gruen.reason, gruen.converged, gruen.iterations, gruen.shift, gruen.gain) if gruen else None,
            counts=result.counts,
            pattern=result.pattern_chip.shape[1],
            peak=None if result.succeeded else result.best_position,
            doubts=tuple(doubts.of_peak(result)) if judges else (),
        )


def register_job(template: Template, opener: Opener, job: PointJob, judges: bool = True) -> list[Outcome]:
    """An outcome for each of the job's targets, in their order."""
    results = register_point(template, job, opener)
    outcomes = []
    for measure in job.targets:
        found = results[measure.row]
        if isinstance(found, MatchtoolError):
            outcomes.append(Outcome(measure.row, ERROR, str(found), measure.source))
        else:
            relay = found.relayed_from.row if found.relayed_from else None
            outcomes.append(Outcome.of(measure, found.result, relay, judges))
    return outcomes


def register_pair(template: Template, reference: MeasureRef, target: MeasureRef, opener: Opener) -> Outcome:
    """For programs that do not judge their matches, so the outcome has no doubts."""
    return register_job(template, opener, PointJob(reference, (target,)), judges=False)[0]
