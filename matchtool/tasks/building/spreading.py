"""Choose among candidate places, always the one that best fills the widest gap in some image."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.tasks.building.web import Sightings

LEAST_GAP = 4.0
"""Pixels between two points, in every image that sees both."""
WIDEST_GAP = 0.3
"""As a share of an image's size. Wider gaps count no more, or the first points would all go to the corners."""


class _Gaps:
    """The distance from each candidate in one image to the nearest point there."""

    def __init__(self, gaps: Array, rows: Array, positions: Array) -> None:
        order = np.argsort(positions[rows, 0])
        self._gaps, self._rows = gaps, rows[order]
        self._samples, self._lines = np.ascontiguousarray(positions[self._rows].T)
        self._reach = math.inf
        self._added = 0

    def add(self, sample: float, line: float) -> None:
        near = slice(*np.searchsorted(self._samples, (sample - self._reach, sample + self._reach)))
        rows = self._rows[near]
        self._gaps[rows] = np.minimum(
            self._gaps[rows], np.hypot(self._samples[near] - sample, self._lines[near] - line)
        )
        self._added += 1
        if self._added % 64 == 0:
            self._reach = float(self._gaps[self._rows].max())


def spread(
    candidates: Sightings,
    merits: Array,
    sizes: Array,
    taken: Sequence[Array],
    count: int,
    progress: Progress = silent,
) -> list[int]:
    """Up to `count` of the candidates. One of merit 0 is never chosen.

    `sizes` is the length in each image that counts as the same gap, and `taken` has the points that it holds already.
    """
    from scipy.spatial import KDTree

    images, positions = candidates.images, candidates.positions
    gaps = WIDEST_GAP * np.minimum(sizes, 1e9)[images] + LEAST_GAP
    order = np.argsort(images, kind="stable")
    by_image = {}
    for rows in np.split(order, np.flatnonzero(np.diff(images[order])) + 1) if len(order) else []:
        image = int(images[rows[0]])
        if len(taken[image]):
            gaps[rows] = np.minimum(gaps[rows], KDTree(taken[image]).query(positions[rows])[0])
        by_image[image] = _Gaps(gaps, rows, positions)
    firsts, counts, scales = candidates.firsts, candidates.counts, 1 / sizes[images]

    def worth(candidate: int) -> float:
        own = slice(firsts[candidate], firsts[candidate] + counts[candidate])
        return float(merits[candidate] * (gaps[own] * scales[own]).max()) if gaps[own].min() >= LEAST_GAP else 0.0

    # A candidate's worth only falls, so it is worked out again only when it comes to the top.
    heap = [(-math.inf, candidate) for candidate in np.flatnonzero(merits > 0).tolist()]
    chosen: list[int] = []
    while heap and len(chosen) < count:
        _, candidate = heapq.heappop(heap)
        now = worth(candidate)
        if now and heap and -now > heap[0][0]:
            heapq.heappush(heap, (-now, candidate))
        elif now:
            progress(len(chosen) / count)
            chosen.append(candidate)
            for row in range(firsts[candidate], firsts[candidate] + counts[candidate]):
                by_image[int(images[row])].add(*positions[row])
    return chosen
