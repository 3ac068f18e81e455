"""What a batch leaves alone, and when it stops."""

import pickle
import sys
from concurrent.futures import CancelledError
from unittest.mock import MagicMock

import numpy as np
import pytest

from matchtool import MatchtoolError
from matchtool.formats.images.identity import ImageChanged
from matchtool.geometry.locator import Locator
from matchtool.tasks.programs.validation import validate
from matchtool.tasks.registering import batch, measures
from matchtool.tasks.registering.plan import choose_measures, make_plan
from matchtool.tasks.registering.worker import Outcome, register_job
from matchtool.tasks.tuning.trial import run_trial
from matchtool.tasks.tuning.trial_set import TrialSet
from matchtool.tasks.workers import executors
from matchtool.tasks.workers.images import NamedImages
from matchtool.tasks.workers.pool import WorkerPool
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
    assert [[measure.row for measure in each.helpers] for each in jobs] == [[2], []]


def test_no_piece_of_work_splits_a_point(job):
    jobs = batch.PlannedJobs(job.plan())
    assert len(jobs) == 3
    assert [[measure.row for measure in each.targets] for each in jobs[1:3]] == [[4, 5], [7, 8]]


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


@pytest.mark.parametrize(("workers", "kept"), [(1, [1, 2]), (2, [])])
def test_an_image_rewritten_during_the_batch_stops_it_and_is_not_checkpointed(job, workers, kept):
    """One worker has done a point by the first report of progress. Two are still starting, and open the new file."""
    with pytest.raises(ImageChanged, match="nothing was registered"):
        job.run(progress=lambda _: rewrite(job), pool=WorkerPool(workers))
    assert [outcome.row for outcome in job.checkpoint.load()] == kept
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


def test_two_trials_of_one_set_never_see_different_pixels(job):
    trial_set = TrialSet(Locator(job.network), job.catalog, tuple(job.plan().jobs()), frozenset())
    run_trial(job.template, trial_set)
    rewrite(job)
    with pytest.raises(ImageChanged):
        run_trial(job.template, trial_set)


def test_a_worker_opens_the_images_afresh_for_each_job(job):
    plan = job.plan()

    def succeeds_in_a_worker():
        opener = pickle.loads(pickle.dumps(NamedImages(plan.images)))
        return register_job(job.template, opener, next(plan.jobs()))[0].succeeded

    assert succeeds_in_a_worker()
    rewrite(job)
    assert not succeeds_in_a_worker()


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


def test_a_long_batch_gives_the_same_with_workers_started_ahead(job, monkeypatch):
    def outcomes():
        rows = job.network.measure_rows
        done = measures.register_measures(job.network, job.catalog, job.template, rows, pool=WorkerPool(2))
        assert len(done.swap.slots)
        return done.outcomes, list(job.network.applied(done.swap))

    monkeypatch.setattr("matchtool.network.edits.now", lambda: "2000-01-01T00:00:00")
    started = MagicMock(side_effect=executors.threads)
    monkeypatch.setattr(executors, "processes", started)
    usual = outcomes()
    monkeypatch.setattr(measures, "SURELY_LONG", 1)
    monkeypatch.setattr(measures, "make_plan", lambda *given: started.call_count == 2 and make_plan(*given))
    assert (outcomes(), started.call_count) == (usual, 2)


def test_a_worker_frees_an_image_after_the_last_job_that_reads_it(job):
    job.use(spot("p", 50.0, "ab"), spot("q", 80.0, "ac"), spot("r", 110.0, "ac"))
    plan, (a, b, c) = job.plan(), job.names
    jobs = batch.PlannedJobs(plan)
    assert [each.last_uses for start in range(3) for each in jobs[start : start + 1]] == [(b,), (), (a, c)]
    here = NamedImages(plan.images)
    for images, is_kept in ((here, True), (pickle.loads(pickle.dumps(here)), False)):
        for name in (a, b):
            images(name).window(0, 0, 9, 9)
        images.finish_with(b)
        assert [images(name).is_cached(0, 0, 9, 9, 1) for name in (a, b)] == [True, is_kept]


def test_a_worker_that_is_lost_while_recording_leaves_the_advice_to_resume(job, monkeypatch):
    def register():
        return measures.register_measures(job.network, job.catalog, job.template, job.network.measure_rows)

    with monkeypatch.context() as patch:
        patch.setattr(batch, "_recorded", MagicMock(side_effect=executors.WorkersLost("Lost")))
        with pytest.raises(executors.WorkersLost, match=r"^Lost\. Run the same job again [a-z ]+$"):
            register()
    assert register().resumed > 0
