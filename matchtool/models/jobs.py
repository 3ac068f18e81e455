"""The one runner of background work. Results come back on the interface thread."""

import time
from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from matchtool.base.errors import Cancelled, MatchtoolError
from matchtool.base.progress import Progress

T = TypeVar("T")


class Policy(Enum):
    """What a job does to earlier ones with its key. Jobs with one key never run together."""

    SUPERSEDE = auto()
    """Cancel them, and drop their results."""
    LATEST = auto()
    """Let the running one finish, and drop those that wait."""
    QUEUE = auto()


@dataclass(eq=False)
class Job:
    key: Hashable
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[str], object] | None
    title: str
    fraction: float = 0.0
    cancelled: bool = False
    started: float = 0.0

    def report(self, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction


class Jobs(QObject):
    changed = Signal()
    failed = Signal(str)
    """The message of an error that its job had no handler for."""
    _finished = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._pool = ThreadPoolExecutor(32, "matchtool")
        self._queues: dict[Hashable, deque[Job]] = {}
        self._closed = False
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        key: Hashable,
        work: Callable[[Progress], T],
        done: Callable[[T], object] = lambda result: None,
        *,
        title: str = "",
        failed: Callable[[str], object] | None = None,
        policy: Policy = Policy.SUPERSEDE,
    ) -> None:
        """A job with a title shows in the status bar, where it can be cancelled."""
        if self._closed:
            return
        if policy is not Policy.QUEUE:
            self.cancel(key, running_too=policy is Policy.SUPERSEDE)
        queue = self._queues.setdefault(key, deque())
        queue.append(Job(key, work, done, failed, title))
        if len(queue) == 1:
            self._start(queue[0])

    def cancel(self, key: Hashable, running_too: bool = True) -> None:
        if queue := self._queues.get(key):
            queue[0].cancelled |= running_too
            while len(queue) > 1:
                queue.pop()

    def is_running(self, key: Hashable) -> bool:
        return any(not job.cancelled for job in self._queues.get(key, ()))

    @property
    def idle(self) -> bool:
        return not self._queues

    @property
    def shown(self) -> list[Job]:
        return [queue[0] for queue in self._queues.values() if queue[0].title and not queue[0].cancelled]

    def close(self, finish: tuple[Hashable, ...] = ()) -> None:
        """Cancel every job but those with the keys in `finish`, and wait for the threads."""
        self._closed = True
        for key in self._queues.keys() - set(finish):
            self.cancel(key)
        self._pool.shutdown()
        for key in finish:
            for job in list(self._queues.get(key, ()))[1:]:
                self._work(job)
        self._queues.clear()

    def _start(self, job: Job) -> None:
        job.started = time.monotonic()
        self._pool.submit(self._work, job)
        if job.title:
            self.changed.emit()

    def _work(self, job: Job) -> None:
        try:
            self._finished.emit((job, job.work(job.report), None))
        except Exception as error:
            self._finished.emit((job, None, error))

    def _deliver(self, finished: tuple[Job, Any, Exception | None]) -> None:
        job, result, error = finished
        if self._closed:
            return
        wanted = not (job.cancelled or isinstance(error, Cancelled))
        # The next job with this key starts only once this result is in, so that it can build on it.
        job.cancelled = True
        try:
            if wanted and isinstance(error, MatchtoolError):
                (job.failed or self.failed.emit)(str(error))
            elif wanted and error is not None:
                raise error
            elif wanted:
                job.done(result)
        finally:
            self._advance(job)

    def _advance(self, job: Job) -> None:
        if self._closed:
            return
        queue = self._queues[job.key]
        queue.popleft()
        if queue:
            self._start(queue[0])
        else:
            del self._queues[job.key]
        if job.title:
            self.changed.emit()
