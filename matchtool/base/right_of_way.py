"""Lets the window paint while jobs are busy.

Qt gives up Python's lock at each of the thousands of calls in a painting, and must win it back from every busy job.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_WAIT = 0.25
"""Seconds. The job may hold a lock that the painting needs."""
_is_clear = threading.Event()
_is_clear.set()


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


def give_way() -> None:
    if _is_clear.is_set() or threading.current_thread() is threading.main_thread():
        return
    if not _is_clear.wait(LONGEST_WAIT):
        _is_clear.set()  # Or a job that holds such a lock would wait again at every turn of its loop.
