"""One template tried on one sample. Measures are registered below Tolerance too, so any Tolerance can be judged."""

import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, position, scale_of, similarity
from matchtool.base.progress import Progress, silent
from matchtool.engine.registration import register, widenings
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.formats.templates.reading import parse_template
from matchtool.formats.templates.template_editing import with_values
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import Opener
from matchtool.tasks.registering.worker import Outcome, register_points
from matchtool.tasks.tuning import evidence
from matchtool.tasks.tuning.evidence import ABSTAIN, AGAINST, FOR
from matchtool.tasks.tuning.trial_set import TrialSet

TOLERANCE = "Algorithm.Tolerance"
DISPLACEMENT = 3.0
"""Pixels of the coarser image by which a trusted measure is knocked off, or half the template's reach if less."""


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
        """The known answer if there is one; else the neighbours, who are independent of this pair of chips."""
        return (
            self.came_back
            or self.neighbours
            or (AGAINST if self.reverse == AGAINST else int(np.sign(self.reverse + 2 * self.closure)))
        )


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
        text += f", unchecked {self.unchecked:,}" * bool(self.unchecked)
        return text + f"; {self.came_back:,} of {self.probes:,} trusted came back" * bool(self.probes)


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
        moves = [np.subtract(entry.outcome.position or (np.nan, np.nan), entry.measure.at) for entry in self.entries]
        return np.linalg.solve([entry.measure.warp for entry in self.entries], np.array(moves)[..., None])[..., 0]

    @cached_property
    def is_probe(self) -> Array:
        return np.isin(self.trial_set.rows, list(self.trial_set.probes))

    def accepted(self, tolerance: float | None = None) -> Array:
        limit = self.template[TOLERANCE] if tolerance is None else tolerance
        return np.asarray(self.fits >= limit if self.template.algorithm.higher_is_better else self.fits <= limit)

    def tally(self, tolerance: float | None = None) -> Tally:
        accepted, verdicts, probes = self.accepted(tolerance), self.verdicts, self.is_probe
        masks = (
            accepted,
            accepted & (verdicts == AGAINST),
            accepted & (verdicts == ABSTAIN),
            probes,
            probes & accepted & (verdicts == FOR),
        )
        return Tally(len(accepted), *(int(mask.sum()) for mask in masks))

    def outcomes(self) -> list[Outcome]:
        """With the template's own Tolerance applied."""
        limit, higher = self.template[TOLERANCE], self.template.algorithm.higher_is_better
        outcomes = []
        for outcome in (entry.outcome for entry in self.entries):
            if outcome.fit is not None and (outcome.fit < limit if higher else outcome.fit > limit):
                status = Status.ADAPTIVE_FAILED if outcome.gruen else Status.TOLERANCE_NOT_MET
                outcome = outcome._replace(
                    status=str(status), verdict=f"The fit {outcome.fit:.3g} misses Tolerance {limit:g}."
                )
            outcomes.append(outcome)
        return outcomes

    def statuses(self) -> Counter[str]:
        return Counter(outcome.status for outcome in self.outcomes())

    def with_tolerance(self, tolerance: float) -> "Trial":
        return replace(self, template=parse_template(with_values(self.template.text, {TOLERANCE: tolerance})))


def run_trial(template: Template, trial_set: TrialSet, progress: Progress = silent) -> Trial:
    entries: list[Entry] = []
    attempt, seconds = partial(_try_point, template, trial_set.probes, trial_set.images.__getitem__), 0.0
    jobs = [_displaced(template, order, trial_set.probes) for order in trial_set.jobs]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for done, (found, spent) in enumerate(pool.map(attempt, trial_set.jobs, jobs)):
                progress(done / len(jobs))
                entries += found
                seconds += spent
        finally:
            pool.shutdown(cancel_futures=True)
    for image in trial_set.images.values():
        image.check_unchanged()
    sign = 1 if template.algorithm.higher_is_better else -1
    sound = {
        e.measure.row: sign * (e.outcome.fit or 0) for e in entries if e.outcome.succeeded and e.verdict != AGAINST
    }
    votes = evidence.neighbour_votes(trial_set, jobs, {entry.measure.row: entry.outcome for entry in entries}, sound)
    judged = tuple(entry._replace(neighbours=votes.get(entry.measure.row, ABSTAIN)) for entry in entries)
    return Trial(template, trial_set, judged, 1000 * seconds / len(entries))


def _displaced(template: Template, order: PointJob, probes: frozenset[int]) -> PointJob:
    reach = min(np.subtract(template.size("SearchChip"), template.size("PatternChip"))) / 2

    def displace(measure: MeasureRef) -> MeasureRef:
        pixels = min(DISPLACEMENT / min(1.0, scale_of(measure.warp)), reach / 2)
        return measure._replace(at=position(measure.at + measure.warp @ similarity(137.5 * measure.row, pixels)[0]))

    return order._replace(
        targets=tuple(displace(measure) if measure.row in probes else measure for measure in order.targets)
    )


def _try_point(
    template: Template, probes: frozenset[int], opener: Opener, stored: PointJob, order: PointJob
) -> tuple[list[Entry], float]:
    started = time.thread_time()
    unlimited = template.changed(
        {TOLERANCE: template.algorithm.any_fit, "Matchtool.Relay": False, "Matchtool.Widenings": 0}
    )
    # Relaying and widening happen only on failure, so such a template must first run with its Tolerance.
    retries = template["Matchtool.Relay"] or template["Matchtool.Widenings"]
    outcomes = register_points(template if retries else unlimited, [order], opener)
    seconds = time.thread_time() - started
    if retries:
        failed = order._replace(
            targets=tuple(
                measure for measure, outcome in zip(order.targets, outcomes, strict=True) if not outcome.succeeded
            )
        )
        again = {outcome.row: outcome for outcome in register_points(unlimited, [failed], opener)}
        outcomes = [again.get(outcome.row, outcome) for outcome in outcomes]
    ranked = sorted(
        zip(order.targets, outcomes, strict=True),
        key=lambda pair: pair[1].fit or 0,
        reverse=template.algorithm.higher_is_better,
    )
    found = {
        measure.row: measure._replace(at=outcome.position)
        for measure, outcome in ranked
        if outcome.succeeded and outcome.position
    }
    measures, entries = {measure.row: measure for measure in order.helpers} | found, []
    for right, measure, outcome in zip(stored.targets, order.targets, outcomes, strict=True):
        entry = Entry(order.reference, measure, outcome)
        if measure.row in found and measure.row in probes:
            miss = evidence.coarse_distance(measure, found[measure.row].at, right.at)
            entry = entry._replace(came_back=FOR if miss <= evidence.AGREEMENT else AGAINST)
        elif measure.row in found:
            sized = next(each for each in widenings(template) if each["PatternChip.Samples"] == outcome.pattern)
            source = order.reference if outcome.relayed_from is None else measures[outcome.relayed_from]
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
    if first.trial_set.network.store is not second.trial_set.network.store:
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
            changes += [("moved", before, entry)] * (
                evidence.coarse_distance(entry.measure, before.outcome.position, entry.outcome.position) > 1
            )
    return sorted(changes, key=lambda change: change[0], reverse=True)
