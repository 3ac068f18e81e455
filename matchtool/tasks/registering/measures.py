"""Register a network's measures from start to finish, for the window, the command and scripts."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext

from matchtool.base.arrays import sorted_set
from matchtool.base.progress import Progress, part, silent
from matchtool.engine.template import Template
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.applying import Batch, Care, concluded
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.plan import choose_measures, make_plan
from matchtool.tasks.workers.pool import WorkerPool

SURELY_LONG = 50_000
"""So many measures repay starting processes, whatever the template."""


def register_measures(
    network: Network,
    catalog: Catalog,
    template: Template,
    rows: Rows,
    *,
    candidates_only: bool = False,
    care: Care | None = None,
    pool: WorkerPool | None = None,
    progress: Progress = silent,
    save: Callable[[Batch], object] | None = None,
) -> Batch:
    """Register the measures in `rows` to their references, going on from an interrupted run if there was one.

    `save` is called with the result before the checkpoint is removed, so a failure to write loses no work.
    """
    chosen, skipped = choose_measures(network, rows, candidates_only)
    slots = sorted_set(network.slots_of(rows))
    locked = slots[network.is_locked(slots)]
    pool = pool or WorkerPool()
    with ExitStack() as stack:
        with pool.started() if len(chosen) >= SURELY_LONG else nullcontext(pool) as workers:
            locator, has_relays = catalog.locator(network), template["Matchtool.Relay"]
            plan = make_plan(locator, catalog, chosen, has_relays, part(progress, 0, 0.05))
            checkpoint = stack.enter_context(resumable(template, plan, catalog))
            outcomes = batch.run_plan(template, plan, checkpoint, part(progress, 0.05, 0.9), workers)
            # Recording is worth sharing out, but not worth starting processes for.
            at_hand = workers if workers.running else None
            skipped += plan.skipped
            done = concluded(network, catalog, outcomes, skipped, care or Care(), part(progress, 0.9, 1), at_hand)
        done = done._replace(locked=locked, resumed=checkpoint.resumed)
        if save:
            save(done)
    return done
