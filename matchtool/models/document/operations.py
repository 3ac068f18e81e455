"""The one queue for all that touches the network. It uses neither Qt nor threads of its own.

Operations take effect in the order in which they were submitted. Only one has its turn at a time, so the network that
it sees when it begins is the one that it finishes on.
"""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from matchtool.base.errors import Cancelled
from matchtool.base.kernels import while_waiting
from matchtool.base.progress import Progress
from matchtool.models.activity import Activity, nothing

T = TypeVar("T")
Runner = Callable[[Callable[[], Any], Callable[[Any], object]], object]
"""Calls the first function in the background, and later the second with its result on the queue's own thread."""


@dataclass(frozen=True)
class Task(Generic[T]):
    """What an operation does with its turn."""

    prepare: Callable[[Progress], T]
    """May run on another thread, so it changes no state of the window."""
    finish: Callable[[T], object]
    is_quick: bool = False
    writes: bool = False
    """Whether `prepare` has taken effect once it returns. Cancel then comes too late, and `finish` is still called."""
    failed: Callable[[Exception], object] | None = None


@dataclass(eq=False, kw_only=True)
class Operation(Activity):
    begin: Callable[[], Task[Any] | None]
    """Called at its turn. It gives None if it has done all that there is to do."""
    cancelled: Callable[[], object] = nothing
    moves_history: bool = False
    """Whether it is an edit, undo or redo, which an undo behind it may be meant for."""
    is_overtaken: bool = False
    """Whether the user has chosen other points or measures since asking for it."""


class OperationQueue:
    def __init__(
        self, run: Runner, failed: Callable[[Exception], object], changed: Callable[[], object] = nothing
    ) -> None:
        self._run = run
        self._failed = failed
        self._changed = changed
        self._waiting: deque[Operation] = deque()
        self._running: Operation | None = None
        self._in_turn: Operation | None = None
        self._is_closed = False
        self.all_in_background = False
        """Makes quick operations take the slow route, for tests of that route."""

    @property
    def is_busy(self) -> bool:
        return bool(self._in_turn or self.operations)

    @property
    def is_overtaken(self) -> bool:
        """Of the operation that has its turn."""
        return self._in_turn is not None and self._in_turn.is_overtaken

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def operations(self) -> list[Operation]:
        """The one that is running, then those that wait. One with no title is not the user's to cancel."""
        return [self._running, *self._waiting] if self._running else list(self._waiting)

    def submit(
        self,
        title: str,
        begin: Callable[[], Task[Any] | None],
        cancelled: Callable[[], object] = nothing,
        moves_history: bool = False,
    ) -> Operation:
        operation = Operation(title, begin=begin, cancelled=cancelled, moves_history=moves_history)
        if not self._is_closed:
            self._waiting.append(operation)
            self._advance()
        return operation

    def cancel(self, operation: Operation) -> None:
        """Take one operation out. Those behind it keep their places."""
        operation.is_cancelled = True
        if operation in self._waiting:
            self._waiting.remove(operation)
            operation.cancelled()
        self._changed()

    def note_moving_on(self) -> None:
        """The selection has moved. Unless an operation moved it, the user has."""
        if self._in_turn is None:
            for operation in self.operations:
                operation.is_overtaken = True

    def close(self) -> None:
        self._is_closed = True
        self._waiting.clear()
        if self._running:
            self._running.is_cancelled = True

    def need_turn(self) -> None:
        """Guards each change to the document, so that no code can make one out of order."""
        if self._in_turn is None:
            raise RuntimeError("The document can only be changed by an operation in its queue")

    def _advance(self) -> None:
        if self._in_turn:
            return  # The loop that gave the turn goes on afterwards.
        while self._waiting and self._running is None:
            operation = self._waiting.popleft()
            self._take_turn(operation, partial(self._begin, operation))
        self._changed()

    def _take_turn(self, operation: Operation, act: Callable[[], object]) -> None:
        self._in_turn = operation
        try:
            act()
        except Exception as error:  # One operation's fault must not strand those behind it.
            self._failed(error)
        finally:
            self._in_turn = None

    def _begin(self, operation: Operation) -> None:
        task = operation.begin()
        if task is None:
            return
        if task.is_quick and not self.all_in_background:
            self._conclude(operation, task, _attempt(operation, task))
            return
        self._running = operation
        operation.started = time.monotonic()
        self._run(partial(_attempt, operation, task), partial(self._resume, operation, task))

    def _resume(self, operation: Operation, task: Task[Any], outcome: Any) -> None:
        self._running = None
        if not self._is_closed:
            self._take_turn(operation, partial(self._conclude, operation, task, outcome))
            self._advance()

    def _conclude(self, operation: Operation, task: Task[Any], outcome: Any) -> None:
        if isinstance(outcome, Cancelled) or (operation.is_cancelled and not task.writes):
            operation.cancelled()
        elif isinstance(outcome, Exception):
            (task.failed or self._failed)(outcome)
        else:
            task.finish(outcome)


def _attempt(operation: Operation, task: Task[T]) -> T | Exception:
    try:
        operation.report(0)
        # One that writes may be past the point where it can stop.
        with while_waiting(nothing if task.writes else lambda: operation.report(operation.fraction)):
            return task.prepare(operation.report)
    except Exception as error:
        return error
