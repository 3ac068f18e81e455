"""Carry places from one image to all that see them, along the pairs that have been matched."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array
from matchtool.geometry.locator import NO_POINT
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, MeasureType, Point, PointType
from matchtool.tasks.building.linking import Links
from matchtool.tasks.building.overlaps import are_inside
from matchtool.tasks.project.catalog import Catalog

EDGE = 6
"""A place nearer than this to an image's edge does not count as seen."""
DETOUR = 0.5
"""A place may be carried through an image that it misses by this share of the image's size."""


class Sightings(NamedTuple):
    """Where places are expected. The sightings of a place lie together, and the first is in its own image."""

    owners: Array
    images: Array
    positions: Array
    warps: Array
    """From the place's own image."""

    def take(self, chosen: Array | slice) -> "Sightings":
        return Sightings(*(values[chosen] for values in self))

    @property
    def firsts(self) -> Array:
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    @property
    def counts(self) -> Array:
        return np.diff(self.firsts, append=len(self.owners))

    def shared(self) -> "Sightings":
        """Without the places that no other image sees."""
        return self.take(np.repeat(self.counts > 1, self.counts))


NO_SIGHTINGS = Sightings(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 2)), np.zeros((0, 2, 2)))


def joined(parts: Sequence[Sightings]) -> Sightings:
    """The places are numbered afresh."""
    whole = Sightings(*map(np.concatenate, zip(NO_SIGHTINGS, *parts, strict=True)))
    counts = np.concatenate([NO_SIGHTINGS.owners, *(each.counts for each in parts)])
    return whole._replace(owners=np.repeat(np.arange(len(counts)), counts))


def bare_point(serials: Sequence[str], positions: Sequence[Sequence[float]]) -> bytes:
    """A point for a network that is only worked with, and never saved."""
    places = zip(serials, positions, strict=True)
    measures = [Measure(serial=serial, type=MeasureType.MANUAL, sample=x, line=y) for serial, (x, y) in places]
    return Point(id="tie", type=PointType.FREE, measures=measures).encode()


class Web:
    """The ties of the matched pairs form a network of their own, so the locator answers as it does for any other."""

    def __init__(self, catalog: Catalog, serials: Sequence[str], links: Links) -> None:
        self.serials = serials
        self.links = links
        self.scaffold = list(self._scaffold())
        self._locator = catalog.locator(Network.of_encoded(Header(), self.scaffold))
        self._near: dict[int, set[int]] = defaultdict(set)
        for first, second in (*links.overlaps, *links.ties):
            self._near[first].add(second)
            self._near[second].add(first)

    def _scaffold(self) -> Iterator[bytes]:
        for pair, ties in sorted(self.links.ties.items()):
            serials = [self.serials[index] for index in pair]
            yield from (bare_point(serials, tie) for tie in ties.reshape(-1, 2, 2).tolist())

    def near(self, image: int) -> set[int]:
        """The images that overlap this one."""
        return self._near[image]

    def carry(self, image: int, places: Array) -> Sightings:
        images = self.links.images
        found = {image: (places, np.tile(IDENTITY, (len(places), 1, 1)))}
        # Routes within images come first, since a fit that is continued beyond its ties strays.
        for reach in (0, DETOUR):
            waiting = deque(found)
            while waiting:
                source = waiting.popleft()
                usable = are_inside(images[source], found[source][0], -reach * max(images[source].middle) * 2)
                for target in sorted(self.links.neighbours[source] & self._near[image]):
                    if self._step(found, source, target, usable) and target not in waiting:
                        waiting.append(target)
        parts = []
        for index, (positions, warps) in found.items():
            seen = np.flatnonzero(are_inside(images[index], positions, EDGE) | (index == image))
            parts.append(Sightings(seen, np.full(len(seen), index), positions[seen], warps[seen]))
        whole = Sightings(*map(np.concatenate, zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.owners, kind="stable"))

    def _step(self, found: dict[int, tuple[Array, Array]], source: int, target: int, usable: Array) -> bool:
        """Carry on the places that `target` still lacks, and say if any arrived."""
        starts, so_far = found[source]
        wanted = np.flatnonzero(usable & np.isnan(found[target][0][:, 0]) if target in found else usable)
        if not len(wanted):
            return False
        ours, theirs = self.serials[source], self.serials[target]
        estimates = self._locator.locate_many(ours, theirs, starts[wanted], np.full(len(wanted), NO_POINT))
        answered = ~estimates.unanswered & np.isfinite(estimates.positions).all(axis=1)
        positions, warps = found.setdefault(target, (np.full_like(starts, np.nan), np.empty_like(so_far)))
        wanted = wanted[answered]
        positions[wanted], warps[wanted] = estimates.positions[answered], estimates.warps[answered] @ so_far[wanted]
        return len(wanted) > 0
