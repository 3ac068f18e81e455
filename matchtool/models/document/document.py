"""The open network. It changes only in the turn of an operation in its queue."""

import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array, sorted_set
from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.progress import Progress
from matchtool.base.wording import counted, some
from matchtool.models.activity import nothing
from matchtool.models.document import exchange
from matchtool.models.document.announcer import Announcer
from matchtool.models.document.history import History, PointStep, Travel
from matchtool.models.document.operations import OperationQueue, Task
from matchtool.models.document.step_words import described, in_the_past, side_effect, with_file_names
from matchtool.models.jobs import Job, JobKey, Jobs, Policy
from matchtool.models.notices import Notices, Offer
from matchtool.network import edits
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slots
from matchtool.network.packing import PackedPoints, compacted, stored_weight, weight_of
from matchtool.network.point import Header
from matchtool.network.properties import Properties, changes_to, properties_of, with_properties
from matchtool.network.statuses import MOST_RECENT, Statuses
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import E, Edited

T = TypeVar("T")
Make = Callable[[Network, Progress], E]
Title = str | Callable[[int], str]
"""Text, or what gives it from the number of points or measures that were really changed."""

MOST_AT_ONCE = 200
"""An edit to more rows than this is prepared in the background."""
MOST_SLACK = 1.4
"""Memory is given back once the store holds this many times what the present and the saved network need."""
LEAST_WORTH_FREEING = 20_000
"""Points and measures."""


@dataclass(frozen=True)
class EditRules:
    is_quick: bool = False
    continues: bool = False
    """Join the last step if that was the same edit, as for a held key."""
    overrides_locks: bool = False
    """For an edit that has a lock rule of its own."""
    is_result: bool = False
    """It comes from long computing, and not from a key just pressed."""


SLOW = EditRules()
QUICK = EditRules(is_quick=True)


def rules_for(rows: int, continues: bool = False) -> EditRules:
    return EditRules(is_quick=rows <= MOST_AT_ONCE, continues=continues)


def counting(verb: str, noun: str, ending: str = "") -> Callable[[int], str]:
    return lambda count: f"{verb} {counted(count, noun)} {ending}".rstrip()


@dataclass(frozen=True)
class _Made(Generic[E]):
    edited: E
    replaced: Statuses
    """The statuses that the edit's own replace."""
    statuses: Statuses
    """All of them, as they will be."""


