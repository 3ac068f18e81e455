"""Runs that begin with nothing compiled."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import shiboken6

from matchtool.base import compiler, kernel_loader, kernels
from matchtool.base.errors import Cancelled
from matchtool.base.kernel_loader import KernelLoader
from matchtool.cli import main
from matchtool.models.compiling import COMPILING, CompileWatch
from matchtool.models.document.operations import OperationQueue, Task
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.network import scan
from matchtool.tasks.project.warming import warm_tables
from matchtool.tasks.workers.pool import WorkerPool

SOURCE = """
from matchtool.base.kernels import kernel

@kernel
def total(values):
    values[1] = 0
    return values[0] + values[-1]
"""


@pytest.fixture
def total(tmp_path, monkeypatch):
    """A kernel that has never been compiled, which the loader takes for one of ours."""
    (tmp_path / "new_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compiler, "OURS", "new_kernel")
    yield __import__("new_kernel").total
    del sys.modules["new_kernel"]


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, check=True, capture_output=True, text=True).stdout


def test_info_and_the_first_fit_chip_need_no_compiler(demo):
    code = """
import contextlib, sys
from matchtool.base.kernel_loader import KernelLoader
from matchtool.cli.main import program
from matchtool.tasks.project.opening import sort_inputs
from matchtool.views.application import open_window, settle

program(["info", sys.argv[1]], standalone_mode=False)
with contextlib.closing(KernelLoader()):
    window = open_window()
    window.workspace.opener.open(sort_inputs(sys.argv[1:]))
    settle(window)
    print(window.workspace.preview.shown.result.status, "numba" in sys.modules)
    window.close()
"""
    assert python(code, demo.network, demo.images).split()[-2:] == ["SuccessSubPixel", "False"]


def test_another_process_compiles_while_small_inputs_run_and_large_ones_wait(total, qtbot):
    notices, said, answers = Notices(), [], []
    notices.posted.connect(lambda notice: said.append(notice.text))
    notices.withdrawn.connect(said.append)
    with closing(KernelLoader()) as loader:
        small = np.arange(4.0)
        assert (total(small), total.is_loaded) == (3, False)
        small.setflags(write=False)
        large = threading.Thread(target=lambda: answers.append(total(np.ones(kernel_loader.LONGEST_UNCOMPILED + 1))))
        large.start()
        watch = CompileWatch(loader, Jobs(), notices, notices)
        qtbot.waitUntil(lambda: watch.look() or len(said) == 2, timeout=60_000)
        large.join()
        assert (said, answers, total.is_loaded) == ([COMPILING, "compiling"], [2], True)
        assert sum(total.dispatcher.stats.cache_hits.values()) == 1

        # Other types are not compiled here either.
        assert total(np.arange(4)) == 3
        assert len(total.dispatcher.signatures) == 1
    assert not isinstance(kernels.starter, KernelLoader)
    shiboken6.delete(notices)  # Otherwise another thread might collect its timer.


def test_a_job_waits_for_a_cached_kernel_where_running_it_uncompiled_would_take_longer(total, monkeypatch):
    values = np.arange(4.0)
    total.dispatcher.compile(compiler.types_of((values,)))
    monkeypatch.setattr(kernel_loader, "LONGEST_UNCOMPILED", 1e9)
    monkeypatch.setattr(total, "microseconds", lambda *_: 60e6)
    monkeypatch.setattr(total, "uncompiled", lambda *_: "uncompiled")
    with closing(KernelLoader()) as loader, ThreadPoolExecutor(1) as pool:
        loader.begin()
        assert pool.submit(total, values).result(60) == 3


def test_a_job_does_not_wait_behind_the_compiler_for_a_small_input(total, slow_compiler, monkeypatch):
    monkeypatch.setattr(kernel_loader, "LONGEST_UNCOMPILED", 1e9)
    monkeypatch.setattr(total, "microseconds", lambda *_: 60e6)
    total(np.arange(4.0))
    assert slow_compiler.has_begun.wait(60)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(total, np.arange(4.0)).result() == 3
    assert not slow_compiler.has_ended


def test_the_window_compiles_for_itself_if_no_process_can(total, monkeypatch):
    def refuse(_):
        raise OSError("no more processes")

    monkeypatch.setattr(KernelLoader, "_start_process", refuse)
    with closing(KernelLoader()), kernels.compiled():
        assert (total(np.arange(4.0)), len(total.dispatcher.signatures)) == (3, 1)


def test_a_read_only_installation_and_home_compile_only_once(tmp_path):
    (tmp_path / "new_kernel.py").write_text(SOURCE)
    # Even the superuser cannot make a folder where a file is.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    code = """
