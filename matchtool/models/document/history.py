"""The one undo history. Undo and redo wait their turn in the document's queue, like the edits that they take back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from matchtool.base.arrays import Array, set_union
from matchtool.base.errors import Refused
from matchtool.base.wording import counted
from matchtool.models.activity import nothing
from matchtool.models.document.operations import OperationQueue, Task
from matchtool.network.network import Network
from matchtool.network.numbers import Slots, as_slots
from matchtool.network.packing import PackedPoints
from matchtool.network.properties import Properties
from matchtool.network.statuses import Statuses

T = TypeVar("T")


@dataclass(eq=False)
class PointStep:
    """Holds the version of some points that the network does not. Undo and redo both exchange the two."""

    title: str
    slots: Slots
    other: Array | PackedPoints
    other_properties: Properties = field(default_factory=dict)
    """Likewise for fields of the header."""
    other_statuses: Statuses = field(default_factory=Statuses)
    """Likewise for the statuses of measures."""
    description: str = ""
    """The title, with the names or the number of the points."""

    def other_ids(self, network: Network) -> list[str]:
        if isinstance(self.other, PackedPoints):
            return self.other.ids()
        return network.point_ids(self.other[self.other >= 0])


@dataclass(eq=False)
class SettingStep(Generic[T]):
    """A change to something beside the network. `exchange` takes a value, and gives the one that it replaced."""

    title: str
    other: T
    exchange: Callable[[T], T]

    @property
    def description(self) -> str:
        return self.title


Step = PointStep | SettingStep[Any]


class Travel(NamedTuple):
    """Steps that have been undone or redone, in the order in which they were."""

    steps: list[Step]
    is_back: bool


class History:
    def __init__(
        self,
        queue: OperationQueue,
        exchange_points: Callable[[list[PointStep]], Task[Any]],
        changed: Callable[[], object],
        travelled: Callable[[Travel], object],
        say_cancelled: Callable[[str], object],
    ) -> None:
        self._queue = queue
        self._exchange_points = exchange_points
        self._changed = changed
        self._travelled = travelled
        self._steps: list[Step] = []
        self._index = 0
        self._say_cancelled = say_cancelled
        self._given_up: set[Step] = set()
        self.last_change = ""
        """The title of the step that was last made or redone, or "Undo" and the title of one that was undone."""
        self.version = 0
        """Goes up whenever a step is made, undone or redone."""
        self.saved_index: int | None = 0
        """How many steps were in effect when the network was opened or last saved, if that state can be reached."""

    def count(self) -> int:
        return len(self._steps)

    def index(self) -> int:
        """How many steps are in effect. The rest can be redone."""
        return self._index

    def text(self, index: int) -> str:
        return self._steps[index].title

    def step_before(self, index: int) -> Step | None:
        """The last one in effect when that many are. It names that state, whatever steps come or go."""
        return self._steps[index - 1] if index else None

    @property
    def to_undo(self) -> Step | None:
        return self.step_before(self._index)

    @property
    def to_redo(self) -> Step | None:
        return self._steps[self._index] if self._index < len(self._steps) else None

    @property
    def in_effect(self) -> list[Step]:
        return self._steps[: self._index]

    @property
    def point_steps(self) -> list[PointStep]:
        return [step for step in self._steps if isinstance(step, PointStep)]

    @property
    def kept_for_redo(self) -> list[PointStep]:
        """The steps that a result would leave to be redone, if it changed none of their points."""
        undone = self._steps[self._index :]
        return [step for step in undone if isinstance(step, PointStep) and step not in self._given_up]

    def undo(self) -> None:
        self._submit("Undo", lambda: self._travel(max(self._index - 1, 0)))

    def redo(self) -> None:
        self._submit("Redo", lambda: self._travel(min(self._index + 1, len(self._steps))))

    def go_to(self, step: Step | None, version: int | None = None) -> None:
        """Undo or redo until this step is the last in effect, or none is. With `version`, only from that history."""

        def begin() -> Task[Any] | None:
            if version not in (None, self.version):
                raise Refused("Nothing was taken back, as another change came first. The History panel lists them all.")
            if step is not None and step not in self._steps:
                raise Refused(f"A newer edit has taken the place of that step: {step.description}.")
            return self._travel(0 if step is None else self._steps.index(step) + 1)

        title = "Go to a step"
        self._queue.submit(title, begin, partial(self._say_cancelled, title), moves_history=True)

    def give_up_redo(self) -> None:
        """Long computing has been started. As with any new edit, its result will end what had been undone by now."""
        self._given_up = set(self._steps[self._index :])

    def set_value(self, title: str, value: T, exchange: Callable[[T], T], joins: bool) -> None:
        """Make a change beside the network a step. `joins` adds it to a last step with the same title."""
        self._queue.submit("", partial(self._set_value, title, value, exchange, joins))

    def add(self, step: PointStep, joins: bool = False, is_result: bool = False) -> list[str]:
        """A result arrives by itself, so it must not cost the user what they have undone meanwhile.

        Gives the titles of those steps that it costs all the same, because they change the same points.
        """
        self._queue.need_turn()
        self.last_change = step.title
        last = self.to_undo
        is_same = isinstance(last, PointStep) and last.title == step.title and np.array_equal(last.slots, step.slots)
        undone = [each for each in self._steps[self._index :] if is_result and each not in self._given_up]
        clashing = _clashing(undone, step.slots)
        self._steps[self._index :] = [each for each in undone if each not in clashing]
        self._given_up = set()
        if joins and is_same:
            self._lose_saved_from(self._index)
        else:
            self._insert(step)
        self._changed()
        return [each.title for each in clashing]

    def mark_saved(self) -> None:
        self.saved_index = self._index

    def clear(self) -> None:
        self._queue.need_turn()
        self._steps = []
        self._given_up = set()
        self._index = self.saved_index = 0
        self.version += 1
        self._changed()

    def _insert(self, step: Step) -> None:
        self._lose_saved_from(self._index + 1)
        self._steps.insert(self._index, step)
        self._index += 1
        self.version += 1

    def _lose_saved_from(self, index: int) -> None:
        if self.saved_index is not None and self.saved_index >= index:
            self.saved_index = None

    def _submit(self, title: str, begin: Callable[[], Task[Any] | None]) -> None:
        ahead = [each for each in self._queue.operations if each.moves_history and not each.is_cancelled]

        def begin_unless_misdirected() -> Task[Any] | None:
            # It may have been meant for the step that was cancelled, and would now take an older one.
            if any(each.is_cancelled for each in ahead):
                self._say_cancelled(f"the {title} behind the step that you cancelled")
                return None
            return begin()

        self._queue.submit(title, begin_unless_misdirected, partial(self._say_cancelled, title), moves_history=True)

    def _set_value(self, title: str, value: T, exchange: Callable[[T], T], joins: bool) -> None:
        before, last = exchange(value), self.to_undo
        if before == value:
            return
        del self._steps[self._index :]
        self._lose_saved_from(self._index + 1)
        self.version += 1
        if not (joins and isinstance(last, SettingStep) and last.title == title):
            self._insert(SettingStep(title, before, exchange))
        elif last.other == value:  # The joined changes have come to nothing.
            self._steps.pop()
            self._index -= 1
            if self.saved_index == self._index + 1:
                self.saved_index = self._index
        self._changed()

    def _travel(self, index: int) -> Task[Any] | None:
        is_back = index < self._index
        steps = self._steps[index : self._index][::-1] if is_back else self._steps[self._index : index]
        if not steps:
            return None
        of_points = [step for step in steps if isinstance(step, PointStep)]
        task = self._exchange_points(of_points) if of_points else Task(nothing, nothing, is_quick=True)

        def finish(prepared: Any) -> None:
            self._index = index
            self.version += 1
            title = steps[0].title if len(steps) == 1 else counted(len(steps), "step")
            self.last_change = f"Undo {title}" if is_back else title
            self._given_up.difference_update(steps)
            for step in steps:
                if isinstance(step, SettingStep):
                    step.other = step.exchange(step.other)
            task.finish(prepared)
            self._changed()
            self._travelled(Travel(steps, is_back))

        return replace(task, finish=finish)


def _clashing(undone: list[Step], slots: Slots) -> list[Step]:
    """The steps that change any of these points, or build on a step that does."""
    found: list[Step] = []
    for step in undone:
        if isinstance(step, PointStep) and np.isin(step.slots, slots).any():
            found.append(step)
            slots = as_slots(set_union(slots, step.slots))
    return found
