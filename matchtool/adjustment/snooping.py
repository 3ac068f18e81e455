"""Find blunders by dropping the least likely measures and adjusting again, until the rest are likely."""

from typing import NamedTuple

import numpy as np

from matchtool.adjustment.bundle import Bundle
from matchtool.adjustment.islands import sparing_ties
from matchtool.adjustment.solving import Ending, Solution, Spread, in_turn, solve
from matchtool.base.arrays import Array, repeated
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent

SUSPECT_SCORE = 4.0
"""Of measures that have only noise, about 3 in 10,000 score more."""
ALIKE = 0.99
"""A runner-up with this share of the worst score could as well be the culprit."""
LEAST_SHARE = 0.6
"""A blunder raises the scores on its images, so a measure waits while one there scores much more than it does."""
MOST_ROUNDS = 60
LEAST_SIGMA0 = 0.001
"""Scores are not scaled by less, or the rounding errors of perfect measures would stand out."""


def worst_of_points(scores: Array, counts: Array, is_control: Array) -> tuple[Array, Array]:
    """For each point, the index of its worst measure, and whether another could as well be the wrong one."""
    owners, firsts = repeated(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    if not len(counts):
        return firsts, np.zeros(0, bool)
    known = np.nan_to_num(scores, nan=-1)
    highest = np.maximum.reduceat(known, firsts)[owners]
    worst = np.minimum.reduceat(np.where(known == highest, np.arange(len(known)), len(known)), firsts)
    rivals = np.add.reduceat((known >= ALIKE * highest).astype(int), firsts)
    return worst, (rivals > 1) | ((counts == 2) & ~is_control)


class Blunder(NamedTuple):
    measure: int
    """An index of the bundle's measures."""
    score: float
    residual: float
    """Both are as they were when it was dropped."""
    takes_point: bool
    """The point has no other measures that could be trusted without it, so they all go."""
    is_ambiguous: bool


class Snooped(NamedTuple):
    blunders: list[Blunder]
    spared: list[Blunder]
    """Those that stay because the network would fall apart, or an image be too weak, without them."""
    locked: list[Blunder]
    """Those that stay because they are locked."""
    sigma0_before: float
    sigma0_after: float
    is_finished: bool
    """False if it ran out of rounds, or if dropping more made the adjustment diverge."""


def snoop(
    bundle: Bundle,
    is_locked: Array,
    limit: float = SUSPECT_SCORE,
    spread: Spread = in_turn,
    progress: Progress = silent,
) -> Snooped:
    """`is_locked` marks the measures that may not be dropped."""
    solution = solve(bundle, None, spread, part(progress, 0, 0.1))
    if solution.ending is Ending.DIVERGED:
        raise MatchtoolError("The adjustment diverged, so nothing can be proposed. Try RADIUS=yes and smaller sigmas.")
    before = solution.sigma0
    indices, stays = np.arange(len(is_locked)), is_locked.copy()
    blunders: list[Blunder] = []
    spared: list[Blunder] = []
    for number in range(MOST_ROUNDS):
        found = _blunders(bundle, solution, stays, limit)
        if not found:
            break
        goes = sparing_ties(bundle.measures.images, bundle.owners, _groups(bundle, found))
        left, points = bundle.keeping(~goes)
        if goes.any():
            within = part(progress, 1 - 0.9 ** (number + 1), 1 - 0.9 ** (number + 2))
            without = solve(left, solution.state.of_points(points), spread, within)
            if without.ending is Ending.DIVERGED:
                break
            solution = without
        for blunder in found:
            stays[blunder.measure] = not goes[blunder.measure]
            (blunders if goes[blunder.measure] else spared).append(blunder._replace(measure=indices[blunder.measure]))
        bundle, indices, stays = left, indices[~goes], stays[~goes]
    locked = [
        each._replace(measure=indices[each.measure]) for each in _locked(bundle, solution, is_locked[indices], limit)
    ]
    return Snooped(blunders, spared, locked, before, solution.sigma0, not _blunders(bundle, solution, stays, limit))


class _Worst(NamedTuple):
    """The least likely measure of each point."""

    measures: Array
    scores: Array
    residuals: Array
    takes_point: Array
    is_ambiguous: Array

    @classmethod
    def of(cls, bundle: Bundle, solution: Solution) -> "_Worst":
        scores = np.nan_to_num(solution.scores / max(solution.sigma0, LEAST_SIGMA0))
        worst, is_ambiguous = worst_of_points(scores, bundle.counts, bundle.priors.is_control)
        takes_point = (bundle.counts == 1) | ((bundle.counts == 2) & ~bundle.priors.is_control)
        return cls(worst, scores[worst], np.hypot(*solution.residuals[worst].T), takes_point, is_ambiguous)

    def would_take(self, bundle: Bundle, marked: Array) -> Array:
        """For each point, whether dropping its worst would take one of the marked measures."""
        return np.where(self.takes_point, bundle.sums(marked.astype(int)) > 0, marked[self.measures])

    def listed(self, points: Array) -> list[Blunder]:
        found = zip(*(column[points].tolist() for column in self), strict=True)
        return sorted((Blunder(*each) for each in found), key=lambda each: -each.score)


def _blunders(bundle: Bundle, solution: Solution, stays: Array, limit: float) -> list[Blunder]:
    """Those of one round, worst first."""
    worst = _Worst.of(bundle, solution)
    highest = np.where(worst.would_take(bundle, stays), 0, worst.scores)
    on_images = np.zeros(len(bundle.cameras))
    np.maximum.at(on_images, bundle.measures.images, highest[bundle.owners])
    nearby = np.maximum.reduceat(on_images[bundle.measures.images], bundle.firsts)
    return worst.listed((highest > limit) & (highest >= LEAST_SHARE * nearby))


def _locked(bundle: Bundle, solution: Solution, is_locked: Array, limit: float) -> list[Blunder]:
    worst = _Worst.of(bundle, solution)
    return worst.listed((worst.scores > limit) & worst.would_take(bundle, is_locked))


def _groups(bundle: Bundle, blunders: list[Blunder]) -> Array:
    groups = np.full(len(bundle.owners), -1)
    for rank, blunder in enumerate(blunders):
        point = bundle.owners[blunder.measure]
        first = bundle.firsts[point]
        groups[slice(first, first + bundle.counts[point]) if blunder.takes_point else blunder.measure] = rank
    return groups
