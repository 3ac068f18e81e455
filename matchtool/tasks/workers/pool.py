"""Apply a function to many items, in this thread or in other threads, in processes or on a dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, Protocol, TypeVar

from matchtool.base.errors import Cancelled
from matchtool.base.kernels import compiled, while_waiting
from matchtool.base.progress import Progress, silent
from matchtool.tasks.workers import executors

Item = TypeVar("Item")
Item_co = TypeVar("Item_co", covariant=True)
Result = TypeVar("Result")

TIMING_SECONDS = 0.5
"""How long work is timed in this thread before the time for the rest is estimated."""
WORTH_PROCESSES_SECONDS = 4.0
"""Processes repay their start if the rest would take longer than this."""
PIECE_SECONDS = 0.2
"""Long enough to repay sending a piece, and short enough for progress and cancelling."""
LONGEST_PIECE = 128
IN_FLIGHT = 2
"""Pieces that each worker holds, so that it never waits for the next."""
POLL_SECONDS = 0.1


class Items(Protocol[Item_co]):
    """A list, or something that makes its items only when a slice of them is wanted."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Iterable[Item_co]: ...


@dataclass(frozen=True)
class WorkerPool:
    """Where work runs. Workers last for one call of `run` or `map`, or for the block of `started`.

    For processes and clusters, the function, the items and the results must be picklable.
    """

    workers: int | None = None
    """This many from the start. None means one for each core, with processes only once the work proves long."""
    scheduler: str | None = None
    """The address of a dask scheduler, whose workers are used instead."""
    threads: bool = False
    """Use threads, which start at once but share Python's lock."""
    running: tuple[Executor, ...] = field(default=(), repr=False)
    """Those that `started` has started."""

    @property
    def size(self) -> int:
        if self.workers:
            return self.workers
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    @contextmanager
    def started(self) -> Iterator["WorkerPool"]:
        """For work that is sure to be long. Its processes get ready while it is still being planned."""
        if self.scheduler or self.threads or self.size == 1:
            yield self
            return
        with executors.processes(self.size) as workers:
            for worker in workers:
                worker.submit(executors.get_ready)
            yield replace(self, workers=self.size, running=tuple(workers))

    def map(self, function: Callable[[Item], Result], items: Items[Item], progress: Progress = silent) -> list[Result]:
        """The result for each item, in the items' order."""
        by_start: dict[int, list[Result]] = {}

        def receive(span: slice, results: list[Result]) -> None:
            by_start[span.start] = results

        self.run(function, items, receive, progress)
        return [result for start in sorted(by_start) for result in by_start[start]]

    def run(
        self,
        function: Callable[[Item], Result],
        items: Items[Item],
        receive: Callable[[slice, list[Result]], object],
        progress: Progress = silent,
    ) -> None:
        """Give `receive` each finished span of the items with its results, in any order.

        `receive` and `progress` are called in this thread. If they or `function` raise, the workers are stopped.
        """
        run = _Run(function, items, receive, progress, longest_piece=1 if self.threads else LONGEST_PIECE)
        if self.scheduler is None:
            if self.size == 1:
                run.work_here(may_hand_over=False)
            elif self.workers is None and not self.threads:
                run.work_here(may_hand_over=True)
        if left := len(items) - run.done:
            with self._start(min(self.size, left)) as workers:
                run.share_out(workers, are_threads=self.threads and self.scheduler is None)

    def _start(self, count: int) -> AbstractContextManager[list[Executor]]:
        if self.running:
            return executors.watched(list(self.running))
        if self.scheduler is not None:
            return executors.cluster(self.scheduler)
        if self.threads:
            return executors.threads(count)
        return executors.processes(count)


@dataclass
class _Run(Generic[Item, Result]):
    """One pass through the items. They are taken in pieces, sized by how long the last piece took."""

    function: Callable[[Item], Result]
    items: Items[Item]
    receive: Callable[[slice, list[Result]], object]
    progress: Progress
    longest_piece: int
    piece_size: int = 1
    done: int = 0

    def work_here(self, may_hand_over: bool) -> None:
        """Work from the start in this thread. With `may_hand_over`, stop once the rest is worth processes."""
        total = len(self.items)
        spent = 0.0
        while self.done < total:
            span = slice(self.done, min(self.done + self.piece_size, total))
            results, seconds = _timed(self.function, self.items[span], self._report)
            self._finish(span, results, seconds)
            self._report()
            # The first item is not timed, as it also loads the compiled code.
            if may_hand_over and self.done > 1:
                spent += seconds
                seconds_left = spent / (self.done - 1) * (total - self.done)
                if spent > TIMING_SECONDS and seconds_left > WORTH_PROCESSES_SECONDS:
                    return

    def share_out(self, workers: list[Executor], are_threads: bool) -> None:
        """Each worker has its own stretch of the items that are left, and so its own image tiles."""
        left = range(self.done, len(self.items))
        count = len(workers)
        stretches = [left[len(left) * worker // count : len(left) * (worker + 1) // count] for worker in range(count)]
        running: dict[Future[tuple[list[Result], float]], tuple[int, slice]] = {}

        is_over = threading.Event()

        def stop_if_over() -> None:
            if is_over.is_set():
                raise Cancelled

        # A thread that waits for the compiler cannot be killed as a process can, so it must be told to give up.
        work = partial(_timed, check=stop_if_over) if are_threads else _timed

        def feed(worker: int) -> None:
            if piece := _take_piece(stretches, worker, self.piece_size):
                span = slice(piece.start, piece.stop)
                running[workers[worker].submit(work, self.function, self.items[span])] = worker, span

        try:
            for _ in range(IN_FLIGHT):
                for worker in range(count):
                    feed(worker)
            while running:
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    worker, span = running.pop(future)
                    self._finish(span, *future.result())
                    feed(worker)
                # Also when nothing has finished, so that a cancellation is heard.
                self._report()
        finally:
            is_over.set()

    def _report(self) -> None:
        self.progress(self.done / len(self.items))

    def _finish(self, span: slice, results: list[Result], seconds: float) -> None:
        self.receive(span, results)
        self.done += len(results)
        fitting = int(PIECE_SECONDS * len(results) / max(seconds, 1e-9))
        # Pieces grow in steps, since a few quick items say little about the rest.
        self.piece_size = max(1, min(fitting, 4 * len(results), self.longest_piece))


def _take_piece(stretches: list[range], worker: int, size: int) -> range:
    """Remove a piece from a worker's stretch. One that has run out first takes half of the longest stretch."""
    if not stretches[worker]:
        longest = stretches.index(max(stretches, key=len))
        shared = stretches[longest]
        stretches[longest] = shared[: len(shared) // 2]
        stretches[worker] = shared[len(shared) // 2 :]
    piece = stretches[worker][:size]
    stretches[worker] = stretches[worker][size:]
    return piece


def _timed(
    function: Callable[[Item], Result], piece: Iterable[Item], check: Callable[[], object] = lambda: None
) -> tuple[list[Result], float]:
    began = time.perf_counter()
    with compiled(), while_waiting(check):
        results = [function(item) for item in piece]
    return results, time.perf_counter() - began
