"""One template tried on a trial set. Fits that miss Tolerance are kept too, so any Tolerance can be judged."""

import time
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, array_of_positions, position, scale_of, similarity
from matchtool.base.progress import Progress, silent
from matchtool.engine.registration import register, widenings
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.formats.templates.reading import parse_template
from matchtool.formats.templates.template_editing import with_values
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import Opener
from matchtool.tasks.registering.worker import Outcome, register_job
from matchtool.tasks.tuning import evidence
from matchtool.tasks.tuning.evidence import ABSTAIN, AGAINST, FOR
from matchtool.tasks.tuning.trial_set import TrialSet
from matchtool.tasks.workers.pool import WorkerPool

TOLERANCE = "Algorithm.Tolerance"
DISPLACEMENT = 3.0
"""How far a trusted measure is displaced, in the coarser image's pixels. Half the template's reach is the most."""


class Entry(NamedTuple):
    """One measure of a trial. The votes are FOR, AGAINST or ABSTAIN."""

    reference: MeasureRef
    measure: MeasureRef
    outcome: Outcome
    """As if there were no Tolerance."""
    came_back: int = ABSTAIN
    reverse: int = ABSTAIN
    closure: int = ABSTAIN
    neighbours: int = ABSTAIN

    @property
    def verdict(self) -> int:
        """The strongest evidence decides: a known answer, then the neighbours, then the checks on these chips."""
        if self.came_back != ABSTAIN:
            return self.came_back
        if self.neighbours != ABSTAIN:
            return self.neighbours
        if self.reverse == AGAINST:
            return AGAINST
        if self.closure != ABSTAIN:
            return self.closure
        return self.reverse


class Tally(NamedTuple):
    tried: int
    accepted: int
    suspect: int
    unchecked: int
    probes: int
    came_back: int

    @property
    def good(self) -> int:
        return self.accepted - self.suspect

    def __str__(self) -> str:
        text = (
            f"Accepted {self.accepted:,} of {self.tried:,} ({self.accepted / self.tried:.0%}), probably wrong "
            f"{self.suspect:,}"
        )
        if self.unchecked:
            text += f", unchecked {self.unchecked:,}"
        if self.probes:
            text += f"; {self.came_back:,} of {self.probes:,} trusted came back"
        return text


@dataclass(frozen=True)
class Trial:
    template: Template
    trial_set: TrialSet
    entries: tuple[Entry, ...]
    milliseconds: float
    """Processor time for each measure, without the checks."""

    @cached_property
    def fits(self) -> Array:
        """NaN where there would be no match at any Tolerance."""
        return np.array([entry.outcome.fit if entry.outcome.succeeded else None for entry in self.entries], float)

    @cached_property
    def verdicts(self) -> Array:
        return np.array([entry.verdict for entry in self.entries])

    @cached_property
    def shifts(self) -> Array:
        """From where each started to where it was found, in the reference's pixels."""
        found = array_of_positions([entry.outcome.position for entry in self.entries])
        moves = found - array_of_positions([entry.measure.at for entry in self.entries])
        return np.linalg.solve([entry.measure.warp for entry in self.entries], moves[..., None])[..., 0]

    @cached_property
    def is_probe(self) -> Array:
        return np.isin(self.trial_set.rows, list(self.trial_set.probes))

    def accepted(self, tolerance: float | None = None) -> Array:
        limit = self.template[TOLERANCE] if tolerance is None else tolerance
        return np.asarray(self.fits >= limit if self.template.algorithm.higher_is_better else self.fits <= limit)

    def tally(self, tolerance: float | None = None) -> Tally:
        accepted = self.accepted(tolerance)
        return Tally(
            tried=len(accepted),
            accepted=int(accepted.sum()),
            suspect=int((accepted & (self.verdicts == AGAINST)).sum()),
            unchecked=int((accepted & (self.verdicts == ABSTAIN)).sum()),
            probes=int(self.is_probe.sum()),
            came_back=int((self.is_probe & accepted & (self.verdicts == FOR)).sum()),
        )

    def outcomes(self) -> list[Outcome]:
        """With the template's own Tolerance applied."""
        limit = self.template[TOLERANCE]
        higher = self.template.algorithm.higher_is_better
        outcomes = []
        for outcome in (entry.outcome for entry in self.entries):
            if outcome.fit is not None and (outcome.fit < limit if higher else outcome.fit > limit):
                status = Status.ADAPTIVE_FAILED if outcome.gruen else Status.TOLERANCE_NOT_MET
                outcome = outcome._replace(
                    status=str(status),
                    verdict=f"The fit {outcome.fit:.3g} misses Tolerance {limit:g}.",
                    peak=outcome.position or outcome.peak,
                )
            outcomes.append(outcome)
        return outcomes

    def statuses(self) -> Counter[str]:
        return Counter(outcome.status for outcome in self.outcomes())

    def with_tolerance(self, tolerance: float) -> "Trial":
        return replace(self, template=parse_template(with_values(self.template.text, {TOLERANCE: tolerance})))


