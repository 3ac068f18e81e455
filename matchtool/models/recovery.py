"""Write each edit to a journal as it is made, and offer to restore the journals of windows that died."""

import logging
import os
import secrets
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.folders import user_folder
from matchtool.base.wording import counted
from matchtool.formats import journal
from matchtool.formats.journal import Heading
from matchtool.models.jobs import Policy
from matchtool.network.network import Network, Swap
from matchtool.tasks.bulk import Edited
from matchtool.tasks.opening import Inputs

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace

JOURNAL_JOB = "journal"


class Journal:
    """A journal file, and the lock that shows its window to be alive."""

    def __init__(self, path: Path) -> None:
        self.path, self.lock = path, QLockFile(str(path.with_suffix(".lock")))
        self.lock.setStaleLockTime(0)

    def create(self, heading: Heading) -> None:
        with file_errors(self.path, "written"):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        self.lock.tryLock(0)
        journal.begin(self.path, heading)

    def remove(self) -> None:
        with file_errors(self.path, "removed"):
            if self.path.exists():
                self.path.unlink()
        self.lock.unlock()


class Recovery(QObject):
    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self._folder = user_folder() / "recovery"
        self._journal: Journal | None = None
        self._orphans: dict[Journal, tuple[Heading, float]] = {}
        workspace.document.changed.connect(self._record)
        workspace.document.replaced.connect(self._restart)
        workspace.files.saved.connect(self._restart)
        workspace.files.opened.connect(self._offer)
        workspace.library.changed.connect(self._follow_images)
        self._images: list[str] = []

    def look_for_orphans(self) -> None:
        def found(orphans: dict[Journal, tuple[Heading, float]]) -> None:
            self._orphans |= orphans
            self._offer()

        self._workspace.jobs.run("orphans", lambda _: _orphans_in(self._folder), found)

    def close(self) -> None:
        """The user has saved or discarded the edits."""
        if self._journal:
            self._write(self._journal.remove)
        for orphan in self._orphans:
            orphan.lock.unlock()

    def _write(self, work: Callable[[], object]) -> None:
        self._workspace.jobs.run(JOURNAL_JOB, lambda _: work(), failed=self._fail, policy=Policy.QUEUE)

    def _fail(self, message: str) -> None:
        self._journal = None  # The next edit starts a new one, with every unsaved change.
        self._workspace.notices.warn(
            f"Edits cannot be recovered after a crash, so save often. {message}", topic="journal"
        )

    def _record(self, swap: Swap) -> None:
        if self._journal and self._document.is_modified:
            self._write(partial(journal.append, self._journal.path, self._document.network.store, swap))
        else:
            self._restart()

    def _follow_images(self) -> None:
        if self._journal and self._images != self._workspace.library.sources:
            self._restart()

    def _restart(self, replacing: Journal | None = None) -> None:
        """Begin a journal with all that is unsaved. The old one goes only when the new one is safe."""
        document, old, self._journal = self._document, [self._journal, replacing], None
        steps: list[Callable[[], object]] = []
        if document.is_modified:
            self._images = list(self._workspace.library.sources)
            self._journal = Journal(self._folder / f"{os.getpid()}-{secrets.token_hex(6)}.journal")
            steps.append(partial(self._journal.create, Heading(document.path, self._images, document.network.header)))
            steps.append(partial(journal.append, self._journal.path, document.network.store, document.unsaved))
        steps += [each.remove for each in old if each]
        if steps:
            self._write(lambda: [step() for step in steps])

    def _offer(self) -> None:
        """One journal at a time: the open network's if there is one, else the newest."""
        if not self._orphans:
            return
        orphan = max(
            self._orphans,
            key=lambda each: (self._orphans[each][0].network == self._document.path, self._orphans[each][1]),
        )
        heading, when = self._orphans[orphan]
        text = (
            f"Unsaved edits to {heading.network or 'a new network'}, from "
            f"{time.strftime('%d %b %H:%M', time.localtime(when))}, can be restored."
        )
        offers = ("Restore", partial(self._restore, orphan)), ("Discard them", partial(self._discard, orphan))
        self._workspace.notices.warn(text, *offers, topic="recovery")

    def _discard(self, orphan: Journal) -> None:
        del self._orphans[orphan]
        self._write(orphan.remove)
        self._offer()

    def _restore(self, orphan: Journal) -> None:
        heading, workspace = self._orphans[orphan][0], self._workspace
        clashes: list[int] = []

        def replay(network: Network, _: object) -> Edited:
            swap, conflicts = journal.replay(orphan.path, network)
            clashes.append(conflicts)
            return Edited(swap)

        def finish() -> None:
            self._orphans.pop(orphan, None)
            self._restart(replacing=orphan)
            workspace.notices.withdrawn.emit("recovery")
            workspace.notices.inform(
                f"Restored the edits to {counted(len(self._document.unsaved.slots), 'point')}. They are not saved yet."
            )
            if clashes[0]:
                workspace.notices.warn(
                    f"The file's version of {counted(clashes[0], 'restored point')} had changed too. See Changes.",
                    topic="restored",
                )
            self._offer()

        def then() -> None:
            self._document.edit_later("Restore recovered edits", replay, finish)

        workspace.files.open(Inputs(heading.network, heading.images, header=heading.header), fresh=True, then=then)


def _orphans_in(folder: Path) -> dict[Journal, tuple[Heading, float]]:
    """Journals whose lock can be taken. Holding it keeps another window from offering them too."""
    orphans = {}
    for path in sorted(folder.glob("*.journal")):
        each = Journal(path)
        if each.lock.tryLock(0):
            try:
                if heading := journal.read_heading(path):
                    orphans[each] = heading, path.stat().st_mtime
                else:
                    each.remove()
            except MatchtoolError as error:
                logging.getLogger("matchtool").warning("%s", error)
    return orphans
