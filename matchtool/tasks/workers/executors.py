"""Start and stop workers. Each kind gives a list with an executor for each worker."""

import atexit
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.base.kernels import compiled
from matchtool.engine.peaks import best_cell
from matchtool.formats.images.tile_cache import TILES

CONNECT_SECONDS = 10


class WorkersLost(MatchtoolError):
    """Workers ended before their work was done."""


@contextmanager
def threads(count: int) -> Iterator[list[Executor]]:
    executor = ThreadPoolExecutor(count)
    try:
        yield [executor] * count
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def processes(count: int) -> Iterator[list[Executor]]:
    """Each has an equal share of the tile cache's budget."""
    context = multiprocessing.get_context("spawn")  # A fork would copy Qt's threads and locks.
    with ExitStack() as stack:
        executors: list[Executor] = []
        for _ in range(count):
            executor = ProcessPoolExecutor(1, context, _prepare_process, (TILES.limit // count,))
            stack.callback(executor.shutdown, cancel_futures=True)
            executors.append(executor)
        with watched(executors):
            yield executors


@contextmanager
def watched(executors: list[Executor]) -> Iterator[list[Executor]]:
    try:
        yield executors
    except BrokenExecutor:
        raise WorkersLost("A worker process was stopped, perhaps for lack of memory") from None


def get_ready() -> None:
    """Loading its first kernel takes a process about a second, whichever kernel that is."""
    with compiled():
        best_cell(np.zeros((1, 1)), 1.0)


def _prepare_process(cache_bytes: int) -> None:
    TILES.limit = cache_bytes
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)  # The window comes first.
    atexit.register(os._exit, 0)  # It has nothing to save, and the pool would wait a second while it freed its objects.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def cluster(address: str) -> Iterator[list[Executor]]:
    try:
        import distributed
    except ImportError:
        raise MatchtoolError("--scheduler needs the cluster extra: pip install 'matchtool[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MatchtoolError(f"{address}: no dask scheduler answers there ({error})") from None
    with client:
        count = sum(client.nthreads().values())
        if not count:
            raise MatchtoolError(f"{address}: the cluster has no workers yet")
        try:
            yield [client.get_executor(pure=False)] * count
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise WorkersLost(f"{address}: the cluster failed ({error})") from None
