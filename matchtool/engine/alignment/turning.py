"""Search every rotation, and many scales, for the one at which the structure of two pictures agrees."""

import math
from collections.abc import Iterator

import numpy as np

from matchtool.base.arrays import Array, similarity
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.alignment.copies import Copy, whole
from matchtool.engine.alignment.correlation import FINE_SIDE, Correlator, Peak, find_shift
from matchtool.engine.alignment.guesses import Guess

SEARCH_SIDE = 104
TURN_STEP = 2.5
SCALE_STEP = 1.04
"""Half of either step moves the edge of a search copy by about a pixel."""
WIDEST_SCALE = 2.5
STRIKING = 9.0
"""A peak this high is followed up at once. The best of the others wait until the search is over."""
FOLLOWED_UP = 6
WORTH_CLIMBING = 8.5


def by_structure(
    first: Array, second: Array, progress: Progress = silent, most_scales: int | None = None
) -> Iterator[Guess]:
    """The likeliest scales go first, and `most_scales` leaves out the rest."""
    fine = whole(first).within(2 * FINE_SIDE), whole(second).within(2 * FINE_SIDE)
    small = fine[0].within(3 * SEARCH_SIDE), fine[1].within(3 * SEARCH_SIDE)
    waiting: list[Peak] = []
    chances = FOLLOWED_UP
    for scale in tracked(_scales(math.sqrt(second.size / first.size))[:most_scales], progress):
        correlator = Correlator(*small, similarity(0, scale), SEARCH_SIDE, is_turned=True)
        turns = np.arange(0, 180, TURN_STEP)
        best = _highest([peak for turn in turns for peak in correlator.peaks_both_ways(similarity(turn, scale))])
        if best.height >= STRIKING and chances:
            chances -= 1
            yield from _followed_up(fine, best)
        else:
            waiting.append(best)
    for peak in sorted(waiting, key=lambda peak: -peak.height)[:FOLLOWED_UP]:
        progress(1)
        yield from _followed_up(fine, peak)


def _scales(size_ratio: float) -> list[float]:
    """Outward from the two usual cases, which are pixels of one size and frames of the same ground."""
    widest, same_ground = (math.log(scale, SCALE_STEP) for scale in (WIDEST_SCALE, size_ratio))
    steps = {*range(-round(widest), round(widest) + 1), *range(round(same_ground) - 2, round(same_ground) + 3)}
    return [SCALE_STEP**step for step in sorted(steps, key=lambda step: min(abs(step), abs(step - same_ground)))]


def _followed_up(pictures: tuple[Copy, Copy], peak: Peak) -> Iterator[Guess]:
    """A true peak grows on larger copies, where it also tells the turn and scale more finely."""
    for side in (2 * SEARCH_SIDE, 4 * SEARCH_SIDE):
        peak = _climbed(Correlator(*pictures, peak.matrix[:, :2], side), peak.matrix[:, :2], SEARCH_SIDE / side)
        if peak.height < WORTH_CLIMBING:
            return
    if (matrix := find_shift(*pictures, peak.matrix[:, :2])) is not None:
        yield Guess(matrix)


def _climbed(correlator: Correlator, linear: Array, share: float) -> Peak:
    """Take steps of this share of the search's, until none is higher."""
    moves = [similarity(way * share * TURN_STEP, 1) for way in (-1, 1)]
    moves += [similarity(0, SCALE_STEP ** (way * share)) for way in (-1, 1)]
    peak = correlator.peak(linear)
    for _ in range(5):
        best = _highest([correlator.peak(move @ peak.matrix[:, :2]) for move in moves])
        if best.height <= peak.height:
            break
        peak = best
    return peak


def _highest(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda peak: peak.height)
