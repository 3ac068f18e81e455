"""However a batch is shared out or interrupted, it gives the same result."""

import multiprocessing
import os
import signal
import socket

import pytest

from matchtool.tasks.registering.checkpoint import Checkpoint
from matchtool.tasks.workers import executors, pool


@pytest.fixture
def register(run, demo, tmp_path):
    """Gives the status, what was printed and the report."""

    def register(*more, template="qnet"):
        report = tmp_path / "report.csv"
        report.unlink(missing_ok=True)
        arguments = (demo.network, "--images", demo.images, "--template", template, "-o", "out.net", "--report", report)
        status, out, err = run("register", *arguments, *more)
        return status, out + err, report.read_text() if report.exists() else None

    return register


@pytest.fixture
def partway(monkeypatch):
    """Calls a function once, when some measures have been registered."""

    def partway(action, after=60):
        add, seen = Checkpoint.add, []

        def add_then_act(checkpoint, outcomes):
            add(checkpoint, outcomes)
            before = len(seen)
            seen.extend(outcomes)
            if before < after <= len(seen):
                action()

        monkeypatch.setattr(Checkpoint, "add", add_then_act)
        return seen

    monkeypatch.setattr(pool, "LONGEST_PIECE", 3)
    return partway


def interrupt():
    raise KeyboardInterrupt


def test_the_number_of_workers_does_not_matter(register, partway):
    alone, children = register("--workers", 1), []
    partway(lambda: children.extend(multiprocessing.active_children()))
    assert register("--workers", 3) == alone
    assert (len(children), multiprocessing.active_children()) == (3, [])


def test_an_interrupted_run_resumes_unless_the_job_has_changed(register, partway, home):
    whole = register()[2]
    seen = partway(interrupt)
    assert register()[::2] == (1, None)
    [file], done = (home / "checkpoints").iterdir(), len(seen)
    file.write_text(file.read_text() + '\n[[7, "Succ')
    assert "interrupted" not in register(template="coreg")[1]
    before = len(seen)
    _, out, report = register()
    assert (f"Kept from an interrupted run: {done}" in out, report) == (True, whole)
    assert (len(seen) - before, file.exists()) == (len(whole.splitlines()) - 1 - done, False)


def test_a_killed_process_is_reported_and_the_job_resumes(register, partway):
    whole = register()[2]
    partway(lambda: multiprocessing.active_children()[0].kill())
    status, said, _ = register("--workers", 2)
    assert (status, "worker process was stopped" in said) == (1, True)
    assert register()[2] == whole


def test_a_cluster_that_loses_a_worker_gives_the_same_result(register, partway):
    from distributed import LocalCluster

    alone = register("--workers", 1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options) as cluster:
        victim, killed = cluster.workers[0].pid, []
        partway(lambda: killed.append(os.kill(victim, signal.SIGKILL)))
        assert register("--scheduler", cluster.scheduler_address) == alone
        assert killed


def test_a_scheduler_that_does_not_answer(register, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        status, said, _ = register("--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert (status, "no dask scheduler answers" in said) == (1, True)
