"""Choose the measures that a trial registers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matchtool.base.arrays import sorted_set
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.formats.images.image import Image
from matchtool.geometry.locator import Locator
from matchtool.network import locks
from matchtool.network.network import Network
from matchtool.network.numbers import Rows, Slots
from matchtool.network.point import MeasureType
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering.plan import PointJob, make_plan

DEFAULT_SIZE = 300


@dataclass(frozen=True)
class TrialSet:
    locator: Locator
    catalog: Catalog
    jobs: tuple[PointJob, ...]
    probes: frozenset[int]
    """Trusted measures, which a trial displaces to see whether they come back."""

    @property
    def network(self) -> Network:
        return self.locator.network

    @cached_property
    def rows(self) -> Rows:
        return np.array([measure.row for job in self.jobs for measure in job.targets], int)

    @cached_property
    def images(self) -> dict[str, Image]:
        """The images that the jobs name, in the versions that every trial of this set must use."""
        names = {measure.image for job in self.jobs for measure in (job.reference, *job.targets, *job.helpers)}
        return {
            entry.name: entry.image for entry in self.catalog.entries.values() if entry.image and entry.name in names
        }

    def thinned(self, size: int) -> "TrialSet":
        kept = sorted_set(
            np.linspace(0, len(self.jobs) - 1, max(1, len(self.jobs) * size // len(self.rows))).astype(int)
        )
        return TrialSet(self.locator, self.catalog, tuple(self.jobs[index] for index in kept), self.probes)


def draw_trial_set(
    locator: Locator,
    catalog: Catalog,
    slots: Slots,
    size: int,
    pair: tuple[str, ...] = (),
    displace: bool = True,
    progress: Progress = silent,
) -> TrialSet:
    """About `size` measures, as whole points spread evenly through `slots`. `pair` keeps to points on both images."""
    network = locator.network
    slots = network.existing(slots)
    for serial in pair:
        slots = sorted_set(slots[np.isin(slots, locator.measures_on(serial).slots)])
    records = network.records[slots]
    records = records[~network.point_ignored(records) & (network.usable_counts(records) > 1)]
    targets_per_point = 1.0
    if len(records) and not pair:
        targets_per_point = float(network.usable_counts(records).mean()) - 1
    count = min(len(records), int(np.ceil(size / targets_per_point)))
    records = records[sorted_set(np.linspace(0, len(records) - 1, count).astype(int))]
    rows = network.rows_in(records)
    rows = rows[locks.are_in_use(network, rows) & ~network.is_reference(rows)]
    if pair:
        rows = rows[np.isin(network.images_of(rows), [network.image_number(serial) for serial in pair])]
    locked = locks.are_locked(network, rows)
    trusted = locked | network.measure_is(rows, MeasureType.MANUAL)
    plan = make_plan(locator, catalog, rows if displace else rows[~locked], with_helpers=True, progress=progress)
    if not len(plan):
        raise MatchtoolError(
            "There is nothing to try: none of these measures is in use, with its image and its reference's."
        )
    return TrialSet(locator, catalog, tuple(plan.jobs()), frozenset(rows[trusted & displace].tolist()))
