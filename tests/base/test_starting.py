"""Runs that begin with nothing compiled."""

import os
import subprocess
import sys
import threading
from contextlib import closing

import numpy as np
import pytest
import shiboken6

from matchtool.base import compiler, kernel_loader, kernels
from matchtool.base.kernel_loader import KernelLoader
from matchtool.models.compiling import COMPILING, CompileWatch
from matchtool.models.jobs import Jobs
from matchtool.models.notices import Notices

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
