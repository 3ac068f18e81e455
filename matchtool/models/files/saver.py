"""Save the network in its turn. A failure leaves the open work and the old file as they were."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress
from matchtool.formats.saving import Fingerprint
from matchtool.models.activity import nothing
from matchtool.models.document.document import Document
from matchtool.models.document.operations import Task
from matchtool.models.files.journal_keeper import JournalKeeper
from matchtool.models.files.remembering import Remembering
from matchtool.models.notices import Notices, Offer
from matchtool.models.open_files import OpenFiles
from matchtool.tasks.project import saving
from matchtool.tasks.project.saving import Blocked, SaveBlocker, Saved, SaveRequest


@dataclass(frozen=True, eq=False)
class SaveOrder:
    """A save as the user asked for it."""

    path: Path
    form: str
    then: Callable[[], object]
    overridden: tuple[SaveBlocker, ...] = ()


class Saver(QObject):
    saved = Signal()
    stopped = Signal()
    """A save has failed, been cancelled, or stopped to ask."""
    wants_path = Signal(object)
    """Save As is needed; with what to do once it is saved."""
    wants_repair = Signal()
    wants_listing = Signal(str)
    """With a filter for the Points table."""

    def __init__(
        self,
        document: Document,
        notices: Notices,
        open_files: OpenFiles,
        remembering: Remembering,
        journal: JournalKeeper,
    ) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self._open_files = open_files
        self._remembering = remembering
        self._journal = journal
        self._pending: list[SaveOrder] = []
        self.fingerprint: Fingerprint | None = None
        """Of the document's file, when it was last read or written."""

    def save(self, path: Path | None = None, form: str | None = None, then: Callable[[], object] = nothing) -> None:
        """Without a path, to where the user last asked for a save, even if that is still under way."""
        last = self._pending[-1] if self._pending else None
        path = path or (last.path if last else self._document.path)
        form = form or (last.form if last else self._document.network.format)
        if path is None:
            self.wants_path.emit(then)
        else:
            self._submit(SaveOrder(path.absolute(), form, then))

    def _submit(self, order: SaveOrder) -> None:
        self._pending.append(order)
        self._document.queue.submit(
            f"Saving {order.path.name}", partial(self._begin, order), partial(self._cancelled, order)
        )

    def _begin(self, order: SaveOrder) -> Task[tuple[Saved | Blocked, str]]:
        document, notes = self._document, self._remembering.keeper
        request = SaveRequest(
            document.network,
            document.is_modified,
            order.path,
            order.form,
            document.path,
            self.fingerprint,
            self._open_files.lister(),
            order.overridden,
            self._open_files.lister(reads_labels=False),
        )

        def prepare(progress: Progress) -> tuple[Saved | Blocked, str]:
            # A journal that lagged behind the file would, after a crash, put older points back.
            with suppress(MatchtoolError):
                self._journal.flush()
            outcome = saving.save(request, progress)
            trouble = ""
            if isinstance(outcome, Saved) and outcome.is_written:
                try:
                    notes.follow_save(order.path, outcome.network)
                except MatchtoolError as error:
                    trouble = str(error)
                self._journal.follow_save(request.network)
            return outcome, trouble

        def finish(prepared: tuple[Saved | Blocked, str]) -> None:
            outcome, trouble = prepared
            if isinstance(outcome, Blocked):
                self._ask(order, outcome)
            else:
                self._succeed(order, outcome, trouble)

        return Task(prepare, finish, writes=True, failed=partial(self._fail, order))

    def _succeed(self, order: SaveOrder, saved: Saved, trouble: str) -> None:
        self._pending.remove(order)
        self.fingerprint = saved.fingerprint
        self._document.mark_saved(saved.network, order.path)
        self._notices.withdrawn.emit("save")
        name = order.path.name
        if trouble:
            self._remembering.warn(trouble)
        if saved.their_version:
            text = f"Saved {name}. The other program's version is kept as {saved.their_version.name}."
            self._notices.inform(text, topic="save")
        elif saved.ground_faults:
            listing = "List", partial(self.wants_listing.emit, "ground_fault and not ignored")
            self._notices.warn(f"Saved {name}, but {saved.ground_faults}", listing, topic="save")
        else:
            self._notices.inform(f"Saved {name}." if saved.is_written else f"Saved already: {name} has every edit.")
        self.saved.emit()
        order.then()

    def _ask(self, order: SaveOrder, blocked: Blocked) -> None:
        self._stop(order)
        if blocked.blocker is SaveBlocker.NEEDS_REPAIR:
            self._notices.warn(blocked.text, ("Review\u2026", self.wants_repair.emit), topic="repair")
        else:
            again = replace(order, overridden=(*order.overridden, blocked.blocker))
            anyway = "Save anyway", partial(self._submit, again)
            self._notices.warn(blocked.text, self._save_as(order), anyway, topic="save")

    def _fail(self, order: SaveOrder, error: Exception) -> None:
        self._stop(order)
        if isinstance(error, MatchtoolError):
            text = f"Not saved. {error}. Your edits and the old file are whole."
            self._notices.warn(text, self._save_as(order), topic="save")
        else:
            self._notices.warn(f"Not saved: {order.path.name} is as it was.", self._save_as(order), topic="save")
            self._document.report_failure(error)

    def _cancelled(self, order: SaveOrder) -> None:
        self._stop(order)
        self._notices.warn(f"Not saved: the save was cancelled, and {order.path.name} is as it was.", topic="save")

    def _stop(self, order: SaveOrder) -> None:
        self._pending.remove(order)
        self.stopped.emit()

    def _save_as(self, order: SaveOrder) -> Offer:
        return "Save As\u2026", partial(self.wants_path.emit, order.then)
