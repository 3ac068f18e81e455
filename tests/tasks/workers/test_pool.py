"""Where the pool runs work, and how its workers end."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import pytest

from matchtool.base.errors import Cancelled
from matchtool.formats.images.tile_cache import TILES
from matchtool.tasks.workers import executors, pool
from matchtool.tasks.workers.pool import WorkerPool


def in_this_thread(item):
    return item, threading.current_thread() is threading.main_thread()


@pytest.fixture
def started(monkeypatch):
    """The numbers of processes asked for, on a machine of three cores. Threads stand in for them."""
    counts = []

    def processes(count):
        counts.append(count)
        return executors.threads(count)

    monkeypatch.setattr(executors, "processes", processes)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    return counts


@pytest.mark.parametrize("count", [0, 1, 2, 500])
@pytest.mark.parametrize("workers", [WorkerPool(), WorkerPool(1), WorkerPool(7), WorkerPool(threads=True)])
def test_every_item_gives_one_result_in_order(started, workers, count):
    heard = [0]
    assert workers.map(str, range(count), heard.append) == [str(item) for item in range(count)]
    assert heard == sorted(heard)
    assert heard[-1] == min(count, 1)


def test_workers_that_were_asked_for_do_all_the_work(started):
    assert WorkerPool(2).map(in_this_thread, range(9)) == [(item, False) for item in range(9)]
    assert started == [2]


@pytest.mark.parametrize(("worth", "counts"), [(0, [3]), (1e9, [])])
def test_otherwise_only_long_work_moves_to_processes(started, monkeypatch, worth, counts):
    monkeypatch.setattr(pool, "TIMING_SECONDS", 0)
    monkeypatch.setattr(pool, "WORTH_PROCESSES_SECONDS", worth)
    results = WorkerPool().map(in_this_thread, range(50))
    assert [item for item, _ in results] == list(range(50))
    assert results[0] == (0, True)
    assert started == counts


def test_a_pool_of_threads_starts_no_process_and_hands_on_an_error(started):
    with pytest.raises(ZeroDivisionError):
        WorkerPool(threads=True).map(lambda item: 1 / item, range(-5, 5))
    assert started == []


def test_cancelling_is_heard_while_workers_are_silent_and_ends_them(monkeypatch):
    heard = []

    def cancel(done):
        heard.append(done)
        raise Cancelled

    monkeypatch.setattr(pool, "POLL_SECONDS", 0)
    with pytest.raises(Cancelled) as stopped:
        WorkerPool(2).map(str, range(9), cancel)
    assert stopped.traceback, "the frames are still held, so nothing was ended merely by being freed"
    assert heard == [0]
    assert not multiprocessing.active_children()


def state_of_worker():
    return TILES.limit, signal.getsignal(signal.SIGINT), os.nice(0)


def test_workers_share_the_cache_leave_interrupts_to_the_parent_and_yield_to_the_window():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would hand down "ignore".
    try:
        with executors.processes(2) as workers:
            state = workers[0].submit(state_of_worker).result()
    finally:
        signal.signal(signal.SIGINT, before)
    assert state == (TILES.limit // 2, signal.SIG_IGN, min(os.nice(0) + 10, 19))


def test_workers_end_when_their_parent_is_killed():
    script = (
        "import os\nfrom matchtool.tasks.workers import executors\n"
        "with executors.processes(1) as workers:\n"
        "    print(workers[0].submit(os.getpid).result(), flush=True)\n"
        "    os._exit(9)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = int(parent.stdout.readline())
        try:
            parent.communicate(timeout=30)  # The pipe stays open for as long as the worker lives.
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGKILL)
            raise


@pytest.mark.parametrize(
    ("given", "counts"), [(WorkerPool(), [3]), (WorkerPool(1), []), (WorkerPool(threads=True), [])]
)
def test_processes_that_are_started_ahead_are_the_ones_that_work(started, given, counts):
    with given.started() as ready:
        assert started == counts
        results = ready.map(in_this_thread, range(9))
    assert (started, results) == (counts, [(item, given.size == 1) for item in range(9)])


def test_the_loss_of_a_process_that_was_started_ahead_is_reported_by_the_run():
    with WorkerPool(2).started() as ready, pytest.raises(executors.WorkersLost):
        ready.map(os._exit, [1, 1])
