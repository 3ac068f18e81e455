import threading

import pytest

from matchtool.base.errors import MatchtoolError
from matchtool.models.jobs import Jobs, Policy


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
        jobs.run("key", lambda _, number=number: gate.wait() and number, results.append, policy=policy)
    gate.set()
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == expected


def test_cancelling_stops_the_work_at_its_next_report(qtbot, jobs):
    results = []

    def endless(progress):
        while True:
            progress(0.5)

    jobs.run("key", endless, results.append, title="Working")
    qtbot.waitUntil(lambda: jobs.shown[0].fraction == 0.5)
    jobs.cancel("key")
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == []


def test_errors_come_back_as_messages(qtbot, jobs):
    def fail(_):
        raise MatchtoolError("a.cub: no such file")

    with qtbot.waitSignal(jobs.failed) as failure:
        jobs.run("key", fail)
    assert failure.args == ["a.cub: no such file"]
