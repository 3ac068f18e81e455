"""All use of numba, which is imported only when one of these functions is called."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from matchtool.base.folders import spare_cache_folders

OURS = "matchtool."
"""Plug-ins may use numba too, and are left alone."""
is_elsewhere = threading.Event()
"""While this is set, a kernel that is not in the cache raises `NotCompiled` instead of being compiled here."""
before_compiling: list[Callable[[], object]] = []
"""Each is called once, before this process next compiles a kernel."""


class NotCompiled(Exception):
    """The cache has no code for these argument types."""


class _ForgivingCache:
    """numba's own cache fails on every run once a file is damaged, and fails the call if the disk is full."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments)


def dispatcher_for(function: Callable[..., Any], **options: Any) -> Any:
    import numba

    _watch_compiler()
    options = {"nogil": True, "error_model": "numpy", **options}
    spare_folders = spare_cache_folders()
    while True:
        try:
            dispatcher = numba.njit(cache=True, **options)(function)
            dispatcher._cache = _ForgivingCache(dispatcher._cache)
            return dispatcher
        except RuntimeError:  # None of numba's own folders is writable.
            folder = next(spare_folders, None)
        if folder is None:
            return numba.njit(**options)(function)
        # The variable passes the choice on to other processes.
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(folder)


def types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    import numba

    return tuple(map(numba.typeof, arguments))


@cache
def _watch_compiler() -> None:
    from numba.core import event

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            module = started.data["dispatcher"].py_func.__module__ or ""
            if not module.startswith(OURS):
                return
            if is_elsewhere.is_set():
                raise NotCompiled
            while before_compiling:
                before_compiling.pop()()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Watcher())
