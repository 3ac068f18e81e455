"""Register many measures, and turn the outcomes into one edit."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import groupby

import numpy as np

from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import counted
from matchtool.engine.template import Template
from matchtool.formats.images import open_image
from matchtool.network import edits
from matchtool.network.network import Network, Swap
from matchtool.network.point import Point
from matchtool.tasks.plan import Plan
from matchtool.tasks.worker import Outcome, register_orders

SPAN = 64
Recorder = Callable[[Point, int, Outcome], Point]


def run_plan(template: Template, plan: Plan, progress: Progress = silent) -> list[Outcome]:
    """Outcomes in the order of the network's measures."""
    opener, outcomes = cache(open_image), []
    for span in tracked(plan.spans(SPAN), progress):
        outcomes += register_orders(template, list(plan.orders(span)), opener)
    return sorted(outcomes, key=lambda outcome: outcome.row)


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
