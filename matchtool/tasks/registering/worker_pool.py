"""The processes that carry out registration orders, on this machine or on a dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple
from uuid import uuid4

from matchtool.base.errors import MatchtoolError
from matchtool.engine.template import Template
from matchtool.formats.images.opening import open_image
from matchtool.formats.images.tile_cache import TILES
from matchtool.tasks.registering.plan import Plan, PointJob
from matchtool.tasks.registering.relay import Opener
from matchtool.tasks.registering.worker import Outcome, register_points

IN_FLIGHT = 2
"""Pieces of work that each lane holds, so that it never waits for the next."""
CONNECT_SECONDS = 10
RESUMING = "Run the same job again to go on from where it stopped"


class WorkerPool(NamedTuple):
    workers: int | None = None
    """None uses every core, once a job turns out to be long enough to repay starting them."""
    scheduler: str | None = None

    @property
    def size(self) -> int:
        return self.workers or (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        )

    def carry_out(self, template: Template, plan: Plan, spans: Sequence[slice]) -> Iterator[list[Outcome]]:
        """Outcomes as they come, and an empty list now and then while none does."""
        with _cluster(self.scheduler) if self.scheduler else _processes(min(self.size, len(spans))) as executors:
            yield from _share_out(executors, template, plan, spans)


def _share_out(
    executors: list[Executor], template: Template, plan: Plan, spans: Sequence[slice]
) -> Iterator[list[Outcome]]:
    """Each lane has its own stretch of the plan, and so its own tiles. One that runs out halves the longest left."""
    cuts = [len(spans) * number // len(executors) for number in range(len(executors) + 1)]
    queues, run = [deque(spans[start:stop]) for start, stop in pairwise(cuts)], uuid4().hex
    running: dict[Future[list[Outcome]], tuple[int, slice]] = {}

    def feed(worker: int) -> None:
        if not queues[worker]:
            longest = max(queues, key=len)
            queues[worker].extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        if queues[worker]:
            span = queues[worker].popleft()
            running[executors[worker].submit(_register, run, template, list(plan.jobs(span)))] = worker, span

    for worker in [*range(len(executors))] * IN_FLIGHT:
        feed(worker)
    while running:
        finished = wait(running, 0.1, FIRST_COMPLETED).done
        for future in finished:
            # Workers open images by name. They are checked here, as another machine may stamp a file differently.
            plan.check_images(running[future][1])
        yield [outcome for future in finished for outcome in future.result()]
        for future in finished:
            feed(running.pop(future)[0])


@lru_cache(maxsize=1)
def _opener(run: str) -> Opener:
    """A cluster's workers outlive a job, and files may change before the next."""
    return cache(open_image)


def _register(run: str, template: Template, jobs: list[PointJob]) -> list[Outcome]:
    return register_points(template, jobs, _opener(run))


@contextmanager
def _processes(count: int) -> Iterator[list[Executor]]:
    context = multiprocessing.get_context("spawn")  # A fork would copy Qt's threads and locks.
    with ExitStack() as stack:
        executors = [ProcessPoolExecutor(1, context, _start_worker, (TILES.limit // count,)) for _ in range(count)]
        for worker in executors:
            stack.callback(worker.shutdown, cancel_futures=True)
        try:
            yield list(executors)
        except BrokenExecutor:
            raise MatchtoolError(f"A worker process was stopped, perhaps for lack of memory. {RESUMING}") from None


def _start_worker(cache_bytes: int) -> None:
    TILES.limit = cache_bytes
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)  # The window comes first.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[list[Executor]]:
    try:
        import distributed
    except ImportError:
        raise MatchtoolError("--scheduler needs the cluster extra: pip install 'matchtool[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MatchtoolError(f"{address}: no dask scheduler answers there ({error})") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise MatchtoolError(f"{address}: the cluster has no workers yet")
        try:
            yield [client.get_executor(pure=False)] * threads
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise MatchtoolError(f"{address}: the cluster failed ({error}). {RESUMING}") from None
