"""A finished batch, and what applying it to a later state of the network does."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, array_of_positions, set_union
from matchtool.base.progress import Progress, part
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import ABSENT, MeasureIds, Row, Rows, as_slots
from matchtool.network.point import MeasureType
from matchtool.network.statuses import Grade, Statuses
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering import batch, doubts
from matchtool.tasks.registering.judging import judged
from matchtool.tasks.registering.plan import choose_measures
from matchtool.tasks.registering.worker import Outcome
from matchtool.tasks.workers.pool import WorkerPool


class Report(NamedTuple):
    network: Network
    """The network before the batch."""
    catalog: Catalog
    outcomes: list[Outcome]
    """Failures first, and then doubtful matches."""
    ids: MeasureIds
    """Of each outcome's measure."""
    headline: str
    summary: str

    @classmethod
    def of(cls, network: Network, catalog: Catalog, outcomes: list[Outcome], skipped: Counter[str]) -> "Report":
        lines = batch.summary(outcomes, skipped, int(replace_manual(network, outcomes).sum()))
        failed = sum(not outcome.succeeded for outcome in outcomes)
        headline = lines[0] + (f"; {failed:,} failed" if failed else "")
        headline += "".join(f"; left alone, {why}: {count:,}" for why, count in skipped.items())
        ordered = sorted(outcomes, key=lambda outcome: -outcome.grade)
        return cls(network, catalog, ordered, ids_of_rows(network, _rows(ordered)), headline, "; ".join(lines))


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
    held: tuple[Outcome, ...] = ()
    """Successes that would replace Manual measures, and wait for the user's word. They are not in `outcomes`."""

    def summary(self) -> list[str]:
        return batch.summary(self.outcomes, self.skipped, int(replace_manual(self.network, self.outcomes).sum()))


class Care(NamedTuple):
    """What the window adds to a batch."""

    spares_manual: bool = False
    rays: Trial | None = None
    """A trial adjustment to hold the matches against."""


def _rows(outcomes: Sequence[Outcome]) -> Rows:
    return np.array([outcome.row for outcome in outcomes], np.int64)


def replace_manual(network: Network, outcomes: Sequence[Outcome]) -> Array:
    """Which of the outcomes would take the place of a measure that was placed by hand."""
    succeeded = np.array([outcome.succeeded for outcome in outcomes], bool)
    return np.asarray(succeeded & network.measure_is(_rows(outcomes), MeasureType.MANUAL))


def concluded(
    network: Network,
    catalog: Catalog,
    outcomes: list[Outcome],
    skipped: Counter[str],
    care: Care,
    progress: Progress,
    pool: WorkerPool | None = None,
) -> Batch:
    """Record and judge outcomes, which are in the order of their rows."""
    is_held = replace_manual(network, outcomes) & care.spares_manual
    swap = batch.accept(network, list(compress(outcomes, ~is_held)), part(progress, 0, 0.6), pool)
    outcomes = judged(outcomes, network, network.applied(swap), catalog, care.rays, part(progress, 0.6, 1))
    held = tuple(compress(outcomes, is_held))
    skipped = skipped + Counter({"Manual": len(held)})
    return Batch(network, catalog, list(compress(outcomes, ~is_held)), skipped, swap, held=held)


def released(done: Batch, held: Sequence[Outcome], network: Network, progress: Progress) -> Batch:
    """Held outcomes as a batch on a later state, less those whose measure or reference has been edited since."""
    earlier = done.network

    def now(rows: Rows) -> Rows:
        return rows_of_ids(network, ids_of_rows(earlier, rows))

    def places(state: Network, rows: Rows) -> Array:
        return np.hstack([state.positions(rows), state.positions(state.reference_rows(rows))])

    old = _rows(held)
    new = now(old)
    is_same = np.isin(new, choose_measures(network, new[new >= 0])[0])
    is_same[is_same] = (places(earlier, old[is_same]) == places(network, new[is_same])).all(axis=1)
    outcomes = []
    for outcome, row in zip(compress(held, is_same), new[is_same].tolist(), strict=True):
        relay = ABSENT if outcome.relayed_from is None else int(now(np.array([outcome.relayed_from]))[0])
        outcomes.append(outcome._replace(row=row, relayed_from=None if relay == ABSENT else Row(relay)))
    outcomes.sort(key=lambda outcome: outcome.row)
    skipped = +Counter({"changed meanwhile": len(held) - len(outcomes)})
    return Batch(network, done.catalog, outcomes, skipped, batch.accept(network, outcomes, progress))


@dataclass(frozen=True, kw_only=True)
class Applied(Edited):
    report: Report
    left_out: int
    """How many points had been edited meanwhile."""


def applied_to(done: Batch, network: Network, earlier: Statuses, progress: Progress) -> Applied:
    """A point that has been edited since the batch began keeps that edit, and is reported as left alone."""
    slots = done.network.slots_of(_rows(done.outcomes))
    touched = as_slots(set_union(slots, done.swap.slots))
    edited = touched[network.differs_from(done.network, touched)]
    is_left_out = np.isin(slots, edited).tolist()
    outcomes = [outcome for outcome, left_out in zip(done.outcomes, is_left_out, strict=True) if not left_out]
    skipped = done.skipped + Counter({"changed meanwhile": sum(is_left_out)})
    report = Report.of(done.network, done.catalog, outcomes, skipped)
    swap = network.rebased(done.swap, done.network, progress)
    statuses = statuses_of(network.applied(swap), report.ids, report.outcomes)
    statuses = statuses.updated(_statuses_of_held(done, network, earlier))
    return Applied(swap, statuses=statuses, report=report, left_out=len(edited))


def _statuses_of_held(done: Batch, network: Network, earlier: Statuses) -> Statuses:
    """A Manual measure that stays far from its match wants a look. One that is near it has failed no longer."""
    rows = _rows(done.held)
    is_unedited = ~network.differs_from(done.network, done.network.slots_of(rows))
    matches = array_of_positions([outcome.position for outcome in done.held])
    is_far = (np.hypot(*(matches - done.network.positions(rows)).T) > doubts.LEAST_MISS)[is_unedited]
    ids = ids_of_rows(done.network, rows[is_unedited])
    grades = earlier.read("grade", network, rows_of_ids(network, ids))
    changes = np.where(is_far, grades != Grade.ACCEPTED, grades >= Grade.DOUBTFUL)
    marks = [(Grade.DOUBTFUL, doubts.ELSEWHERE) if far else (Grade.NONE, "") for far in is_far[changes].tolist()]
    return Statuses.of(network, ids[changes], [grade for grade, _ in marks], [reason for _, reason in marks])


def manual_measures_changed(done: Batch) -> int:
    """How many Manual measures the swap replaces or deletes."""
    before, after = done.network, done.network.applied(done.swap)
    rows = before.rows_at(before.existing(done.swap.slots))
    rows = rows[before.measure_is(rows, MeasureType.MANUAL)]
    later = rows_of_ids(after, ids_of_rows(before, rows))
    return len(rows) - int(after.measure_is(later[later >= 0], MeasureType.MANUAL).sum())


def statuses_of(network: Network, ids: MeasureIds, outcomes: list[Outcome]) -> Statuses:
    """`network` is the state in which the successes have been recorded."""
    grades = [outcome.grade for outcome in outcomes]
    reasons = [outcome.reason for outcome in outcomes]
    return Statuses.of(network, ids, grades, reasons, [outcome.peak for outcome in outcomes])
