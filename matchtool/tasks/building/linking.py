"""Choose the pairs of images to match whole, so that every overlap is at most two matches long."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from matchtool.base.arrays import Array, sorted_set
from matchtool.formats.images.image import Image
from matchtool.tasks.building.overlaps import Overlap, Pair, by_placement
from matchtool.tasks.building.pair_matching import Effort

if TYPE_CHECKING:
    from scipy.cluster.hierarchy import DisjointSet

LEAST_LINKS = 3
"""An image gets this many if it can, since one match may cover only the part that is lit in both."""
MOST_FAILURES = {Effort.FROM_GEOMETRY: 8, Effort.QUICK: 12, Effort.THOROUGH: 4}
"""For one image, so that a blank or stray one costs little."""
FURTHEST_IN_LIST = 24
"""An image with no camera or map is tried against those listed this near to it."""

Match = Callable[[Effort, Sequence[tuple[Pair, Array | None]]], Sequence[Array]]
"""Gives the ties of each pair, from its guess if it has one."""


class Links:
    def __init__(self, images: Sequence[Image], overlaps: Mapping[Pair, Overlap], placed: set[int]) -> None:
        self.images = images
        self.overlaps = dict(overlaps)
        self.placed = placed
        """The images that have a camera or a map."""
        self.searched = set(range(len(images)))
        """The images among which the most thorough search is made."""
        self.ties: dict[Pair, Array] = {}
        self.reserves: dict[Pair, Array] = {}
        """Poor ties, for pairs that may fail to match."""
        self.neighbours: dict[int, set[int]] = defaultdict(set)
        self.failed: dict[Effort, set[Pair]] = {effort: set() for effort in Effort}

    def add(self, pair: Pair, ties: Array) -> None:
        self.ties[pair] = ties
        self.neighbours[pair[0]].add(pair[1])
        self.neighbours[pair[1]].add(pair[0])

    def groups(self) -> "DisjointSet":
        """The images that the ties join."""
        from scipy.cluster.hierarchy import DisjointSet

        groups = DisjointSet(range(len(self.images)))
        for pair in self.ties:
            groups.merge(*pair)
        return groups

    def complete(self, match: Match) -> None:
        self._follow_overlaps(match)
        self._bridge(match, Effort.QUICK)
        for pair in sorted(self.reserves.keys() & self.failed[Effort.FROM_GEOMETRY] - self.ties.keys()):
            self.add(pair, self.reserves[pair])
        self._bridge(match, Effort.THOROUGH)
        if len(self.placed) < len(self.images):
            for pair, overlap in by_placement(self.images, self.ties).items():
                if not self.placed.issuperset(pair):
                    self.overlaps[pair] = overlap
        self._follow_overlaps(match)

    def _bridge(self, match: Match, effort: Effort) -> None:
        while pairs := self._bridges(effort):
            self._try(match, effort, [(pair, None) for pair in pairs])

    def _try(self, match: Match, effort: Effort, wanted: Sequence[tuple[Pair, Array | None]]) -> None:
        for (pair, _), ties in zip(wanted, match(effort, wanted), strict=True):
            if len(ties):
                self.add(pair, ties)
            else:
                self.failed[effort].add(pair)

    def _failures(self, effort: Effort) -> Counter[int]:
        return Counter(index for pair in self.failed[effort] for index in pair)

    def _follow_overlaps(self, match: Match) -> None:
        while pairs := self._unserved():
            self._try(match, Effort.FROM_GEOMETRY, [(pair, self.overlaps[pair].guess) for pair in pairs])

    def _unserved(self) -> list[Pair]:
        """The largest overlaps that need a match, on the assumption that those before them get one."""
        effort = Effort.FROM_GEOMETRY
        failures = self._failures(effort)
        hoped = defaultdict(set, {index: set(others) for index, others in self.neighbours.items()})
        chosen = []
        for pair in sorted(self.overlaps, key=lambda pair: (-self.overlaps[pair].share, pair)):
            first, second = pair
            if pair in self.ties or pair in self.failed[effort]:
                continue
            # Failures count against an image only while it has no match, since a large one may fail on many thin ones.
            if any(failures[index] >= MOST_FAILURES[effort] and not self.neighbours[index] for index in pair):
                continue
            if min(len(hoped[first]), len(hoped[second])) < LEAST_LINKS or hoped[first].isdisjoint(hoped[second]):
                chosen.append(pair)
                hoped[first].add(second)
                hoped[second].add(first)
        return chosen

    def _bridges(self, effort: Effort) -> list[Pair]:
        """Untried pairs that would join groups of images, one for each join."""
        groups = self.groups()
        if groups.n_subsets == 1:
            return []
        failures = self._failures(effort)
        return [
            pair
            for pair in self._candidates(effort)
            if pair not in self.failed[effort]
            and max(failures[pair[0]], failures[pair[1]]) < MOST_FAILURES[effort]
            and groups.merge(*pair)
        ]

    def _candidates(self, effort: Effort) -> list[Pair]:
        """Images whose cameras may be far out, and then those that have none."""
        shares = {pair: overlap.share for pair, overlap in self.overlaps.items() if effort is Effort.QUICK}
        count = len(self.images)
        listed: Iterable[Pair] = (
            (index, index + step) for step in range(1, FURTHEST_IN_LIST + 1) for index in range(count - step)
        )
        if effort is Effort.THOROUGH and len(self.searched) < count:
            listed = combinations(sorted(self.searched), 2)
        bare = [pair for pair in listed if not self.placed.issuperset(pair)]
        return [*sorted(shares, key=lambda pair: (-shares[pair], pair)), *bare]

    def tried_with(self, index: int) -> list[int]:
        pairs = np.array([pair for failed in self.failed.values() for pair in failed if index in pair], int)
        return [other for other in sorted_set(pairs).tolist() if other != index]
