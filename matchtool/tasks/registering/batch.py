"""Register many measures, and turn the outcomes into one edit."""

import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from itertools import groupby

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.base.wording import counted
from matchtool.engine.template import Template
from matchtool.network import edits
from matchtool.network.network import Network, Swap
from matchtool.network.point import Point
from matchtool.tasks.registering.checkpoint import Checkpoint
from matchtool.tasks.registering.plan import Plan
from matchtool.tasks.registering.worker import Outcome, register_points
from matchtool.tasks.registering.worker_pool import WorkerPool

TRIAL_SECONDS = 0.5
"""Work starts in this process, which shows how long the rest will take."""
WORTH_PROCESSES_SECONDS = 4.0
SPAN_SECONDS, LONGEST_SPAN, CLUSTER_SPAN = 0.2, 256, 64
Recorder = Callable[[Point, int, Outcome], Point]


def run_plan(
    template: Template, plan: Plan, checkpoint: Checkpoint, progress: Progress = silent, pool: WorkerPool | None = None
) -> list[Outcome]:
    """Outcomes in the order of the network's measures. If an image changes, there are none: it raises."""
    plan.check_images()
    targets = set(plan.rows[plan.is_target].tolist())
    kept = [outcome for outcome in checkpoint.load() if outcome.row in targets]  # Damage must not move another measure.
    left = plan.unfinished(np.array([outcome.row for outcome in kept], np.int64))
    again = set(left.rows.tolist()) if kept else set()
    outcomes = [outcome for outcome in kept if outcome.row not in again]
    checkpoint.resumed = len(outcomes)
    with closing(_carry_out(template, left, pool or WorkerPool())) as pieces:
        for piece in pieces:
            checkpoint.add(piece)
            outcomes += piece
            progress(len(outcomes) / len(plan))
    plan.check_images()
    return sorted(outcomes, key=lambda outcome: outcome.row)


def _carry_out(template: Template, plan: Plan, pool: WorkerPool) -> Generator[list[Outcome], None, None]:
    done, span = 0, 1
    seconds, timed = 0.0, 0
    while done < len(plan.rows):
        if pool.scheduler or (pool.workers or 1) > 1:
            wanted = pool.scheduler is not None or done > len(plan.rows) / 10 or seconds > TRIAL_SECONDS
        else:
            wanted = pool.size > 1 and seconds > TRIAL_SECONDS
            wanted = wanted and seconds / timed * (len(plan.rows) - done) > WORTH_PROCESSES_SECONDS
        if wanted:
            yield from pool.carry_out(template, plan, plan.spans(done, span if timed else CLUSTER_SPAN))
            return
        piece, began = plan.span_from(done, span), time.perf_counter()
        outcomes = register_points(template, list(plan.jobs(piece)), plan.images.__getitem__)
        plan.check_images(piece)
        yield outcomes
        if done:  # The first piece also loads the compiled code.
            seconds, timed = seconds + time.perf_counter() - began, timed + piece.stop - done
            span = max(1, min(int(SPAN_SECONDS * timed / seconds), LONGEST_SPAN))
        done = piece.stop


def edited_points(network: Network, outcomes: Sequence[Outcome], record: Recorder) -> Iterable[tuple[int, Point]]:
    """Each slot that `outcomes` touch, with its point after `record` has been applied for each of them."""
    store = network.store
    records = store.measures["record"][np.array([outcome.row for outcome in outcomes], np.int64)].tolist()
    slots, firsts = store.points["slot"], store.points["first"]
    for number, group in groupby(zip(records, outcomes, strict=True), key=lambda pair: pair[0]):
        point = store.point(number)
        for _, outcome in group:
            point = record(point, outcome.row - int(firsts[number]), outcome)
        yield int(slots[number]), point


def chooser(network: Network, outcome: Outcome, name: str = "") -> str:
    store, row = network.store, outcome.relayed_from
    return edits.chooser_name(None if row is None else store.serials[store.measures["image"][row]], name)


def accept(network: Network, outcomes: Sequence[Outcome], progress: Progress = silent) -> Swap:
    """Record the successes. A failed measure stays as it was."""

    def record(point: Point, index: int, outcome: Outcome) -> Point:
        assert outcome.position is not None
        progress(done[outcome.row])
        return edits.record_registration(
            point, index, outcome.position, outcome.fit, outcome.z_scores, chooser=chooser(network, outcome)
        )

    successes = [outcome for outcome in outcomes if outcome.succeeded]
    done = {outcome.row: index / len(successes) for index, outcome in enumerate(successes)}
    return network.swap_encoded({slot: point.encode() for slot, point in edited_points(network, successes, record)})


def summary(outcomes: Sequence[Outcome], skipped: Counter[str]) -> list[str]:
    """A headline, then the count of each status and of each reason for leaving measures alone."""
    statuses = Counter(outcome.status for outcome in outcomes)
    lines = [f"Registered {sum(outcome.succeeded for outcome in outcomes):,} of {counted(len(outcomes), 'measure')}"]
    lines += [f"{status}: {count:,}" for status, count in statuses.most_common()]
    if relayed := sum(outcome.relayed_from is not None for outcome in outcomes):
        lines.append(f"Of the successes, relayed through another measure: {relayed:,}")
    usual = min((outcome.pattern for outcome in outcomes if outcome.pattern), default=0)
    if widened := sum(outcome.pattern > usual for outcome in outcomes):
        lines.append(f"Of the successes, with a widened pattern: {widened:,}")
    return lines + [f"Left alone, {reason}: {count:,}" for reason, count in skipped.items()]
