"""The graph of images, joined by the points they share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matchtool.base.arrays import Array, looked_up
from matchtool.base.kernels import kernel
from matchtool.network.numbers import RecordNumbers


@dataclass(frozen=True)
class Overlaps:
    """For each pair of images with a point in use on both, how many. `keys` is sorted; see `pairs`."""

    keys: Array
    counts: Array

    @classmethod
    def of(cls, records: RecordNumbers, images: Array) -> "Overlaps":
        """From measures that are grouped by point."""
        sizes = np.diff(np.flatnonzero(np.diff(records, prepend=-1, append=-1)))
        keys = np.empty(int((sizes * (sizes - 1) // 2).sum()), np.int64)
        _pair_up(sizes, images.astype(np.int64), keys)
        return cls(*np.unique(keys[keys >= 0], return_counts=True))

    def plus(self, other: "Overlaps", sign: int = 1) -> "Overlaps":
        if not len(other.keys):
            return self
        places = np.searchsorted(self.keys, other.keys)
        known = looked_up(self.keys, places, -1) == other.keys
        keys, counts = self.keys, self.counts.copy()
        counts[places[known]] += sign * other.counts[known]
        if not known.all():
            keys, counts = (
                np.insert(keys, places[~known], other.keys[~known]),
                np.insert(counts, places[~known], sign * other.counts[~known]),
            )
        return Overlaps(keys, counts) if counts.all() else Overlaps(keys[counts != 0], counts[counts != 0])

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        return self.keys >> 32, self.keys & 0xFFFFFFFF

    def components(self, count: int) -> Array:
        """For each image, the lowest-numbered image that it is joined to."""
        roots = np.arange(count)
        _join(*self.pairs, roots)
        return roots


NO_OVERLAPS = Overlaps(np.empty(0, np.int64), np.empty(0, np.int64))


@kernel
def _pair_up(sizes: Array, images: Array, keys: Array) -> None:
    start = count = 0
    for size in sizes:
        for i in range(start, start + size):
            for j in range(start, i):
                keys[count] = (
                    min(images[i], images[j]) << 32 | max(images[i], images[j]) if images[i] != images[j] else -1
                )
                count += 1
        start += size


@kernel
def _root(roots: Array, node: int) -> int:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node


@kernel
def _join(first: Array, second: Array, roots: Array) -> None:
    for edge in range(len(first)):
        a, b = _root(roots, first[edge]), _root(roots, second[edge])
        roots[max(a, b)] = min(a, b)
    for node in range(len(roots)):
        roots[node] = _root(roots, node)


def cut_vertices(first: Array, second: Array, count: int) -> Array:
    """Which nodes would split the graph if removed. The lowest-numbered node of each part is not examined."""
    ends, others = np.concatenate([first, second]), np.concatenate([second, first])
    order, found = np.argsort(ends), np.zeros(count, bool)
    _mark_cuts(np.searchsorted(ends[order], np.arange(count + 1)), others[order], found)
    return found


@kernel
def _mark_cuts(starts: Array, neighbours: Array, found: Array) -> None:
    """Tarjan's method, with its own stack."""
    count, clock = len(found), 0
    entered, low, cursor, stack = (
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        starts.copy(),
        np.empty(count, np.int64),
    )
    for root in range(count):
        stack[0], depth = root, 0 if entered[root] else 1
        while depth:
            node = stack[depth - 1]
            if not entered[node]:
                clock += 1
                entered[node] = low[node] = clock
            if cursor[node] == starts[node + 1]:
                depth -= 1
                if depth > 1:
                    parent = stack[depth - 1]
                    low[parent] = min(low[parent], low[node])
                    found[parent] |= low[node] >= entered[parent]
                continue
            other = neighbours[cursor[node]]
            cursor[node] += 1
            if entered[other]:
                low[node] = min(low[node], entered[other])
            else:
                stack[depth] = other
                depth += 1
