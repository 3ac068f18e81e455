"""Lets the window paint while jobs are busy.

Qt gives up Python's lock at each of the thousands of calls in a painting, and must win it back from every busy job.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_WAIT = 0.25
"""Seconds. The job may hold a lock that the painting needs."""
_is_clear = threading.Event()
_is_clear.set()
_has_come_round = threading.Event()
_due = math.inf


@contextmanager
def right_of_way() -> Iterator[None]:
    """For the main thread. Meanwhile, other threads pause when they call `give_way`."""
    is_outermost = _is_clear.is_set()
    _is_clear.clear()
    try:
        yield
    finally:
        if is_outermost:
            _is_clear.set()


def expect_within(seconds: float) -> None:
    """For the main thread, as it comes round its event loop. If it is later than this next time, others give way.

    Two jobs that make brief calls to NumPy pass the lock between them so quickly that a third thread may never get it.
    """
    global _due
    _due = time.monotonic() + seconds
    _has_come_round.set()


@contextmanager
def holding(lock: "threading.Lock") -> Iterator[None]:
    """For a lock that a job may pause with. If the main thread has to wait for it, jobs stop giving way."""
    if lock.locked() and _is_main_thread():
        _release_all()
    with lock:
        yield


def give_way() -> None:
    if (_is_clear.is_set() and time.monotonic() < _due) or _is_main_thread():
        return
    _has_come_round.clear()
    awaited = _has_come_round if time.monotonic() >= _due else _is_clear
    if not awaited.wait(LONGEST_WAIT):
        _release_all()  # Or a job that holds such a lock would wait again at every turn of its loop.


def _release_all() -> None:
    expect_within(math.inf)
    _is_clear.set()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
