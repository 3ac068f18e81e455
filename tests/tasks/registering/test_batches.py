"""What a batch leaves alone, and when it stops."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import CancelledError
from unittest.mock import MagicMock

import numpy as np
import pytest

from matchtool import MatchtoolError
from matchtool.base.errors import Cancelled
from matchtool.formats.images.identity import ImageChanged
from matchtool.formats.images.tile_cache import TILES
from matchtool.geometry.locator import Locator
from matchtool.tasks.programs.validation import validate
from matchtool.tasks.registering import batch
from matchtool.tasks.registering import worker_pool as pool
from matchtool.tasks.registering.plan import choose_measures
from matchtool.tasks.registering.worker import Outcome
from matchtool.tasks.registering.worker_pool import WorkerPool
from matchtool.tasks.tuning.trial import run_trial
from matchtool.tasks.tuning.trial_set import TrialSet
from tests.samples import cube, measure, point, texture
from tests.tasks.registering.batches import Job, spot

NOWHERE = {"sample": None, "line": None}


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


@pytest.mark.parametrize(
    ("whole", "reference", "target", "reason"),
    [
        ({"locked": True}, {}, {}, "locked"),
        ({}, {}, {"locked": True}, "locked"),
        ({"ignored": True}, {}, {}, "ignored"),
        ({}, {}, {"ignored": True}, "ignored"),
        ({"explicit_reference": 0}, {"ignored": True}, {}, "reference ignored"),
        ({}, {}, {"type": "Manual"}, "not a Candidate"),
        ({}, {"serial": "absent"}, {}, "no image"),
        ({}, {}, {"serial": "absent"}, "no image"),
        ({}, NOWHERE, {}, "no position"),
        ({}, {}, NOWHERE, "no position"),
        ({}, {}, {"locked": True, "ignored": True}, "locked"),
    ],
)
def test_each_reason_for_leaving_a_measure_alone(job, whole, reference, target, reason):
    plain = [measure("a.cub", type="Candidate"), measure("b.cub", type="Candidate")]
    job.use(point("p", plain), point("q", [plain[0].replace(**reference), plain[1].replace(**target)], **whole))
    rows, skipped = choose_measures(job.network, job.network.measure_rows, candidates_only=True)
    plan = job.plan(rows)
    assert plan.rows.tolist() == [1]
    assert skipped + plan.skipped == {reason: 1}


@pytest.mark.parametrize("fault", [{"type": "Candidate"}, {"ignored": True}, {"serial": "absent"}, NOWHERE])
def test_only_an_accepted_measure_may_stand_in_for_the_reference(job, fault):
    a, b, c = spot().measures
    job.use(spot("p"), point("q", [a, b, c.replace(**fault)]))
    jobs = job.plan(np.array([1, 4]), with_helpers=True).jobs()
    assert [[measure.row for measure in order.helpers] for order in jobs] == [[2], []]


def test_no_piece_of_work_splits_a_point(job):
    assert job.plan().spans(0, 1) == [slice(0, 2), slice(2, 4), slice(4, 6)]


def test_a_failure_is_not_recorded_although_it_has_a_position(job):
    swap = batch.accept(job.network, [Outcome(1, "FitChipToleranceNotMet", "", 0, (5.0, 5.0), 0.1)])
    assert not len(swap.slots)


def rewrite(job):
    cube(job.folder / "b.cub", texture(seed=1))


def test_an_image_rewritten_after_planning_stops_the_batch_before_it_starts(job):
    job.use(spot("p", serials="ac"), spot("q", serials="ab"))
    rewrite(job)
    with pytest.raises(ImageChanged, match=r"b\.cub.*nothing was registered"):
        job.run()
    assert not job.checkpoint.load()


@pytest.mark.parametrize("workers", [1, 2])
def test_an_image_rewritten_during_the_batch_stops_it_and_is_not_checkpointed(job, workers):
    """With two workers, the first point is done here and the rest by processes that open the new file."""
    with pytest.raises(ImageChanged, match="nothing was registered"):
        job.run(progress=lambda _: rewrite(job), pool=WorkerPool(workers))
    assert [outcome.row for outcome in job.checkpoint.load()] == [1, 2]
    job.open_images()
    job.run()
    assert job.checkpoint.resumed == 0


def test_an_image_rewritten_after_its_last_use_stops_the_batch(job):
    with pytest.raises(ImageChanged):
        job.run(progress=lambda done: done == 1 and rewrite(job))


def test_an_image_that_the_batch_does_not_use_may_change(job):
    job.use(spot("p", serials="ac"), spot("q", locked=True))
    assert job.run(progress=lambda _: rewrite(job))[0].succeeded


def test_validation_stops_too(job):
    values = {"SEARCH": None, "RESTOLERANCE": 1, "SHIFT": 1, "REVERT": True}
    with pytest.raises(ImageChanged):
        validate(Locator(job.network), job.catalog, job.template, job.network.slots, values, lambda _: rewrite(job))


def test_two_trials_of_one_sample_never_see_different_pixels(job):
    sample = TrialSet(Locator(job.network), job.catalog, tuple(job.plan().jobs()), frozenset())
    run_trial(job.template, sample)
    rewrite(job)
    with pytest.raises(ImageChanged):
        run_trial(job.template, sample)


def test_a_worker_opens_the_images_afresh_for_each_job(job):
    jobs = list(job.plan().jobs())
    assert pool._register("first", job.template, jobs)[0].succeeded
    rewrite(job)
    assert not pool._register("second", job.template, jobs)[0].succeeded


def test_cancelling_is_heard_while_workers_are_silent_and_ends_them(job):
    heard = []

    def cancel_once_started(done):
        heard.append(done)
        if multiprocessing.active_children():
            raise Cancelled

    with pytest.raises(Cancelled) as stopped:
        job.run(progress=cancel_once_started, pool=WorkerPool(2))
    assert stopped.traceback, "the frames are still held, so nothing was ended merely by being freed"
    assert heard == [1 / 3, 1 / 3]
    assert not multiprocessing.active_children()


def state_of_worker():
    return TILES.limit, signal.getsignal(signal.SIGINT), os.nice(0)


def test_workers_share_the_cache_leave_interrupts_to_the_parent_and_yield_to_the_window():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would hand down "ignore".
    try:
        with pool._processes(2) as executors:
            state = executors[0].submit(state_of_worker).result()
    finally:
        signal.signal(signal.SIGINT, before)
    assert state == (TILES.limit // 2, signal.SIG_IGN, min(os.nice(0) + 10, 19))


def test_workers_end_when_their_parent_is_killed():
    script = (
        "import os\nfrom matchtool.tasks.registering import crew\n"
        "with crew._processes(1) as lanes:\n    print(lanes[0].submit(os.getpid).result(), flush=True)\n    os._exit(9)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = int(parent.stdout.readline())
        try:
            parent.communicate(timeout=30)  # The pipe stays open for as long as the worker lives.
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGKILL)
            raise


@pytest.mark.parametrize(("threads", "message"), [({}, "no workers yet"), ({"worker": 1}, "the cluster failed")])
def test_a_cluster_that_cannot_do_the_work_is_explained(job, monkeypatch, threads, message):
    client = MagicMock()
    client.__exit__.return_value = False
    client.nthreads.return_value = threads
    client.get_executor.return_value.submit.side_effect = CancelledError
    monkeypatch.setattr("distributed.Client", lambda *_, **options: client)
    with pytest.raises(MatchtoolError, match=message):
        job.run(pool=WorkerPool(scheduler="stand-in"))


def test_a_cluster_needs_its_extra(job, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MatchtoolError, match="needs the cluster extra"):
        job.run(pool=WorkerPool(scheduler="stand-in"))
