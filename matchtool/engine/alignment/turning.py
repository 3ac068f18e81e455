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
FOLLOWED_UP = 2
"""For each scale. On the search copies, a faint true peak is no higher than the best that chance gives."""
WORTH_CLIMBING = 8.0


def by_structure(
    first: Array, second: Array, progress: Progress = silent, most_scales: int | None = None
) -> Iterator[Guess]:
    """The likeliest scales go first, and `most_scales` leaves out the rest."""
    fine = whole(first).within(2 * FINE_SIDE), whole(second).within(2 * FINE_SIDE)
    small = fine[0].within(4 * SEARCH_SIDE), fine[1].within(4 * SEARCH_SIDE)
    for scale in tracked(_scales(math.sqrt(second.size / first.size))[:most_scales], progress):
        for peak in _best_turns(small, scale):
            # A true peak grows on larger copies, where it also tells the turn and scale more finely.
            rough = _climbed(small, peak, 2)
            if rough.height >= WORTH_CLIMBING:
                matrix = find_shift(*fine, _climbed(fine, rough, 4).matrix[:, :2])
                if matrix is not None:
                    yield Guess(matrix)


def _scales(size_ratio: float) -> list[float]:
    """Outward from the two usual cases, which are pixels of one size and frames of the same ground."""
    widest, same_ground = (math.log(scale, SCALE_STEP) for scale in (WIDEST_SCALE, size_ratio))
    steps = {*range(-round(widest), round(widest) + 1), *range(round(same_ground) - 2, round(same_ground) + 3)}
    return [SCALE_STEP**step for step in sorted(steps, key=lambda step: min(abs(step), abs(step - same_ground)))]


def _best_turns(pictures: tuple[Copy, Copy], scale: float) -> list[Peak]:
    correlator = Correlator(*pictures, similarity(0, scale), SEARCH_SIDE, is_turned=True)
    turns = np.arange(0, 180, TURN_STEP)
    peaks = [peak for turn in turns for peak in correlator.peaks_both_ways(similarity(turn, scale))]
    return sorted(peaks, key=_height, reverse=True)[:FOLLOWED_UP]


def _climbed(pictures: tuple[Copy, Copy], start: Peak, finer: int) -> Peak:
    """On copies this many times larger than the search's, take steps that much smaller until none is higher."""
    linear = start.matrix[:, :2]
    correlator = Correlator(*pictures, linear, finer * SEARCH_SIDE)
    moves = [similarity(way * TURN_STEP / finer, 1) for way in (-1, 1)]
    moves += [similarity(0, SCALE_STEP ** (way / finer)) for way in (-1, 1)]
    peak = correlator.peak(linear)
    for _ in range(5):
        best = max((correlator.peak(move @ peak.matrix[:, :2]) for move in moves), key=_height)
        if best.height <= peak.height:
            break
        peak = best
    return peak


def _height(peak: Peak) -> float:
    return peak.height
