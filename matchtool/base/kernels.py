"""Compiled loops. Importing numba takes half a second and compiling far longer, so small inputs start uncompiled."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from matchtool.base import compiler
from matchtool.base.right_of_way import give_way

F = TypeVar("F", bound=Callable[..., Any])
Arguments = tuple[Any, ...]
POLL_SECONDS = 0.1


def _elements(*arguments: Any) -> float:
    return sum(each.size for each in arguments if isinstance(each, np.ndarray))


def _range_giving_way(*bounds: int) -> range:
    """An uncompiled kernel needs Python's lock all the time, so it pauses for the window before each of its loops."""
    give_way()
    return range(*bounds)


class Kernel:
    def __init__(self, function: Callable[..., Any], reads_bytes: bool = False, **options: Any) -> None:
        self.function = function
        self.reads_bytes = reads_bytes
        self.microseconds: Callable[..., float] = _elements
        """A rough time for running these arguments uncompiled."""
        self.is_loaded = False
        self._options = options

    @cached_property
    def dispatcher(self) -> Any:
        return compiler.dispatcher_for(self.function, **self._options)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        while True:
            if self.is_loaded:
                try:
                    return self.dispatcher(*arguments)
                except compiler.NotCompiled:  # It was loaded for other types.
                    pass
            if starter.starts_uncompiled(self, arguments):
                return self.uncompiled(*arguments)

    def uncompiled(self, *arguments: Any) -> Any:
        if self.reads_bytes:
            # A memoryview gives Python's integers, where NumPy's bytes would overflow at the first shift.
            arguments = tuple(each.data if getattr(each, "ndim", 0) == 1 else each for each in arguments)
        with np.errstate(all="ignore"):
            return self._in_python(*arguments)

    @cached_property
    def _in_python(self) -> Callable[..., Any]:
        """The function, with the kernels that it calls uncompiled too."""
        names = {**self.function.__globals__, "range": _range_giving_way}
        for name in self.function.__code__.co_names:
            if isinstance(names.get(name), Kernel):
                names[name] = names[name]._in_python
        return FunctionType(self.function.__code__, names)


class Starter:
    """Decides how a kernel runs until it is loaded. This one serves commands and scripts, which compile as they go."""

    def __init__(self, microseconds: float = 300_000) -> None:
        self._microseconds_left = microseconds

    def starts_uncompiled(self, kernel: Kernel, arguments: Arguments) -> bool:
        """If not, the kernel is loaded on return."""
        if kernel.reads_bytes and not is_compiled_wanted():
            self._microseconds_left -= kernel.microseconds(*arguments)
            if self._microseconds_left > 0:
                return True
        kernel.is_loaded = True
        return False


starter = Starter()
_this_thread = threading.local()


@contextmanager
def compiled() -> Iterator[None]:
    """In this thread, wait for compiled code however small the input is."""
    before, _this_thread.wants_compiled = is_compiled_wanted(), True
    try:
        yield
    finally:
        _this_thread.wants_compiled = before


def is_compiled_wanted() -> bool:
    return getattr(_this_thread, "wants_compiled", False)


@contextmanager
def while_waiting(check: Callable[[], object]) -> Iterator[None]:
    """While this thread waits for compiled code, `check` is called now and then. It may raise, to give up."""
    before = _checks()
    _this_thread.checks = (*before, check)
    try:
        yield
    finally:
        _this_thread.checks = before


def _checks() -> tuple[Callable[[], object], ...]:
    return getattr(_this_thread, "checks", ())


def wait_for(load: Future[None]) -> None:
    while not wait([load], POLL_SECONDS).done:
        for check in _checks():
            check()
    load.result()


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
    return cast(F, Kernel(function, reads_bytes=True, boundscheck=True, _nrt=False))


def costing(microseconds: Callable[..., float]) -> Callable[[F], F]:
    """For a kernel whose uncompiled time is far from a microsecond for each element of its arrays."""

    def attach(function: F) -> F:
        cast(Kernel, function).microseconds = microseconds
        return function

    return attach