class Document(QObject):
    changed = Signal(object)
    """With the Swap, after an edit, undo or redo."""
    replaced = Signal()
    compacted = Signal()
    """The same points are now in another store, where their records and rows have other numbers."""
    saved_state_changed = Signal()
    statuses_changed = Signal()
    history_changed = Signal()
    travelled = Signal(object)
    """With the Travel, after an undo or redo."""
    queue_changed = Signal()

    def __init__(self, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._jobs = jobs
        self._notices = notices
        self.queue = OperationQueue(self._run_in_background, self.report_failure, self.queue_changed.emit)
        self.history = History(
            self.queue, self._exchange, self._follow_history, self._follow_travel, self.say_cancelled
        )
        self.announcer = Announcer(self.history, notices)
        self._network = self._saved = Network.of(Header())
        self.statuses = Statuses()
        self._path: Path | None = None
        self._weight = 0
        self.queue_key = JobKey()
        self._compressing = JobKey()
        self._computing_keys: dict[str, JobKey] = defaultdict(JobKey)
        self._computing: list[Job] = []
        self._is_compacting = False
        self.is_open = False
        self.imported_from: Path | None = None
        self.revision = 0
        """Goes up whenever the points or the properties change."""

    @property
    def network(self) -> Network:
        return self._network

    @property
    def saved(self) -> Network:
        """As it was when last opened or saved."""
        return self._saved

    @property
    def path(self) -> Path | None:
        return self._path

    @property
    def unsaved(self) -> Swap:
        return self._network.since(self._saved)

    @property
    def unsaved_properties(self) -> Properties:
        now, saved = self._network.header, self._saved.header
        return {} if now is saved else changes_to(saved, properties_of(now))

    @property
    def is_modified(self) -> bool:
        is_mended = self._network.damage != self._saved.damage
        return bool(len(self.unsaved.slots) or self.unsaved_properties or is_mended)

    @property
    def computing(self) -> list[str]:
        """The titles of the long computations whose results are still to come."""
        return [job.title for job in self._computing if not (job.is_over or job.is_cancelled)]

    def edit(self, title: str, make: Make[E], then: Callable[[E], object] = nothing, rules: EditRules = SLOW) -> None:
        """Make an edit from the network as the operations before it leave it.

        `then` gets what was really applied, which may be nothing. It is not called if the edit fails or is cancelled.
        """
        begin = partial(self._edit_task, title, make, then, rules)
        self.queue.submit(title, begin, partial(self.say_cancelled, title), moves_history=True)

    def _edit_task(self, title: str, make: Make[E], then: Callable[[E], object], rules: EditRules) -> Task[_Made[E]]:
        network, statuses = self._network, self.statuses

        def prepare(progress: Progress) -> _Made[E]:
            edited = make(network, progress)
            if not rules.overrides_locks:
                edited = bulk.sparing_locked_points(network, edited)
            return _Made(edited, statuses.part(edited.statuses.ids), statuses.updated(edited.statuses))

        def finish(made: _Made[E]) -> None:
            edited = made.edited
            way_back = self._add_step(title, made, rules) if edited or edited.statuses else None
            with self._notices.about_step(way_back):
                self._report_refusals(title, edited)
                then(edited)
            self._consider_compacting()

        return Task(prepare, finish, rules.is_quick)

    def _add_step(self, title: str, made: _Made[E], rules: EditRules) -> Offer:
        edited = made.edited
        network, swap, name_of = self._network, edited.swap, self.announcer.name_of
        step = PointStep(" ".join((edited.title or title).split()), swap.slots, swap.old)
        step.description = described(step.title, network, swap, name_of)
        step.other_properties = {name: getattr(network.header, name) for name in edited.properties}
        step.other_statuses = made.replaced
        lost = self.history.add(step, joins=rules.continues, is_result=rules.is_result)
        way_back = self.announcer.way_back()
        if self.history.to_undo is step:  # A held key has spoken already.
            self.announcer.tell_edit(step, side_effect(step.title, network, swap, name_of), way_back)
        if lost:
            text = f"{title} changed the same points, so this can no longer be redone: {some(lost)}."
            self._notices.warn(text, topic="redo")
        self._apply(swap, edited.properties, made.statuses)
        return way_back

    def edit_points(
        self, title: Title, slots: Slots, edit: bulk.PointEdit, then: Callable[[Edited], object] = nothing
    ) -> None:
        def make(network: Network, progress: Progress) -> Edited:
            edited = bulk.sparing_locked_points(network, bulk.edit_points(network, slots, edit, progress))
            return replace(edited, title=_spelled(title, len(edited.swap.slots)))

        self.edit(_spelled(title, len(slots)), make, then, rules_for(len(slots)))

    def edit_measures(
        self,
        title: Title,
        ids: Array,
        edit: bulk.MeasureEdit,
        then: Callable[[Edited], object] = nothing,
        continues: bool = False,
    ) -> None:
        def make(network: Network, progress: Progress) -> Edited:
            edited = bulk.sparing_locked_points(network, bulk.edit_measures(network, ids, edit, progress))
            return replace(edited, title=_spelled(title, edited.measure_count))

        self.edit(_spelled(title, len(ids)), make, then, rules_for(len(ids), continues))

    def compute(self, title: str, work: Callable[[Network, Progress], T], done: Callable[[T], object]) -> None:
        """Run long work outside the queue, on the network as the operations before it leave it.

        `done` submits the edit. By then the network may have changed: see `Network.rebased`.
        """
        stopped = partial(self.say_cancelled, title)

        def begin() -> None:
            self.history.give_up_redo()
            job = self._jobs.run(
                self._computing_keys[title],
                partial(work, self._network),
                done,
                title=title,
                stopped=stopped,
                policy=Policy.QUEUE,
            )
            self._computing = [*(each for each in self._computing if not each.is_over), job]

        self.queue.submit(title, begin, stopped)

    def replace(self, network: Network, path: Path | None, imported_from: Path | None = None) -> None:
        self.queue.need_turn()
        for job in self._computing:
            self._jobs.cancel(job.key)
        self._computing = []
        self._network = self._saved = network
        self.statuses = Statuses()
        self._path = path
        self._weight = weight_of(network, network.records)
        self.is_open = True
        self.imported_from = imported_from
        self.revision += 1
        self.history.clear()
        self.replaced.emit()
        self.saved_state_changed.emit()

    def mark_saved(self, written: Network, path: Path) -> None:
        """`written` has the present points, with the header and form that went to the file."""
        self.queue.need_turn()
        self._network = self._saved = written
        self._path = path
        self.history.mark_saved()
        self.saved_state_changed.emit()
        self._consider_compacting()

    def mark(self, statuses: Statuses) -> None:
        """Give measures a status without making that a step."""
        self.queue.need_turn()
        if statuses:
            self.statuses = self.statuses.updated(statuses)
            self.statuses_changed.emit()

    def accept_damage(self) -> None:
        self.queue.need_turn()
        self._network = replace(self._network, damage=())
        self.saved_state_changed.emit()

    def unlocking(self, slots: Slots) -> tuple[Offer, ...]:
        """An offer to unlock those of these points that are locked, if any is."""
        locked = sorted_set(slots[self._network.is_locked(slots)])
        if not len(locked):
            return ()
        text = "Unlock the point" if len(locked) == 1 else f"Unlock the {len(locked):,} points"
        unlock = partial(edits.set_point, locked=False)
        return ((text, partial(self.edit_points, counting("Unlock", "point"), locked, unlock)),)

    def say_cancelled(self, title: str) -> None:
        self._notices.inform(f"Cancelled, with nothing changed: {title}.")

    def report_failure(self, error: Exception) -> None:
        if isinstance(error, Refused):
            self._notices.warn(str(error))
        elif isinstance(error, MatchtoolError):
            self._notices.error(str(error))
        else:
            sys.excepthook(type(error), error, error.__traceback__)

    def _run_in_background(self, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        self._jobs.run(self.queue_key, lambda _: work(), done, policy=Policy.QUEUE)

    def _report_refusals(self, title: str, edited: Edited) -> None:
        refusals = edited.refusals
        if not refusals:
            return
        text = with_file_names(refusals[0].reason, self._network, refusals[0].slot, self.announcer.name_of)
        if edited or len(refusals) > 1:
            done = f"{in_the_past(edited.title or title)}, and" if edited else f"{title}:"
            text = f"{done} skipped {len(refusals):,}. {text}"
        self._notices.warn(text, *self.unlocking(np.array([refusal.slot for refusal in refusals], np.int64)))

    def _follow_history(self) -> None:
        self.announcer.follow_history()
        self.history_changed.emit()

    def _follow_travel(self, travel: Travel) -> None:
        self.announcer.tell_travel(travel)
        self.travelled.emit(travel)

    def _apply(self, swap: Swap, properties: Properties, statuses: Statuses) -> None:
        self.queue.need_turn()
        before, self.statuses = self.statuses, statuses
        if len(swap.slots) or properties:
            self._network = with_properties(self._network.applied(swap), properties)
            self._weight += weight_of(self._network, swap.new) - weight_of(self._network, swap.old)
            self.revision += 1
            self.changed.emit(swap)
            self.saved_state_changed.emit()
        if statuses is not before:
            self.statuses_changed.emit()

    def _exchange(self, steps: list[PointStep]) -> Task[exchange.Prepared]:
        def finish(ready: exchange.Prepared) -> None:
            self._apply(*exchange.exchange(steps, ready, self._network))
            self._consider_compacting()

        is_quick = exchange.packed_count(steps) <= MOST_AT_ONCE and exchange.status_count(steps) <= MOST_RECENT
        return Task(partial(exchange.prepared, steps, self._saved, self.statuses), finish, is_quick)

    def _has_slack(self) -> bool:
        stored = stored_weight(self._network)
        if stored <= max(MOST_SLACK * self._weight, self._weight + LEAST_WORTH_FREEING):
            return False
        needed = self._weight + weight_of(self._network, self.unsaved.old)
        return stored > max(MOST_SLACK * needed, needed + LEAST_WORTH_FREEING)

    def _consider_compacting(self) -> None:
        if not self._is_compacting and self._has_slack():
            self._is_compacting = True
            self.queue.submit("Freeing memory", self._compact, self._allow_compacting)

    def _allow_compacting(self) -> None:
        self._is_compacting = False

    def _compact(self) -> Task[tuple[list[Network], list[PackedPoints]]] | None:
        self._allow_compacting()
        if not self._has_slack():
            return None
        states = [self._network, self._saved]
        loose = {step: step.other for step in self.history.point_steps if not isinstance(step.other, PackedPoints)}

        def prepare(progress: Progress) -> tuple[list[Network], list[PackedPoints]]:
            return compacted(states, progress), [PackedPoints(states[0], records) for records in loose.values()]

        def finish(prepared: tuple[list[Network], list[PackedPoints]]) -> None:
            (self._network, self._saved), packed = prepared
            for step, points in zip(loose, packed, strict=True):
                step.other = points
            self.compacted.emit()
            self._jobs.run(self._compressing, partial(_compress, packed), policy=Policy.QUEUE)

        return Task(prepare, finish)


def _compress(packed: list[PackedPoints], progress: Progress) -> None:
    for number, points in enumerate(packed):
        progress(number / len(packed))
        points.compress()


def _spelled(title: Title, count: int) -> str:
    return title if isinstance(title, str) else title(count)
