"""Register many measures, and turn the outcomes into one edit."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Position
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.base.wording import counted
from matchtool.engine.template import Template
from matchtool.network import edits
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Row, Slot
from matchtool.network.point import Point
from matchtool.network.statuses import Grade
from matchtool.tasks.registering.checkpoint import Checkpoint
from matchtool.tasks.registering.plan import Piece, Plan, PointJob
from matchtool.tasks.registering.worker import Outcome, register_job
from matchtool.tasks.workers.images import NamedImages
from matchtool.tasks.workers.pool import WorkerPool

Recorder = Callable[[Point, int, Outcome], Point]


class PlannedJobs:
    """A plan's jobs, one for each point. They are made only when wanted, as a plan may have millions."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._starts = np.append(np.flatnonzero(np.diff(plan.references, prepend=-1)), len(plan.rows))

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, span: slice) -> Piece:
        return self._plan.piece(self.plan_span(span))

    def plan_span(self, span: slice) -> slice:
        """The part of the plan's arrays that a span of jobs covers."""
        start, stop, _ = span.indices(len(self))
        return slice(int(self._starts[start]), int(self._starts[stop]))


def run_plan(
    template: Template, plan: Plan, checkpoint: Checkpoint, progress: Progress = silent, pool: WorkerPool | None = None
) -> list[Outcome]:
    """Outcomes in the order of the network's measures. Raises `ImageChanged` if an image changes meanwhile."""
    plan.check_images()
    outcomes, left = _resume(plan, checkpoint)
    checkpoint.resumed = len(outcomes)
    jobs = PlannedJobs(left)

    def receive(span: slice, by_point: list[list[Outcome]]) -> None:
        left.check_images(jobs.plan_span(span))
        piece = [outcome for of_point in by_point for outcome in of_point]
        checkpoint.add(piece)
        outcomes.extend(piece)

    pool = pool or WorkerPool()
    register = partial(_register_planned, template, NamedImages(plan.images))
    pool.run(register, jobs, receive, part(progress, checkpoint.resumed / max(len(plan), 1), 1))
    plan.check_images()
    return sorted(outcomes, key=lambda outcome: outcome.row)


def _register_planned(template: Template, images: NamedImages, job: PointJob) -> list[Outcome]:
    outcomes = register_job(template, images, job)
    for name in job.last_uses:
        images.finish_with(name)
    return outcomes


def _resume(plan: Plan, checkpoint: Checkpoint) -> tuple[list[Outcome], Plan]:
    """The checkpoint's outcomes for the points that it has in full, and the plan for the other points."""
    targets = set(plan.rows[plan.is_target].tolist())
    # A damaged checkpoint must not move a measure outside the plan.
    kept = [outcome for outcome in checkpoint.load() if outcome.row in targets]
    if not kept:
        return [], plan
    left = plan.unfinished(np.array([outcome.row for outcome in kept], int))
    again = set(left.rows.tolist())
    return [outcome for outcome in kept if outcome.row not in again], left


def edited_points(network: Network, outcomes: Sequence[Outcome], record: Recorder) -> Iterable[tuple[Slot, Point]]:
    """Each slot that `outcomes` touch, with its point after `record` has been applied for each of them."""
    for slot, by_index in _by_point(network, outcomes):
        point = network.point(slot)
        for index, outcome in by_index:
            point = record(point, index, outcome)
        yield slot, point


def _by_point(network: Network, outcomes: Sequence[Outcome]) -> Iterator[tuple[Slot, list[tuple[int, Outcome]]]]:
    """Each outcome comes with the index of its measure."""
    rows = np.array([outcome.row for outcome in outcomes], int)
    measures = zip(network.slots_of(rows).tolist(), network.indices_of(rows).tolist(), outcomes, strict=True)
    for slot, group in groupby(measures, key=lambda measure: measure[0]):
        yield slot, [(index, outcome) for _, index, outcome in group]


def chooser(network: Network, outcome: Outcome, name: str = "") -> str:
    """The chooser name for a registered measure, which names any image that it was relayed from."""
    row = outcome.relayed_from
    return edits.chooser_name(None if row is None else network.serial_of(Row(row)), name)


class _Match(NamedTuple):
    index_in_point: int
    position: Position
    fit: float | None
    z_scores: tuple[float, float] | None
    chooser: str


def accept(
    network: Network, outcomes: Sequence[Outcome], progress: Progress = silent, pool: WorkerPool | None = None
) -> Swap:
    """Record the successes. A failed measure stays as it was."""
    slots, items = [], []
    for slot, by_index in _by_point(network, [outcome for outcome in outcomes if outcome.succeeded]):
        matches = [
            _Match(index, each.position, each.fit, each.z_scores, chooser(network, each))
            for index, each in by_index
            if each.position
        ]
        slots.append(slot)
        items.append((network.encoded_at(slot), matches))
    encoded = pool.map(_recorded, items, progress) if pool else map(_recorded, tracked(items, progress))
    return network.swap_encoded(dict(zip(slots, encoded, strict=True)))


def _recorded(item: tuple[bytes, list[_Match]]) -> bytes:
    point, fields = Point.decode(item[0]), {}
    for index, position, fit, z_scores, name in item[1]:
        fields[index] = edits.registration_fields(point.measures[index], position, fit, z_scores) | {"chooser": name}
    return edits.record_registrations(point, fields).encode()


def summary(outcomes: Sequence[Outcome], skipped: Counter[str], manual: int = 0) -> list[str]:
    """A headline, then the count of each status and of each reason for leaving measures alone.

    `manual` is how many of the successes replaced Manual measures.
    """
    doubted = Counter(outcome.reason for outcome in outcomes if outcome.grade is Grade.DOUBTFUL)
    statuses = Counter(outcome.status for outcome in outcomes)
    lines = [f"Registered {sum(outcome.succeeded for outcome in outcomes):,} of {counted(len(outcomes), 'measure')}"]
    if doubted:
        lines[0] += f", {doubted.total():,} of them doubtful"
    lines += [f"{status}: {count:,}" for status, count in statuses.most_common()]
    lines += [f"Doubtful, {reason}: {count:,}" for reason, count in doubted.most_common()]
    if manual:
        lines.append(f"Manual measures replaced: {manual:,}")
    if relayed := sum(outcome.relayed_from is not None for outcome in outcomes):
        lines.append(f"Of the successes, relayed through another measure: {relayed:,}")
    usual = min((outcome.pattern for outcome in outcomes if outcome.pattern), default=0)
    if widened := sum(outcome.pattern > usual for outcome in outcomes):
        lines.append(f"Of the successes, with a widened pattern: {widened:,}")
    return lines + [f"Left alone, {reason}: {count:,}" for reason, count in skipped.items()]
