"""Tell right matches from merely accepted ones, without ground truth.

Each test votes FOR, AGAINST, or not at all. Distances are in pixels of the coarser image.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from matchtool.base.arrays import Position, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.engine.chips import Placement
from matchtool.engine.registration import lenient, register_back
from matchtool.engine.template import Template
from matchtool.geometry.ties import Ties
from matchtool.network.numbers import Row
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import Opener, register_from
from matchtool.tasks.registering.worker import Outcome
from matchtool.tasks.tuning.trial_set import TrialSet

FOR, ABSTAIN, AGAINST = 1, 0, -1
AGREEMENT = 1.5
PARTNERS = 2
FEWEST_NEIGHBOURS = 5
WORST_SCATTER = 3.0
"""Neighbours that disagree among themselves by more than this say nothing."""


def coarse_distance(measure: MeasureRef, first: Position, second: Position) -> float:
    return math.dist(first, second) / max(1.0, scale_of(measure.warp))


def reverse_vote(template: Template, source: MeasureRef, found: MeasureRef, opener: Opener) -> int:
    """Does registering back, to the measure that gave the pattern, land on it?"""
    with suppress(MatchtoolError):
        fixed, moving = (Placement(opener(measure.image), measure.at, measure.warp) for measure in (source, found))
        miss = register_back(template, fixed, moving, found.at)
        if not np.isnan(miss):
            return FOR if miss <= AGREEMENT else AGAINST
    return ABSTAIN


def closure_vote(template: Template, found: MeasureRef, others: Sequence[MeasureRef], opener: Opener) -> int:
    """Does registering from a third image, where the point was also found, land on the same place?"""
    vote = ABSTAIN
    for other in others[:PARTNERS]:
        with suppress(MatchtoolError):
            result = register_from(lenient(template), other, found, opener)
            if result.position is not None:
                if coarse_distance(found, result.position, found.at) <= AGREEMENT * math.sqrt(2):
                    return FOR
                vote = AGAINST
    return vote


def neighbour_votes(
    trial_set: TrialSet, jobs: Sequence[PointJob], outcomes: Mapping[Row, Outcome], sound: Mapping[Row, float]
) -> dict[Row, int]:
    """Does it lie where the points around it predict? `sound` scores the results that may vouch for others."""
    network = trial_set.network
    tried = trial_set.rows[~np.isin(trial_set.rows, list(trial_set.probes))]
    pairs = defaultdict(list)
    for job in jobs:
        for measure in job.targets:
            if (outcome := outcomes[measure.row]).succeeded:
                pairs[network.serial_of(job.reference.row), network.serial_of(measure.row)].append(
                    (job.reference, measure._replace(at=outcome.position or measure.at))
                )
    votes = {}
    for pair, members in pairs.items():
        rows = np.array([measure.row for _, measure in members])
        slots = network.slots_of(rows)
        places = np.array([(*reference.at, *measure.at) for reference, measure in members])
        # The better half of the results join the measured ties that the trial leaves alone.
        ranked = sorted(
            (index for index, row in enumerate(rows.tolist()) if row in sound), key=lambda index: -sound[rows[index]]
        )
        best = np.array(ranked[: max(8, len(ranked) // 2)], np.int64)
        first, second = (trial_set.locator.measures_on(serial) for serial in pair)
        standing = second.measured & ~np.isin(second.rows, tried) & ~np.isin(second.slots, slots[best])
        shared, ours, theirs = np.intersect1d(first.slots, second.slots[standing], return_indices=True)
        known = np.hstack([first.positions[ours], second.positions[standing][theirs]])
        fits = Ties.sorted(np.r_[shared, slots[best]], np.vstack([known, places[best]])).fit(places[:, :2], slots)
        for index, (_, measure) in enumerate(members):
            miss = coarse_distance(measure, measure.at, fits.positions[index].tolist())
            scatter = fits.rms[index] / max(1.0, scale_of(measure.warp))
            if fits.ties[index] >= FEWEST_NEIGHBOURS and scatter <= WORST_SCATTER:
                if miss <= max(2, 3 * scatter):
                    votes[measure.row] = FOR
                elif miss > max(3.5, 5 * scatter):
                    votes[measure.row] = AGAINST
                else:
                    votes[measure.row] = ABSTAIN
    return votes
