"""Whether a network holds together. The counts add up over points, so an edit updates them without a recount.

A measure is in use unless it or its point is ignored. Only measures in use join images or count as coverage.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, sorted_set
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.network.health import ground_faults
from matchtool.network.health.coverage import hull_areas
from matchtool.network.health.duplicates import Duplicates, find_duplicates
from matchtool.network.health.overlaps import NO_OVERLAPS, Overlaps
from matchtool.network.image_facts import ImageFacts, outside
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers, Rows
from matchtool.network.point import PointType

CHUNK = 8192
MOST_HULLS_ALONE = 40
IMAGE_COUNTS = ("measures", "points", "ignored", "locked", "free", "constrained", "fixed", "outside")


class FindingKind(NamedTuple):
    title: str
    filter: str
    """What lists the same points in the window."""
    test: Callable[[Network, Array], Array]
    breaks: bool = True


def _under_two(network: Network, records: RecordNumbers) -> Array:
    """One measure is enough for a ground point."""
    fewest = np.where(network.point_is(records, PointType.FREE), 2, 1)
    return network.usable_counts(records) < fewest


def _under_three(network: Network, records: RecordNumbers) -> Array:
    return network.usable_counts(records) < 3


POINT_FINDINGS = {
    "under_two": FindingKind(
        "Points with under 2 usable measures", "(usable < 1 or usable < 2 and type = Free)", _under_two
    ),
    "under_three": FindingKind("Points with under 3 usable measures", "usable < 3", _under_three, breaks=False),
    "ignored_reference": FindingKind(
        "Points with an ignored reference", "reference_ignored", Network.has_ignored_reference
    ),
    "fixed_without_position": FindingKind(
        "Fixed points without a position", "type = Fixed and ground_fault", ground_faults.fixed_without_position
    ),
    "constrained_without_sigmas": FindingKind(
        "Constrained points without position or sigmas",
        "type = Constrained and ground_fault",
        ground_faults.unconstrained,
        breaks=False,
    ),
    "free_with_ground": FindingKind(
        "Free points placed on the ground", "type = Free and ground_fault", ground_faults.free_with_ground, breaks=False
    ),
}


def has_finding(network: Network, records: RecordNumbers, finding: str) -> Array:
    """Ignored points are never at fault."""
    return np.asarray(POINT_FINDINGS[finding].test(network, records) & ~network.point_ignored(records))


@dataclass(frozen=True)
class Health:
    network: Network
    images: Mapping[str, ImageFacts]
    counts: Array
    """A row for each of IMAGE_COUNTS, and a column for each image number."""
    findings: Array
    overlaps: Overlaps
    hull_areas: Array
    duplicates: Duplicates
    roots: Array
    """For each image, the lowest-numbered image that it is joined to."""

    def count(self, name: str) -> Array:
        return np.asarray(self.counts[IMAGE_COUNTS.index(name)])

    @cached_property
    def is_duplicate(self) -> Array:
        """By slot."""
        flags = np.zeros(len(self.network.records), bool)
        flags[self.duplicates.slots] = True
        return flags

    @cached_property
    def island_numbers(self) -> Array:
        """From 1 for the largest island; 0 for an image without measures."""
        measured = self.count("measures") > 0
        sizes = np.bincount(self.roots[measured], minlength=len(measured))
        islands = np.flatnonzero(sizes)
        by_root = np.zeros(len(measured), np.int64)
        by_root[islands[np.argsort(-sizes[islands], kind="stable")]] = 1 + np.arange(len(islands))
        return np.where(measured, by_root[self.roots], 0)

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
        if self.roots is earlier.roots:
            return False
        size = len(earlier.roots)
        kept = self.count("measures")[:size] > 0
        return len(sorted_set(earlier.roots[kept] << 32 | self.roots[:size][kept])) > len(
            sorted_set(earlier.roots[kept])
        )


def assess(
    network: Network, facts: Mapping[str, ImageFacts], earlier: Health | None = None, progress: Progress = silent
) -> Health:
    store = network.store
    is_update = earlier and earlier.network.store is store and earlier.images is facts
    if not is_update:
        for serial in facts:  # Images without measures are counted too.
            store.image_number(serial)
    size = len(store.serials)
    counts = np.zeros((len(IMAGE_COUNTS), size), np.int64)
    findings = np.zeros(len(POINT_FINDINGS), np.int64)
    areas = np.zeros(size)
    overlaps = NO_OVERLAPS
    duplicates = Duplicates()
    if earlier and is_update:
        known = len(earlier.hull_areas)
        counts[:, :known] = earlier.counts
        areas[:known] = earlier.hull_areas
        findings = earlier.findings.copy()
        overlaps = earlier.overlaps
        duplicates = earlier.duplicates
        swap = network.since(earlier.network)
        work = [(1, swap.new[swap.new >= 0]), (-1, swap.old[swap.old >= 0])]
    else:
        work = [(1, network.live_records)]
    change = NO_OVERLAPS
    touched = np.zeros(size, bool)
    chunks = [
        (sign, records[start : start + CHUNK]) for sign, records in work for start in range(0, len(records), CHUNK)
    ]
    for sign, records in tracked(chunks, part(progress, 0, 0.7)):
        rows = store.measure_rows(records)
        images = network.images_of(rows)
        used = network.in_use(rows)
        _count_by_image(counts, sign, network, facts, rows, used)
        findings += sign * np.array([has_finding(network, records, finding).sum() for finding in POINT_FINDINGS])
        change = change.plus(Overlaps.of(store.measures["record"][rows[used]], images[used]), sign)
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
        progress(0.9)
        duplicates = duplicates.updated(touched, find_duplicates(network, rows[touched[network.images_of(rows)]]))
    overlaps = overlaps.plus(change)
    if earlier and overlaps.keys is earlier.overlaps.keys and size == len(earlier.roots):
        roots = earlier.roots
    else:
        roots = overlaps.components(size)
    health = Health(network, facts, counts, findings, overlaps, areas, duplicates, roots)
    _ = health.island_numbers
    return health


def _count_by_image(
    counts: Array, sign: int, network: Network, facts: Mapping[str, ImageFacts], rows: Rows, used: Array
) -> None:
    images = network.images_of(rows)
    records = network.records_of(rows)
    counted: dict[str, Array | slice] = {
        "measures": slice(None),
        "points": used,
        "ignored": ~used,
        "locked": network.point_locked(records),
        "free": network.point_is(records, PointType.FREE),
        "constrained": network.point_is(records, PointType.CONSTRAINED),
        "fixed": network.point_is(records, PointType.FIXED),
        "outside": outside(network, facts, rows) & used,
    }
    for totals, name in zip(counts, IMAGE_COUNTS, strict=True):
        found = np.bincount(images[counted[name]])
        totals[: len(found)] += sign * found
