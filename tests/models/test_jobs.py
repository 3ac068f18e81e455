import threading
import time

import pytest

from matchtool.models.jobs import JobKey, Jobs, Policy


@pytest.fixture
def jobs(qtbot):
    made = Jobs()
    yield made
    made.close()


@pytest.mark.parametrize("policy", [Policy.SUPERSEDE, Policy.LATEST])
def test_only_the_last_of_a_burst_of_jobs_that_can_wait_is_run_and_not_before_its_pause(jobs, qtbot, policy):
    key, ran = JobKey(), []
    for number in range(3):
        asked = time.monotonic()
        jobs.run(key, lambda _, number=number: ran.append((number, time.monotonic())), policy=policy, can_wait=True)
    qtbot.waitUntil(lambda: jobs.idle)
    [(number, started)] = ran
    assert (number, started >= asked + jobs.pause) == (2, True)


def test_a_job_can_be_stopped_in_its_pause_and_one_that_writes_is_run_at_closing(jobs, qtbot):
    key, heard = JobKey(), []
    job = jobs.run(key, lambda _: heard.append("first"), stopped=lambda: heard.append("stopped"), can_wait=True)
    jobs.run(key, lambda _: heard.append("second"), policy=Policy.QUEUE)
    jobs.stop(job)
    qtbot.waitUntil(lambda: jobs.idle)
    jobs.run(key, lambda _: heard.append("written"), writes=True, can_wait=True)
    jobs.close()
    assert heard == ["stopped", "second", "written"]


def test_a_job_that_writes_does_not_wait_for_the_event_loop(jobs):
    written = threading.Event()
    jobs.run(JobKey(), lambda _: written.set(), writes=True)
    assert written.wait(30)
