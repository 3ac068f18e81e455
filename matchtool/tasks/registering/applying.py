"""A finished batch, and what applying it to a later state of the network does."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress
from matchtool.network.measure_ids import ids_of_rows
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import MeasureIds, as_slots
from matchtool.network.statuses import Statuses
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.worker import Outcome


class Report(NamedTuple):
    network: Network
    """The network before the batch."""
    catalog: Catalog
    outcomes: list[Outcome]
    """Failures first."""
    headline: str
    summary: str

    @classmethod
    def of(cls, network: Network, catalog: Catalog, outcomes: list[Outcome], skipped: Counter[str]) -> "Report":
        lines = batch.summary(outcomes, skipped)
        headline = lines[0] + "".join(f"; left alone, {why}: {count:,}" for why, count in skipped.items())
        return cls(
            network, catalog, sorted(outcomes, key=lambda outcome: outcome.succeeded), headline, "; ".join(lines)
        )


class Batch(NamedTuple):
    """The outcomes of registering one state of the network, and the swap that records the successes."""

    network: Network
    catalog: Catalog
    outcomes: list[Outcome]
    skipped: Counter[str]
    swap: Swap
    locked: Array = np.empty(0, np.int64)
    """The points that were left alone because they are locked."""
    resumed: int = 0
    """How many outcomes were kept from an interrupted run."""


@dataclass(frozen=True, kw_only=True)
class Applied(Edited):
    report: Report
    left_out: int
    """How many points had been edited meanwhile."""


def applied_to(done: Batch, network: Network, progress: Progress) -> Applied:
    """A point that has been edited since the batch began keeps that edit, and is reported as left alone."""
    slots = done.network.slots_of(np.array([outcome.row for outcome in done.outcomes], np.int64))
    touched = as_slots(np.union1d(slots, done.swap.slots))
    edited = touched[network.differs_from(done.network, touched)]
    is_left_out = np.isin(slots, edited).tolist()
    outcomes = [outcome for outcome, left_out in zip(done.outcomes, is_left_out, strict=True) if not left_out]
    skipped = done.skipped + Counter({"changed meanwhile": sum(is_left_out)})
    report = Report.of(done.network, done.catalog, outcomes, skipped)
    swap = network.rebased(done.swap, done.network, progress)
    ids = ids_of_rows(done.network, np.array([outcome.row for outcome in outcomes], np.int64))
    statuses = statuses_of(network.applied(swap), ids, outcomes)
    return Applied(swap, statuses=statuses, report=report, left_out=len(edited))


def statuses_of(network: Network, ids: MeasureIds, outcomes: list[Outcome]) -> Statuses:
    """`network` is the state in which the successes have been recorded."""
    grades = [outcome.grade for outcome in outcomes]
    reasons = [outcome.reason for outcome in outcomes]
    return Statuses.of(network, ids, grades, reasons, [outcome.peak for outcome in outcomes])
