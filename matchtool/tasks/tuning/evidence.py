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
from matchtool.tasks.registering.plan import Order, Site
from matchtool.tasks.registering.relay import Opener, register_from
from matchtool.tasks.registering.worker import Outcome
from matchtool.tasks.tuning.trial_set import Sample

FOR, ABSTAIN, AGAINST = 1, 0, -1
AGREEMENT = 1.5
PARTNERS = 2
FEWEST_NEIGHBOURS = 5
WORST_SCATTER = 3.0
"""Neighbours that disagree among themselves by more than this say nothing."""


def coarse_distance(site: Site, first: Position, second: Position) -> float:
    return math.dist(first, second) / max(1.0, scale_of(site.warp))


def reverse_vote(template: Template, source: Site, found: Site, opener: Opener) -> int:
    """Does registering back, to the measure that gave the pattern, land on it?"""
    with suppress(MatchtoolError):
        fixed, moving = (Placement(opener(site.image), site.at, site.warp) for site in (source, found))
        miss = register_back(template, fixed, moving, found.at)
        return FOR if miss <= AGREEMENT else AGAINST if miss > AGREEMENT else ABSTAIN
    return ABSTAIN


def closure_vote(template: Template, found: Site, others: Sequence[Site], opener: Opener) -> int:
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
    sample: Sample, orders: Sequence[Order], outcomes: Mapping[int, Outcome], sound: Mapping[int, float]
) -> dict[int, int]:
    """Does it lie where the points around it predict? `sound` scores the results that may vouch for others."""
    network, pairs, votes = sample.network, defaultdict(list), {}
    measures, tried = network.store.measures, sample.rows[~np.isin(sample.rows, list(sample.probes))]
    for order in orders:
        for site in order.targets:
            if (outcome := outcomes[site.row]).succeeded:
                pairs[measures["image"][order.reference.row], measures["image"][site.row]].append(
                    (order.reference, site._replace(at=outcome.position or site.at))
                )
    for pair, members in pairs.items():
        rows = np.array([site.row for _, site in members])
        slots, places = network.slots_of(rows), np.array([(*reference.at, *site.at) for reference, site in members])
        # The better half of the results join the measured ties that the trial leaves alone.
        ranked = sorted(
            (index for index, row in enumerate(rows.tolist()) if row in sound), key=lambda index: -sound[rows[index]]
        )
        best = np.array(ranked[: max(8, len(ranked) // 2)], np.int64)
        first, second = (sample.locator.sightings(network.store.serials[image]) for image in pair)
        standing = second.measured & ~np.isin(second.rows, tried) & ~np.isin(second.slots, slots[best])
        shared, ours, theirs = np.intersect1d(first.slots, second.slots[standing], return_indices=True)
        known = np.hstack([first.positions[ours], second.positions[standing][theirs]])
        fits = Ties.sorted(np.r_[shared, slots[best]], np.vstack([known, places[best]])).fit(places[:, :2], slots)
        for (_, site), fit in zip(members, fits.tolist(), strict=True):
            miss, scatter = coarse_distance(site, site.at, fit[:2]), fit[6] / max(1.0, scale_of(site.warp))
            if fit[7] >= FEWEST_NEIGHBOURS and scatter <= WORST_SCATTER:
                votes[site.row] = (
                    FOR if miss <= max(2, 3 * scatter) else AGAINST if miss > max(3.5, 5 * scatter) else ABSTAIN
                )
    return votes
