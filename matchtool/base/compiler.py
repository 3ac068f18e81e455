"""All use of numba, which is imported only when one of these functions is called."""

import os
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from matchtool.base.folders import spare_cache_folders

OURS = "matchtool."
"""Plug-ins may use numba too, and are left alone."""
is_elsewhere = threading.Event()
"""While this is set, a kernel that is not in the cache raises `NotCompiled` instead of being compiled here."""


class NotCompiled(Exception):
    """The cache has no code for these argument types."""


def dispatcher_for(function: Callable[..., Any], **options: Any) -> Any:
    import numba

    _watch_compiler()
    options = {"nogil": True, "error_model": "numpy", **options}
    spare_folders = spare_cache_folders()
    while True:
        try:
            return numba.njit(cache=True, **options)(function)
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
            if is_elsewhere.is_set() and module.startswith(OURS):
                raise NotCompiled

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Watcher())
