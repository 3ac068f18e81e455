"""Whether a network holds together. The counts add up over points, so an edit updates them without a recount.

A measure is in use unless it or its point is ignored. Only measures in use join images or count as coverage.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.network import scan
from matchtool.network.health.coverage import hull_areas
from matchtool.network.health.overlaps import NO_OVERLAPS, Overlaps
from matchtool.network.image_facts import ImageFacts, outside
from matchtool.network.network import Network

CHUNK = 32_768
MOST_HULLS_ALONE = 40
IMAGE_COUNTS = ("measures", "points", "ignored", "locked", "free", "constrained", "fixed", "outside")


class FindingKind(NamedTuple):
    title: str
    filter: str
    """What lists the same points in the window."""
    test: Callable[[Network, Array], Array]


def _usable(network: Network, records: Array) -> Array:
    return network.store.points["usable"][records]


def _is_free(network: Network, records: Array) -> Array:
    return np.asarray(network.store.points["type"][records] == 2)


# Ignored points are never at fault. One measure is enough for a ground point.
# fmt: off
POINT_FINDINGS = {
    "under_two": FindingKind("Points with under 2 usable measures", "(usable < 1 or usable < 2 and type = Free)",
                            lambda s, r: _usable(s, r) < 1 + _is_free(s, r)),
    "under_three": FindingKind("Points with under 3 usable measures", "usable < 3", lambda s, r: _usable(s, r) < 3),
    "ignored_reference": FindingKind("Points with an ignored reference", "reference_ignored",
        Network.has_ignored_reference),
}
# fmt: on


def has_finding(network: Network, records: Array, finding: str) -> Array:
    return np.asarray(
        POINT_FINDINGS[finding].test(network, records) & (network.store.points["flags"][records] & scan.IGNORED == 0)
    )


@dataclass(frozen=True)
class Health:
    network: Network
    images: Mapping[str, ImageFacts]
    counts: Array
    """A row for each of IMAGE_COUNTS, and a column for each image number."""
    findings: Array
    overlaps: Overlaps
    hull_areas: Array

    def count(self, name: str) -> Array:
        return np.asarray(self.counts[IMAGE_COUNTS.index(name)])

    @cached_property
    def roots(self) -> Array:
        return self.overlaps.components(self.counts.shape[1])

    @cached_property
    def island_numbers(self) -> Array:
        """From 1 for the largest island; 0 for an image without measures."""
        measured = self.count("measures") > 0
        _, inverse, sizes = np.unique(self.roots[measured], return_inverse=True, return_counts=True)
        numbers = np.zeros(len(measured), np.int64)
        numbers[measured] = 1 + np.argsort(np.argsort(-sizes, kind="stable"))[inverse]
        return numbers

    @property
    def island_count(self) -> int:
        return int(self.island_numbers.max(initial=0))

    def islands(self) -> list[list[str]]:
        islands: list[list[str]] = [[] for _ in range(self.island_count)]
        for serial, number in zip(self.network.store.serials, self.island_numbers.tolist(), strict=False):
            if number:
                islands[number - 1].append(serial)
        return [sorted(island) for island in islands]

    def splits(self, earlier: "Health") -> bool:
        """Whether images that were joined, and still have measures, have come apart."""
        size = len(earlier.roots)
        kept = self.count("measures")[:size] > 0
        return len(np.unique(earlier.roots[kept] << 32 | self.roots[:size][kept])) > len(np.unique(earlier.roots[kept]))


def assess(
    network: Network, facts: Mapping[str, ImageFacts], earlier: Health | None = None, progress: Progress = silent
) -> Health:
    store = network.store
    is_update = earlier and earlier.network.store is store and earlier.images is facts
    for serial in () if is_update else facts:
        store.image_number(serial)
    size = len(store.serials)
    counts, findings, areas = (
        np.zeros((len(IMAGE_COUNTS), size), np.int64),
        np.zeros(len(POINT_FINDINGS), np.int64),
        np.zeros(size),
    )
    overlaps, work = NO_OVERLAPS, [(1, network.live_records)]
    if earlier and is_update:
        swap, known = network.since(earlier.network), len(earlier.hull_areas)
        counts[:, :known], areas[:known], findings, overlaps = (
            earlier.counts,
            earlier.hull_areas,
            earlier.findings.copy(),
            earlier.overlaps,
        )
        work = [(1, swap.new[swap.new >= 0]), (-1, swap.old[swap.old >= 0])]
    touched = np.zeros(size, bool)
    chunks = [
        (sign, records[start : start + CHUNK]) for sign, records in work for start in range(0, len(records), CHUNK)
    ]
    for sign, records in tracked(chunks, part(progress, 0, 0.7)):
        rows = store.measure_rows(records)
        images, used = store.measures["image"][rows], network.in_use(rows)
        counts += sign * _image_counts(network, facts, rows, used, size)
        findings += sign * np.array([has_finding(network, records, finding).sum() for finding in POINT_FINDINGS])
        overlaps = overlaps.plus(Overlaps.of(store.measures["record"][rows[used]], images[used]), sign)
        touched[images] = True
    if touched.any():
        few = touched.sum() <= MOST_HULLS_ALONE
        rows = (
            np.concatenate([network.rows_on(store.serials[image]) for image in np.flatnonzero(touched)])
            if few
            else network.measure_rows
        )
        rows = rows[network.in_use(rows) & np.isfinite(store.measures["sample"][rows])]
        progress(0.8)
        areas[touched] = hull_areas(store.measures["image"][rows], network.positions(rows), size)[touched]
    health = Health(network, facts, counts, findings, overlaps, areas)
    _ = health.island_numbers
    return health


def _image_counts(network: Network, facts: Mapping[str, ImageFacts], rows: Array, used: Array, size: int) -> Array:
    store = network.store
    images, records = store.measures["image"][rows], store.measures["record"][rows]
    kinds, locked = store.points["type"][records], store.points["flags"][records] & scan.LOCKED > 0
    masks = (slice(None), used, ~used, locked, kinds == 2, kinds == 3, kinds == 4, outside(network, facts, rows) & used)
    return np.array([np.bincount(images[mask], minlength=size) for mask in masks])