import sys, numpy
sys.path.append(sys.argv[1])
from new_kernel import total
total(numpy.ones(3))
print(sum(total.dispatcher.stats.cache_hits.values()))
"""
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "MATCHTOOL_HOME"), str(blocked))
    assert [python(code, tmp_path, **folders, TMPDIR=str(tmp_path)) for _ in range(2)] == ["0\n", "1\n"]


@pytest.fixture
def slow_compiler(monkeypatch):
    """It compiles until the test ends."""
    state = SimpleNamespace(has_begun=threading.Event(), has_ended=False)
    may_end = threading.Event()

    def compile_slowly(*_):
        state.has_begun.set()
        may_end.wait(20)
        state.has_ended = True
        raise OSError("too slow")

    monkeypatch.setattr(KernelLoader, "_compile", compile_slowly)
    with closing(KernelLoader()):
        yield state
        may_end.set()


@pytest.mark.parametrize("pool", [WorkerPool(1), WorkerPool(2, threads=True)])
def test_a_batch_that_waits_for_the_compiler_can_be_cancelled(total, slow_compiler, pool):
    def progress(_):
        if slow_compiler.has_begun.is_set():
            raise Cancelled

    with pytest.raises(Cancelled):
        pool.map(total, [np.ones(3), np.ones(3)], progress)
    assert not slow_compiler.has_ended


def test_an_operation_that_waits_for_the_compiler_can_be_cancelled(total, slow_compiler):
    background, heard = [], []
    queue = OperationQueue(lambda *work: background.append(work), heard.append)
    task = Task(lambda _: total(np.ones(2 * kernel_loader.LONGEST_UNCOMPILED)), heard.append)
    operation = queue.submit("Opening", lambda: task, lambda: heard.append("cancelled"))
    [(work, done)] = background
    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(work)
        assert slow_compiler.has_begun.wait(20)
        queue.cancel(operation)
        done(outcome.result())
    assert (heard, slow_compiler.has_ended) == (["cancelled"], False)


def test_quitting_does_not_wait_for_the_compiler(qapp, total, slow_compiler):
    jobs = Jobs()
    jobs.run(JobKey(), lambda _: total(np.ones(2 * kernel_loader.LONGEST_UNCOMPILED)))
    qapp.processEvents()
    assert slow_compiler.has_begun.wait(20)
    jobs.close()
    shiboken6.delete(jobs)
    assert not slow_compiler.has_ended


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_written_again(total, damaged):
    def cache_hits():
        dispatcher = compiler.dispatcher_for(total.function)
        assert dispatcher(np.ones(3)) == 2
        return sum(dispatcher.stats.cache_hits.values())

    cache_hits()
    for path in Path(total.dispatcher.stats.cache_path).glob(damaged):
        path.write_bytes(b"")
    assert [cache_hits(), cache_hits()] == [0, 1]


def test_a_full_disk_does_not_fail_a_kernel(total, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", fail)
    assert total(np.ones(3)) == 2


def test_reading_a_large_network_loads_the_journals_kernel(monkeypatch):
    monkeypatch.setattr(scan.list_fields, "is_loaded", False)
    warm_tables.__wrapped__()
    assert scan.list_fields.is_loaded


@pytest.mark.parametrize(("is_terminal", "notices"), [(True, 1), (False, 0)])
def test_a_command_tells_a_terminal_once_that_it_is_compiling(total, monkeypatch, capsys, is_terminal, notices):
    monkeypatch.setattr(compiler, "before_compiling", [])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(main, "program", lambda prog_name: [total(np.ones(3, kind)) for kind in (int, float)])
    main.main()
    assert capsys.readouterr().err.count(main.COMPILING) == notices