def run_trial(template: Template, trial_set: TrialSet, progress: Progress = silent) -> Trial:
    jobs = [_displaced(template, job, trial_set.probes) for job in trial_set.jobs]
    attempt = partial(_try_point, template, trial_set.probes, trial_set.images.__getitem__)
    # Most trials are over sooner than a process could start.
    pool = WorkerPool(threads=True)
    tried = pool.map(lambda index: attempt(trial_set.jobs[index], jobs[index]), range(len(jobs)), progress)
    entries = [entry for of_point, _ in tried for entry in of_point]
    seconds = sum(spent for _, spent in tried)
    for image in trial_set.images.values():
        image.check_unchanged()
    sign = 1 if template.algorithm.higher_is_better else -1
    sound = {
        entry.measure.row: sign * (entry.outcome.fit or 0)
        for entry in entries
        if entry.outcome.succeeded and entry.verdict != AGAINST
    }
    votes = evidence.neighbour_votes(trial_set, jobs, {entry.measure.row: entry.outcome for entry in entries}, sound)
    judged = tuple(entry._replace(neighbours=votes.get(entry.measure.row, ABSTAIN)) for entry in entries)
    return Trial(template, trial_set, judged, 1000 * seconds / len(entries))


def _displaced(template: Template, job: PointJob, probes: frozenset[int]) -> PointJob:
    reach = min(np.subtract(template.size("SearchChip"), template.size("PatternChip"))) / 2

    def displace(measure: MeasureRef) -> MeasureRef:
        pixels = min(DISPLACEMENT / min(1.0, scale_of(measure.warp)), reach / 2)
        return measure._replace(at=position(measure.at + measure.warp @ similarity(137.5 * measure.row, pixels)[0]))

    return job._replace(
        targets=tuple(displace(measure) if measure.row in probes else measure for measure in job.targets)
    )


def _register_without_tolerance(template: Template, opener: Opener, job: PointJob) -> tuple[list[Outcome], float]:
    """The outcomes, and the processor time that a batch would take for them."""
    started = time.thread_time()
    unlimited = template.changed(
        {TOLERANCE: template.algorithm.any_fit, "Matchtool.Relay": False, "Matchtool.Widenings": 0}
    )
    # Relaying and widening happen only on failure, so such a template must first run with its Tolerance.
    retries = template["Matchtool.Relay"] or template["Matchtool.Widenings"]
    outcomes = register_job(template if retries else unlimited, opener, job)
    seconds = time.thread_time() - started
    if retries:
        failed = tuple(measure for measure, outcome in zip(job.targets, outcomes, strict=True) if not outcome.succeeded)
        again = {outcome.row: outcome for outcome in register_job(unlimited, opener, job._replace(targets=failed))}
        outcomes = [again.get(outcome.row, outcome) for outcome in outcomes]
    return outcomes, seconds


def _try_point(
    template: Template, probes: frozenset[int], opener: Opener, stored: PointJob, job: PointJob
) -> tuple[list[Entry], float]:
    """The entries of one point, and the seconds that registering took. `job` is `stored` with its probes displaced."""
    outcomes, seconds = _register_without_tolerance(template, opener, job)
    ranked = sorted(
        zip(job.targets, outcomes, strict=True),
        key=lambda pair: pair[1].fit or 0,
        reverse=template.algorithm.higher_is_better,
    )
    found = {
        measure.row: measure._replace(at=outcome.position)
        for measure, outcome in ranked
        if outcome.succeeded and outcome.position
    }
    measures = {measure.row: measure for measure in job.helpers} | found
    entries = []
    for original, measure, outcome in zip(stored.targets, job.targets, outcomes, strict=True):
        entry = Entry(job.reference, measure, outcome)
        if measure.row in found and measure.row in probes:
            miss = evidence.coarse_distance(measure, found[measure.row].at, original.at)
            entry = entry._replace(came_back=FOR if miss <= evidence.AGREEMENT else AGAINST)
        elif measure.row in found:
            sized = next(each for each in widenings(template) if each["PatternChip.Samples"] == outcome.pattern)
            source = job.reference if outcome.relayed_from is None else measures[outcome.relayed_from]
            others = [other for other in measures.values() if other.row not in (measure.row, source.row)]
            reverse = evidence.reverse_vote(sized, source, found[measure.row], opener)
            entry = entry._replace(
                reverse=reverse, closure=evidence.closure_vote(sized, found[measure.row], others, opener)
            )
        entries.append(entry)
    return entries, seconds


def replay(trial: Trial, entry: Entry) -> Result:
    """One measure's registration from its reference again, this time with its chips."""
    reference, measure = entry.reference, entry.measure
    images = trial.trial_set.images
    return register(
        trial.template, images[reference.image], reference.at, images[measure.image], measure.at, measure.warp
    )


def compare(first: Trial, second: Trial) -> list[tuple[str, Entry, Entry]]:
    """The measures in both trials that the second "gained", "lost" or "moved"."""
    if not first.trial_set.network.shares_rows_with(second.trial_set.network):
        return []
    earlier = {
        entry.measure.row: (entry, accepted) for entry, accepted in zip(first.entries, first.accepted(), strict=True)
    }
    changes = []
    for entry, accepted in zip(second.entries, second.accepted(), strict=True):
        before, was = earlier.get(entry.measure.row, (entry, accepted))
        if was != accepted:
            changes.append(("gained" if accepted else "lost", before, entry))
        elif accepted and before.outcome.position and entry.outcome.position:
            distance = evidence.coarse_distance(entry.measure, before.outcome.position, entry.outcome.position)
            if distance > 1:
                changes.append(("moved", before, entry))
    return sorted(changes, key=lambda change: change[0], reverse=True)
