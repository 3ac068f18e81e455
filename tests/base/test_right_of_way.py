import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

from matchtool.base import right_of_way as way
from matchtool.formats import pvl
from matchtool.models import jobs
from matchtool.models.activity import Activity
from matchtool.network.health.overlaps import _join


def test_other_threads_pause_until_the_outermost_painting_ends(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 60)
    with ThreadPoolExecutor(1) as pool:
        with way.right_of_way():
            with way.right_of_way():
                way.give_way()
            job = pool.submit(way.give_way)
            assert not wait([job], 0.05).done
        job.result(10)


def test_a_painting_that_waits_for_a_job_is_no_deadlock(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 0.01)
    with ThreadPoolExecutor(1) as pool, way.right_of_way():
        assert wait([pool.submit(way.give_way)], 10).done


def test_a_queued_edit_pauses_where_it_reports_progress(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 60)
    activity = Activity("Ignoring")
    with ThreadPoolExecutor(1) as pool:
        with way.right_of_way():
            report = pool.submit(activity.report, 0.5)
            assert not wait([report], 0.05).done
        report.result(10)
    assert activity.fraction == 0.5


def test_a_job_waits_only_once_for_a_painting_that_is_stuck(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 0.01)
    with ThreadPoolExecutor(1) as pool, way.right_of_way():
        pool.submit(way.give_way).result(10)
        monkeypatch.setattr(way, "LONGEST_WAIT", 60)
        assert wait([pool.submit(way.give_way)], 10).done


@pytest.mark.parametrize(
    "work",
    [
        lambda: _join.uncompiled(np.array([0]), np.array([1]), np.arange(2)),
        lambda: pvl.parse("Group = Instrument\nEnd_Group\n", "label"),
    ],
    ids=["an uncompiled kernel", "reading a label"],
)
def test_work_in_plain_python_pauses_for_a_painting(work, monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 60)
    with ThreadPoolExecutor(1) as pool:
        with way.right_of_way():
            job = pool.submit(work)
            assert not wait([job], 0.05).done
        job.result(10)


def test_other_threads_pause_while_the_main_thread_is_late(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 60)
    with ThreadPoolExecutor(1) as pool:
        way.expect_within(60)
        pool.submit(way.give_way).result(10)
        way.expect_within(0)
        job = pool.submit(way.give_way)
        assert not wait([job], 0.05).done
        way.expect_within(math.inf)
        job.result(10)


def test_a_job_waits_only_once_for_a_main_thread_that_waits_for_it(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 0.01)
    way.expect_within(0)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(way.give_way).result(10)
        monkeypatch.setattr(way, "LONGEST_WAIT", 60)
        assert wait([pool.submit(way.give_way)], 10).done


def test_the_main_thread_is_expected_only_while_there_are_jobs(qtbot, monkeypatch):
    expected, gate = [], threading.Event()
    monkeypatch.setattr(jobs, "expect_within", expected.append)
    running = jobs.Jobs()
    running.run(jobs.JobKey(), lambda _: gate.wait(30))
    qtbot.waitUntil(lambda: jobs.LATE_SECONDS in expected)
    gate.set()
    qtbot.waitUntil(lambda: expected[-1] == math.inf)
    assert running.idle
    running.close()


def test_a_job_that_has_paused_with_a_lock_goes_on_when_the_main_thread_needs_it(monkeypatch):
    monkeypatch.setattr(way, "LONGEST_WAIT", 20)
    lock, has_it = threading.Lock(), threading.Event()

    def work():
        with way.holding(lock):
            has_it.set()
            way.give_way()

    way.expect_within(0)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(work)
        has_it.wait(10)
        released_by, release = [], way._release_all
        monkeypatch.setattr(way, "_release_all", lambda: (released_by.append(threading.current_thread()), release()))
        with way.holding(lock):
            assert released_by == [threading.main_thread()]
