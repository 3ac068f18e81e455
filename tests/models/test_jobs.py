import threading
from functools import partial

import pytest

from matchtool.base.errors import MatchtoolError
from matchtool.models.jobs import JobKey, Jobs, Policy
from tests.models.by_hand import HandJobs

QUEUE = Policy.QUEUE
KEY = JobKey()


@pytest.fixture
def jobs(qapp):
    runner = Jobs()
    yield runner
    runner.close()


@pytest.mark.parametrize(
    ("policy", "expected"), [(Policy.SUPERSEDE, [2]), (Policy.LATEST, [0, 2]), (Policy.QUEUE, [0, 1, 2])]
)
def test_what_becomes_of_earlier_jobs(qtbot, jobs, policy, expected):
    results, gate = [], threading.Event()
    for number in range(3):
        jobs.run(KEY, lambda _, number=number: gate.wait() and number, results.append, policy=policy)
    gate.set()
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == expected


def test_cancelling_stops_the_work_at_its_next_report(qtbot, jobs):
    results = []

    def endless(progress):
        while True:
            progress(0.5)

    jobs.run(KEY, endless, results.append, title="Working")
    qtbot.waitUntil(lambda: jobs.shown[0].fraction == 0.5)
    jobs.cancel(KEY)
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == []


def test_stopping_one_job_leaves_those_behind_it(qapp):
    jobs, heard = HandJobs(), []
    started = [
        jobs.run(KEY, lambda report, n=n: report(0) or n, heard.append, stopped=partial(heard.append, -n), policy=QUEUE)
        for n in (1, 2, 3)
    ]
    jobs.stop(started[1])
    jobs.stop(started[0])
    jobs.finish()
    assert heard == [-2, -1, 3]


@pytest.mark.parametrize(("writes", "expected"), [(True, "done"), (False, "stopped")])
def test_a_job_that_has_written_its_file_says_so_though_cancelled(qapp, writes, expected):
    jobs, heard = HandJobs(), []
    job = jobs.run(KEY, lambda _: "done", heard.append, stopped=lambda: heard.append("stopped"), writes=writes)
    jobs.work_on(KEY)
    jobs.stop(job)
    jobs.deliver()
    assert heard == [expected]


def test_closing_finishes_only_the_jobs_that_write(qapp):
    jobs, done = HandJobs(), []
    for name, writes in (("first", True), ("drawing", False), ("second", True)):
        jobs.run(KEY, lambda report, name=name: report(0) or done.append(name), policy=QUEUE, writes=writes)
    jobs.close()
    assert done == ["first", "second"]


def test_errors_come_back_as_messages(qtbot, jobs):
    def fail(_):
        raise MatchtoolError("a.cub: no such file")

    with qtbot.waitSignal(jobs.failed) as failure:
        jobs.run(KEY, fail)
    assert failure.args == ["a.cub: no such file"]
