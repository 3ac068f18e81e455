"""Load the window's kernels in the background, and have another process compile those that are not in the cache.

Compiling here would hold Python's lock for up to a third of a second at a time.
"""

import importlib
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from matchtool.base import compiler, kernels
from matchtool.base.kernels import Arguments, Kernel, Starter
from matchtool.base.right_of_way import give_way

LONGEST_UNCOMPILED = 500_000
"""Microseconds. A call that would take longer waits for the compiled kernel."""
PATIENCE = 1_500_000
"""Loading begins unasked once this many microseconds have been run uncompiled."""


class KernelLoader(Starter):
    """Takes over the starting of all kernels, until it is closed."""

    def __init__(self) -> None:
        super().__init__(PATIENCE)
        self.is_compiling = False
        self._loads: dict[Kernel, Future[None]] = {}
        self._lock = threading.Lock()
        self._is_closed = False
        self._process: multiprocessing.process.BaseProcess | None = None
        self._pipe: Connection | None = None
        self._may_begin = threading.Event()
        self._thread = ThreadPoolExecutor(1, "kernels")
        self._earlier, kernels.starter = kernels.starter, self
        compiler.is_elsewhere.set()

    def begin(self) -> None:
        """Until this is called, numba is imported only if it must be, as that would slow the first picture."""
        self._may_begin.set()

    @property
    def is_idle(self) -> bool:
        with self._lock:
            return all(load.done() for load in self._loads.values())

    def starts_uncompiled(self, kernel: Kernel, arguments: Arguments) -> bool:
        with self._lock:
            if kernel not in self._loads or self._loads[kernel].done():
                self._loads[kernel] = self._thread.submit(self._load, kernel, _as_they_are(arguments))
            load = self._loads[kernel]
        microseconds = kernel.microseconds(*arguments)
        self._microseconds_left -= microseconds
        must_wait = microseconds > LONGEST_UNCOMPILED or kernels.is_compiled_wanted()
        if must_wait or self._microseconds_left < 0:
            self.begin()
        if must_wait:
            kernels.wait_for(load)
            return False
        return not self._is_loaded_within(load, microseconds / 1e6)

    def _is_loaded_within(self, load: Future[None], seconds: float) -> bool:
        """Loading from the cache is often quicker than running uncompiled, and is slowed by it."""
        is_worth_waiting = self._may_begin.is_set() and not self.is_compiling
        if not is_worth_waiting or threading.current_thread() is threading.main_thread():
            return False
        return bool(wait([load], seconds).done) and load.exception() is None and not self._is_closed

    def rest(self) -> None:
        """Give back the other process's memory, if there is nothing for it to do."""
        if self._process and self.is_idle:
            self._thread.submit(self._end_process)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._process:
                self._process.kill()
        self.begin()
        self._thread.shutdown()
        self._end_process()
        compiler.is_elsewhere.clear()
        kernels.starter = self._earlier

    def _load(self, kernel: Kernel, arguments: Arguments) -> None:
        self._may_begin.wait()
        if self._is_closed:
            return
        give_way()
        types = compiler.types_of(arguments)
        if not _is_cached(kernel, types):
            self.is_compiling = True
            try:
                self._compile(kernel, types)
            finally:
                self.is_compiling = False
        kernel.is_loaded = not self._is_closed

    def _compile(self, kernel: Kernel, types: tuple[Any, ...]) -> None:
        if compiler.is_elsewhere.is_set():
            with suppress(OSError, EOFError):
                pipe = self._pipe or self._start_process()
                pipe.send((kernel.function.__module__, kernel.function.__name__, types))
                pipe.recv()
        if not (self._is_closed or _is_cached(kernel, types)):
            # The process has failed, or had nowhere to keep its work.
            compiler.is_elsewhere.clear()
            kernel.dispatcher.compile(types)

    def _start_process(self) -> Connection:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            process.start()
        with self._lock:
            self._process, self._pipe = process, ours
            if self._is_closed:
                process.kill()
        return ours

    def _end_process(self) -> None:
        with self._lock:
            process, pipe, self._process, self._pipe = self._process, self._pipe, None, None
        if process and pipe:
            pipe.close()
            process.join()


def _as_they_are(arguments: Arguments) -> Arguments:
    """The caller may make an array read-only afterwards, which is another type. A view keeps its own flags."""
    return tuple(each.view() if isinstance(each, np.ndarray) else each for each in arguments)


def _is_cached(kernel: Kernel, types: tuple[Any, ...]) -> bool:
    """Loads it if it is."""
    try:
        kernel.dispatcher.compile(types)
    except compiler.NotCompiled:
        return False
    return True


def _serve(pipe: Connection) -> None:
    """Compile each kernel that is asked for into the cache."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)  # The window comes first.
    with suppress(EOFError, OSError):
        while True:
            module, name, types = pipe.recv()
            getattr(importlib.import_module(module), name).dispatcher.compile(types)
            pipe.send(name)
