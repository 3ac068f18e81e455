"""The one undo history. Undo and redo wait their turn in the document's queue, like the edits that they take back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from matchtool.base.arrays import Array
from matchtool.models.operations import OperationQueue, Task, nothing
from matchtool.network.packing import PackedPoints

T = TypeVar("T")


@dataclass(eq=False)
class PointStep:
    """Holds the version of some points that the network does not. Undo and redo both exchange the two."""

    title: str
    slots: Array
    other: Array | PackedPoints


@dataclass(eq=False)
class SettingStep(Generic[T]):
    """A change to something beside the network. `exchange` takes a value, and gives the one that it replaced."""

    title: str
    other: T
    exchange: Callable[[T], T]


Step = PointStep | SettingStep[Any]


class History:
    def __init__(
        self, queue: OperationQueue, exchange_points: Callable[[PointStep], Task[Any]], changed: Callable[[], object]
    ) -> None:
        self._queue = queue
        self._exchange_points = exchange_points
        self._changed = changed
        self._steps: list[Step] = []
        self._index = 0

    def count(self) -> int:
        return len(self._steps)

    def index(self) -> int:
        """How many steps are in effect. The rest can be redone."""
        return self._index

    def text(self, index: int) -> str:
        return self._steps[index].title

    @property
    def to_undo(self) -> Step | None:
        return self._steps[self._index - 1] if self._index else None

    @property
    def to_redo(self) -> Step | None:
        return self._steps[self._index] if self._index < len(self._steps) else None

    @property
    def point_steps(self) -> list[PointStep]:
        return [step for step in self._steps if isinstance(step, PointStep)]

    def undo(self, then: Callable[[Step | None], object] = nothing, only: Step | None = None) -> None:
        """`then` hears which step was undone, if any. With `only`, no other step is."""

        def begin() -> Task[Any] | None:
            step = self.to_undo if only in (None, self.to_undo) else None
            return self._travel(step, -1, then)

        self._queue.submit("Undo", begin)

    def redo(self, then: Callable[[Step | None], object] = nothing) -> None:
        self._queue.submit("Redo", lambda: self._travel(self.to_redo, 1, then))

    def set_value(self, title: str, value: T, exchange: Callable[[T], T], joins: bool) -> None:
        """Make a change beside the network a step. `joins` adds it to a last step with the same title."""
        self._queue.submit("", partial(self._set_value, title, value, exchange, joins))

    def add(self, step: PointStep, joins: bool = False, keeps_redo: bool = False) -> None:
        """`keeps_redo` is for a result that arrives by itself, and so must not cost the user what they undid."""
        self._queue.need_turn()
        last = self.to_undo
        is_same = isinstance(last, PointStep) and last.title == step.title and np.array_equal(last.slots, step.slots)
        del self._steps[self._first_redo_touching(step.slots) if keeps_redo else self._index :]
        if not (joins and is_same):
            self._insert(step)
        self._changed()

    def clear(self) -> None:
        self._queue.need_turn()
        self._steps = []
        self._index = 0
        self._changed()

    def _insert(self, step: Step) -> None:
        self._steps.insert(self._index, step)
        self._index += 1

    def _first_redo_touching(self, slots: Array) -> int:
        for index in range(self._index, len(self._steps)):
            step = self._steps[index]
            if isinstance(step, PointStep) and np.isin(step.slots, slots).any():
                return index
        return len(self._steps)

    def _set_value(self, title: str, value: T, exchange: Callable[[T], T], joins: bool) -> None:
        before, last = exchange(value), self.to_undo
        if before == value:
            return
        del self._steps[self._index :]
        if not (joins and isinstance(last, SettingStep) and last.title == title):
            self._insert(SettingStep(title, before, exchange))
        elif last.other == value:  # The joined changes have come to nothing.
            self._steps.pop()
            self._index -= 1
        self._changed()

    def _travel(self, step: Step | None, direction: int, then: Callable[[Step | None], object]) -> Task[Any] | None:
        if step is None:
            then(None)
            return None
        task = self._exchange_points(step) if isinstance(step, PointStep) else _exchange_setting(step)

        def finish(prepared: Any) -> None:
            self._index += direction
            task.finish(prepared)
            self._changed()
            then(step)

        return replace(task, finish=finish)


def _exchange_setting(step: SettingStep[Any]) -> Task[None]:
    def finish(_: None) -> None:
        step.other = step.exchange(step.other)

    return Task(nothing, finish, is_quick=True)
