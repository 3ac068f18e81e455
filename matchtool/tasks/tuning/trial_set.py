"""Choose the measures that a trial registers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.formats.images.image import Image
from matchtool.geometry.locator import Locator
from matchtool.network import scan
from matchtool.network.network import Network
from matchtool.network.point import MEASURE_TYPES, MeasureType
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
    def rows(self) -> Array:
        return np.array([measure.row for order in self.jobs for measure in order.targets], np.int64)

    @cached_property
    def images(self) -> dict[str, Image]:
        """Those that the orders name, in the versions that every trial of this sample must use."""
        names = {measure.image for order in self.jobs for measure in (order.reference, *order.targets, *order.helpers)}
        return {
            entry.name: entry.image for entry in self.catalog.entries.values() if entry.image and entry.name in names
        }

    def thinned(self, size: int) -> "TrialSet":
        kept = np.unique(
            np.linspace(0, len(self.jobs) - 1, max(1, len(self.jobs) * size // len(self.rows))).astype(int)
        )
        return TrialSet(self.locator, self.catalog, tuple(self.jobs[index] for index in kept), self.probes)


def draw_trial_set(
    locator: Locator,
    catalog: Catalog,
    slots: Array,
    size: int,
    pair: tuple[str, ...] = (),
    displace: bool = True,
    progress: Progress = silent,
) -> TrialSet:
    """About `size` measures, as whole points spread evenly through `slots`. `pair` keeps to points on both images."""
    network, store = locator.network, locator.network.store
    slots = network.existing(slots)
    for serial in pair:
        slots = np.intersect1d(slots, locator.measures_on(serial).slots)
    records = network.records[slots]
    records = records[(store.points["flags"][records] & scan.IGNORED == 0) & (store.points["usable"][records] > 1)]
    each = 1 if pair else float(store.points["usable"][records].mean()) - 1 if len(records) else 1
    records = records[
        np.unique(np.linspace(0, len(records) - 1, min(len(records), int(np.ceil(size / each)))).astype(int))
    ]
    rows = store.measure_rows(records)
    flags = store.measures["flags"][rows]
    rows = rows[flags & (scan.IGNORED | scan.REFERENCE) == 0]
    if pair:
        rows = rows[np.isin(store.measures["image"][rows], [store.image_number(serial) for serial in pair])]
    locked = store.measures["flags"][rows] & scan.LOCKED > 0
    trusted = locked | (store.measures["type"][rows] == MEASURE_TYPES.index(MeasureType.MANUAL))
    plan = make_plan(locator, catalog, rows if displace else rows[~locked], with_helpers=True, progress=progress)
    if not len(plan):
        raise MatchtoolError(
            "There is nothing to try: none of these measures is in use, with its image and its reference's."
        )
    return TrialSet(locator, catalog, tuple(plan.jobs()), frozenset(rows[trusted & displace].tolist()))
