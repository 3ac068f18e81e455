"""Compiled loops. numba is imported at the first call, because importing it would delay the window."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])
_compiling: list[object] = []
"""An entry for each function that numba is compiling now. Loading one from its cache does not count."""


def is_compiling() -> bool:
    return bool(_compiling)


@cache
def _watch_compiler() -> None:
    from numba.core import event

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, started: object) -> None:
            _compiling.append(started)

        def on_end(self, ended: object) -> None:
            del _compiling[-1:]

    event.register("numba:compile", Watcher())


class Kernel:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._function, self._options = function, options

    @cached_property
    def dispatcher(self) -> Any:
        import numba

        _watch_compiler()
        options = {"nogil": True, "error_model": "numpy", **self._options}
        try:
            return numba.njit(cache=True, **options)(self._function)
        except RuntimeError:  # No folder is writable, so compile on every run.
            return numba.njit(**options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def kernel(function: F) -> F:
    """Compile without the GIL. Callers keep to one set of argument types, as each new set compiles again."""
    return cast(F, Kernel(function))


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered into vector instructions. NaN keeps its meaning."""
    return cast(F, Kernel(function, fastmath={"reassoc", "contract", "nsz"}))


def checked_kernel(function: F) -> F:
    """A kernel that reads untrusted bytes: an index out of range raises IndexError.

    It cannot allocate, which spares its many small calls the counting of references.
    """
    return cast(F, Kernel(function, boundscheck=True, _nrt=False))
