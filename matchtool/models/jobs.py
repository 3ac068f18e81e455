"""Runs the window's background work. Results come back on the interface thread."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from matchtool.base.errors import Cancelled, MatchtoolError
from matchtool.base.kernels import while_waiting
from matchtool.base.progress import Progress
from matchtool.base.right_of_way import expect_within, right_of_way
from matchtool.models.activity import Activity, nothing
from matchtool.models.job_threads import JobThreads, Threads

T = TypeVar("T")
PAUSE_SECONDS = 0.05
"""Time enough for a step or an edit to be drawn."""
PULSE_MILLISECONDS = 10
LATE_SECONDS = 0.035
"""Jobs pause once the interface thread has been kept from its event loop for this long."""


class JobKey:
    """Stands for one kind of work of one owner. A job waits for, or takes the place of, those with the same key."""


class Policy(Enum):
    """What a job does to earlier ones with its key. Jobs with one key never run together."""

    SUPERSEDE = auto()
    """Cancel them, and drop their results."""
    LATEST = auto()
    """Let the running one finish, and drop those that wait."""
    QUEUE = auto()


@dataclass(eq=False, kw_only=True)
class Job(Activity):
    key: JobKey
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[str], object] | None
    stopped: Callable[[], object]
    writes: bool
    due: float
    """It does not start before this time."""
    is_stopped: bool = False
    """Whether the user cancelled it, and not newer work."""
    is_over: bool = False


class Jobs(QObject):
    changed = Signal()
    failed = Signal(str)
    """The message of an error that its job had no handler for."""
    delivered = Signal()
    _finished = Signal(object)

    def __init__(self, pool: Threads | None = None) -> None:
        super().__init__()
        self._pool = pool or JobThreads()
        self._queues: dict[JobKey, deque[Job]] = {}
        self._closed = False
        self.pause = PAUSE_SECONDS
        self._pulse = QTimer(self, interval=PULSE_MILLISECONDS)
        self._pulse.timeout.connect(self._beat)
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        key: JobKey,
        work: Callable[[Progress], T],
        done: Callable[[T], object] = nothing,
        *,
        title: str = "",
        failed: Callable[[str], object] | None = None,
        stopped: Callable[[], object] = nothing,
        policy: Policy = Policy.SUPERSEDE,
        writes: bool = False,
        can_wait: bool = False,
    ) -> Job:
        """A job with a title shows in the status bar. If the user cancels it there, `stopped` is called.

        A job that `writes` a file is finished before the window closes, and reports its outcome even if Cancel came
        too late. One that `can_wait` starts after a pause, since all threads share Python's lock and it would delay
        the pictures.
        """
        due = time.monotonic() + self.pause if can_wait else 0
        job = Job(title, key=key, work=work, done=done, failed=failed, stopped=stopped, writes=writes, due=due)
        if self._closed:
            return job
        if policy is not Policy.QUEUE:
            self.cancel(key, running_too=policy is Policy.SUPERSEDE)
        queue = self._queues.setdefault(key, deque())
        queue.append(job)
        if len(queue) == 1:
            self._start(job)
        return job

    def cancel(self, key: JobKey, running_too: bool = True) -> None:
        """Drop all the work under a key, because it is no longer wanted."""
        if queue := self._queues.get(key):
            queue[0].is_cancelled |= running_too or queue[0].started is None
            while len(queue) > 1:
                queue.pop().is_cancelled = True

    def stop(self, job: Job) -> None:
        """Cancel one job for the user. Those behind it still run."""
        if job.is_over or job.is_cancelled:
            return
        job.is_cancelled = job.is_stopped = True
        if job.started is None:
            if job is not self._queues[job.key][0]:  # The first is in its pause, and leaves when that ends.
                self._queues[job.key].remove(job)
            job.stopped()
        self.changed.emit()

    def is_running(self, key: JobKey) -> bool:
        return any(not (job.is_cancelled or job.is_over) for job in self._queues.get(key, ()))

    def is_waiting(self, key: JobKey) -> bool:
        """Whether a job under this key has yet to start."""
        return any(job.started is None and not job.is_cancelled for job in self._queues.get(key, ()))

    @property
    def idle(self) -> bool:
        return not self._queues

    @property
    def shown(self) -> list[Job]:
        every = (job for queue in self._queues.values() for job in queue)
        return [job for job in every if job.title and not (job.is_cancelled or job.is_over)]

    def close(self) -> None:
        """Finish the jobs that write, cancel the others, and wait for the threads."""
        self._closed = True
        every = [job for queue in self._queues.values() for job in queue]
        for job in every:
            job.is_cancelled |= not job.writes
        self._beat()
        self._pool.shutdown()
        for job in every:
            if job.started is None and not job.is_cancelled:
                self._work(job)
        self._queues.clear()

    def _start(self, job: Job) -> None:
        if self._closed:
            return
        if job.is_cancelled:
            self._advance(job)
        elif (left := job.due - time.monotonic()) > 0:
            QTimer.singleShot(math.ceil(1000 * left), self, lambda: self._start(job))
        else:
            self._submit(job)

    def _submit(self, job: Job) -> None:
        job.started = time.monotonic()
        if not self._pulse.isActive():
            self._pulse.start()
        # Writing is mostly waiting for the disk, and the journal should not wait for anything else.
        self._pool.submit(partial(self._work, job), at_once=job.writes)
        if job.title:
            self.changed.emit()

    def _beat(self) -> None:
        if self.idle or self._closed:
            self._pulse.stop()
        expect_within(LATE_SECONDS if self._pulse.isActive() else math.inf)

    def _work(self, job: Job) -> None:
        try:
            # One that writes may be past the point where it can stop.
            with while_waiting(nothing if job.writes else lambda: job.report(job.fraction)):
                result = job.work(job.report)
            self._finished.emit((job, result, None))
        except Exception as error:
            self._finished.emit((job, None, error))

    @right_of_way()
    def _deliver(self, finished: tuple[Job, Any, Exception | None]) -> None:
        job, result, error = finished
        if self._closed:
            return
        job.is_over = True
        try:
            if isinstance(error, Cancelled) or (job.is_cancelled and not job.writes):
                if job.is_stopped:
                    job.stopped()
            elif isinstance(error, MatchtoolError):
                (job.failed or self.failed.emit)(str(error))
            elif error is not None:
                raise error
            else:
                job.done(result)
        finally:
            # The next job with this key starts only once this result is in, so that it can build on it.
            self._advance(job)
        self.delivered.emit()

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
