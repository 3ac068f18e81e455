import threading

import pytest

from matchtool.models import job_threads
from matchtool.models.job_threads import JobThreads


@pytest.fixture
def threads(qtbot):
    made = JobThreads()
    yield made
    made.shutdown()


def test_brief_jobs_run_in_order_in_one_thread_once_the_event_loop_is_back(qtbot, monkeypatch):
    monkeypatch.setattr(job_threads, "BRIEF_MILLISECONDS", 60_000)
    threads, ran = JobThreads(), []
    for number in range(5):
        threads.submit(lambda number=number: ran.append((number, threading.get_ident())))
    assert ran == []
    qtbot.waitUntil(lambda: len(ran) == 5)
    threads.shutdown()
    assert ran == [(number, ran[0][1]) for number in range(5)]
    assert ran[0][1] != threading.get_ident()


@pytest.mark.parametrize("comes_later", [False, True])
def test_long_jobs_do_not_hold_up_each_other(threads, qtbot, comes_later):
    together, met = threading.Barrier(4, timeout=30), []
    for count in range(4):
        threads.submit(lambda: met.append(together.wait()))
        if comes_later and count < 3:
            qtbot.waitUntil(lambda count=count: together.n_waiting == count + 1)
    qtbot.waitUntil(lambda: len(met) == 4, timeout=30_000)


def test_shutting_down_runs_what_still_waits(threads):
    ran = []
    threads.submit(lambda: ran.append("written"))
    threads.shutdown()
    assert ran == ["written"]
