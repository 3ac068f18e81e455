"""The open network and its history. Every edit, from any route, comes through here."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from matchtool.base.arrays import Array
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import counted
from matchtool.models.jobs import Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.network.network import Network, Swap
from matchtool.network.point import Header
from matchtool.tasks import bulk
from matchtool.tasks.bulk import Edited

MOST_AT_ONCE = 200
"""An edit to more rows than this is prepared in the background."""
EDIT_JOB = "edit"


class SwapCommand(QUndoCommand):
    def __init__(self, text: str, swap: Swap, apply: Callable[[Swap], None], continues: bool) -> None:
        super().__init__(text.replace("\n", " "))
        self.swap, self._apply, self._continues = swap, apply, continues

    def redo(self) -> None:
        self._apply(self.swap)

    def undo(self) -> None:
        self._apply(self.swap.reversed())

    def id(self) -> int:
        return 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not (isinstance(other, SwapCommand) and other._continues and other.text() == self.text()):
            return False
        if not np.array_equal(other.swap.old, self.swap.new):
            return False
        self.swap = self.swap._replace(new=other.swap.new)
        return True


class Document(QObject):
    changed = Signal(object)
    """With the Swap, after an edit, undo or redo."""
    replaced = Signal()
    saved_state_changed = Signal()

    def __init__(self, jobs: Jobs, notices: Notices) -> None:
        super().__init__()
        self._jobs, self._notices = jobs, notices
        self.history = QUndoStack(self)
        self.network = self.saved = Network.of(Header())
        self.path: Path | None = None
        self.is_open = False

    @property
    def unsaved(self) -> Swap:
        return self.network.since(self.saved)

    @property
    def is_modified(self) -> bool:
        now, saved = self.network.records, self.saved.records
        shared = min(len(now), len(saved))
        return not np.array_equal(now[:shared], saved[:shared]) or bool(
            (np.r_[now[shared:], saved[shared:]] >= 0).any()
        )

    def replace(self, network: Network, path: Path | None) -> None:
        self._jobs.cancel(EDIT_JOB)
        self.network = self.saved = network
        self.path, self.is_open = path, True
        self.history.clear()
        self.replaced.emit()
        self.saved_state_changed.emit()

    def mark_saved(self, written: Network, path: Path) -> None:
        """Edits made while `written` was on its way to the disk stay unsaved."""
        self.saved, self.path = written, path
        self.network = replace(self.network, header=written.header, format=written.format, has_comments=False)
        self.saved_state_changed.emit()

    def accept_damage(self) -> None:
        self.network = replace(self.network, damage=())
        self.saved_state_changed.emit()

    def push(self, text: str, swap: Swap, continues: bool = False) -> bool:
        """Make an edit. `continues` joins it to the last, as for a held key. Points edited meanwhile are left out."""
        fresh = self.network.records_at(swap.slots) == swap.old
        if not fresh.all():
            self._notices.warn(
                f"{text}: {counted(int((~fresh).sum()), 'point')} changed meanwhile and stayed as edited."
            )
        if fresh.any():
            self.history.push(SwapCommand(text, swap.where(fresh), self._apply, continues))
        return bool(fresh.any())

    def edit_points(self, text: str, slots: Array, edit: bulk.PointEdit) -> bool:
        return self._edit(text, len(slots), lambda network, progress: bulk.edit_points(network, slots, edit, progress))

    def edit_measures(self, text: str, keys: Array, edit: bulk.MeasureEdit, continues: bool = False) -> bool:
        return self._edit(
            text, len(keys), lambda network, progress: bulk.edit_measures(network, keys, edit, progress), continues
        )

    def edit_now(self, text: str, make: Callable[[Network], Swap]) -> bool:
        return self._edit(text, 1, lambda network, _: Edited(make(network)))

    def edit_later(
        self, text: str, make: Callable[[Network, Progress], Edited], then: Callable[[], object] = lambda: None
    ) -> None:
        """Prepare an edit in the background, from the network as the edits queued before it leave it."""

        def finish(edited: Edited) -> None:
            self._finish(text, edited)
            then()

        self._jobs.run(EDIT_JOB, lambda progress: make(self.network, progress), finish, title=text, policy=Policy.QUEUE)

    def _edit(self, text: str, size: int, make: Callable[[Network, Progress], Edited], continues: bool = False) -> bool:
        """Whether the edit was made at once."""
        if size > MOST_AT_ONCE:
            self.edit_later(text, make)
            return False
        try:
            return self._finish(text, make(self.network, silent), continues)
        except Refused as refusal:
            self._notices.warn(str(refusal))
            return False

    def _finish(self, text: str, edited: Edited, continues: bool = False) -> bool:
        made, refusals = self.push(text, edited.swap, continues), edited.refusals
        if refusals:
            self._notices.warn(
                f"{text}: skipped {len(refusals):,}. {refusals[0]}" if made or refusals[1:] else refusals[0]
            )
        return made

    def _apply(self, swap: Swap) -> None:
        self.network = self.network.applied(swap)
        self.changed.emit(swap)
        self.saved_state_changed.emit()
