"""A checkpoint saves time, and never changes a result."""

import os
import time
from dataclasses import replace

import numpy as np
import pytest

from matchtool.base.errors import Cancelled
from matchtool.engine.registry import algorithms
from matchtool.tasks.registering import checkpoint
from matchtool.tasks.registering.checkpoint import Checkpoint
from matchtool.tasks.registering.worker import ERROR, Outcome
from tests.formats.images.test_image_changes import external
from tests.samples import cube, measure, point, template
from tests.tasks.registering.batches import Job, spot

FAILED = Outcome(1, "FitChipNoData", "kept", 0)


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


def test_the_name_follows_the_release_algorithm_and_settings(job, monkeypatch):
    names = [job.checkpoint_path()]
    assert job.checkpoint_path() == names[0]
    job.template = template(pattern=17)
    names.append(job.checkpoint_path())
    job.template = replace(job.template, algorithm=algorithms()["MinimumDifference"])
    names.append(job.checkpoint_path())
    monkeypatch.setattr(checkpoint, "__version__", "99")
    names.append(job.checkpoint_path())
    assert len(set(names)) == 4


@pytest.mark.parametrize(
    "change",
    [
        lambda plan: {"names": plan.names[::-1]},
        lambda plan: {"rows": plan.rows + 3},
        lambda plan: {"references": plan.references + 3},
        lambda plan: {"warps": 2 * plan.warps},
        lambda plan: {"is_target": np.array([True, False])},
    ],
    ids=["names", "rows", "references", "warps", "targets"],
)
def test_the_name_follows_the_plan(job, change):
    job.use(spot("p"), spot("twin"))
    plan = job.plan(np.array([1, 2]))
    assert job.checkpoint_path(replace(plan, **change(plan))) != job.checkpoint_path(plan)


def test_the_name_follows_each_measures_place_and_image(job):
    a, b, c = spot().measures
    variants = [(a, b), (a.replace(line=81.0), b), (a, b.replace(line=81.0)), (a, c), (c, b)]
    names = set()
    for measures in variants:
        job.use(spot("first"), point(measures=measures))
        plan = job.plan(np.array([4]))
        names.add(job.checkpoint_path(replace(plan, warps=np.eye(2)[None])))
    assert len(names) == len(variants)


@pytest.mark.parametrize("file", ["d.ecub", "middle.ecub", "pixels.cub"])
def test_the_name_follows_every_file_of_an_image(job, tmp_path, file):
    cube(tmp_path / "pixels.cub")
    external(tmp_path / "middle.ecub", "pixels.cub")
    job.names.append(str(external(tmp_path / "d.ecub", "middle.ecub")))
    job.use(point(measures=["a.cub", measure("d.ecub")]))
    before = job.checkpoint_path()
    os.utime(tmp_path / file, (0, 0))
    assert job.checkpoint_path() == before, "it is named after the version that was opened"
    job.open_images()
    assert job.checkpoint_path() != before


@pytest.mark.parametrize("damage", [b'[[2, "Succ', b"\0\xff", b"7", b"[[2]]", b"[[]]", b"[{}]"])
def test_a_damaged_line_costs_only_itself(tmp_path, damage):
    kept, later = Checkpoint(tmp_path / "a.jsonl"), FAILED._replace(row=4, position=(1.0, 2.0))
    kept.add([FAILED])
    kept.path.write_bytes(kept.path.read_bytes() + b"\n" + damage)
    kept.add([later])
    assert kept.load() == [FAILED, later]


def test_errors_are_not_kept_and_the_latest_outcome_counts(tmp_path):
    kept, again = Checkpoint(tmp_path / "a.jsonl"), FAILED._replace(fit=np.float32(0.5))
    kept.add([FAILED, Outcome(2, ERROR, "unreadable", 0)])
    kept.add([again])
    assert kept.load() == [again]


def test_a_point_that_was_partly_kept_is_done_again_whole(job):
    whole = job.run()
    Checkpoint(job.checkpoint.path).add([FAILED._replace(row=row) for row in (1, 7, 8)])
    outcomes = job.run()
    assert outcomes[:4] == whole[:4]
    assert [outcome.verdict for outcome in outcomes[4:]] == ["kept", "kept"]
    assert job.checkpoint.resumed == 2


def test_an_outcome_for_a_measure_outside_the_plan_is_dropped(job):
    job.use(spot("p"), spot("locked", locked=True))
    whole = job.run()
    Checkpoint(job.checkpoint.path).add([whole[0]._replace(row=4)])
    assert job.run() == whole


def test_it_is_removed_only_once_the_batch_has_ended_well(job):
    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        job.run(progress=cancel)
    assert len(job.checkpoint.load()) == 2
    job.run()
    assert not job.checkpoint.path.exists()


def test_only_old_checkpoints_are_cleared_away(job):
    folder = job.checkpoint_path().parent
    for name, days in (("old.jsonl", 31), ("recent.jsonl", 29), ("notes.txt", 31)):
        (folder / name).touch()
        os.utime(folder / name, (time.time() - days * 86400,) * 2)
    job.run()
    assert sorted(path.name for path in folder.iterdir()) == ["notes.txt", "recent.jsonl"]


def test_a_batch_runs_although_no_checkpoint_can_be_written(job, home):
    home.mkdir()
    (home / "checkpoints").touch()
    assert [outcome.succeeded for outcome in job.run()] == [True] * 6
