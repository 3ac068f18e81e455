"""Keep this window's journal in step with what is unsaved."""

import os
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.formats.networks import journal
from matchtool.formats.networks.journal import Heading
from matchtool.formats.networks.notes import Notes, write_notes_file
from matchtool.models.files.journal_file import JournalFile, recovery_folder
from matchtool.network.network import Network
from matchtool.tasks.project.note_keeping import Sitting


@dataclass(frozen=True, eq=False)
class Unsaved:
    network: Network
    saved: Network
    heading: Heading
    sitting: Sitting

    @property
    def base(self) -> Network:
        """What the changes are to be put onto. Without a file, that is an empty network."""
        return self.saved if self.heading.network else replace(self.saved, records=np.empty(0, np.int32))


class JournalKeeper:
    """The window sets `wanted`, and any thread may then call `flush`. After a failure, the next flush starts afresh."""

    def __init__(self) -> None:
        self.file = JournalFile(recovery_folder() / f"{os.getpid()}-{secrets.token_hex(6)}.journal")
        self.wanted: Unsaved | None = None
        self._written: Unsaved | None = None
        self._written_notes: Notes | None = None
        self._in_file: Network | None = None
        self._once_safe: list[Callable[[], object]] = []
        self._lock = threading.Lock()

    def once_safe(self, act: Callable[[], object]) -> None:
        """Call this after the next flush that works."""
        self._once_safe.append(act)

    def flush(self) -> None:
        with self._lock:
            due = len(self._once_safe)  # Before `wanted` is read, so that it covers what these were waiting for.
            wanted = self.wanted
            if wanted is None or wanted.network is self._in_file:
                self._written = self._written_notes = None
                self.file.remove()
            else:
                self._in_file = None
                self._write(wanted)
            for _ in range(due):
                self._once_safe[0]()
                del self._once_safe[0]

    def follow_save(self, network: Network) -> None:
        """Called by the save itself, so that the journal does not outlast it by even one turn."""
        self._in_file = network
        with suppress(MatchtoolError):  # The window flushes again when it hears of the save, and reports that.
            self.flush()

    def forget_save(self) -> None:
        """The window has heard of the save, so `wanted` is no longer out of date."""
        self._in_file = None

    def _write(self, wanted: Unsaved) -> None:
        written = self._written
        self._written = None
        network = wanted.network
        heading = wanted.heading
        path = self.file.path
        is_same_journal = written and written.heading == heading and written.saved is wanted.saved and path.exists()
        if written and is_same_journal:
            swap = network.since(written.network)
            if len(swap.slots):
                journal.append(path, journal.changes_of(network, swap, heading.is_text))
        else:
            self._written_notes = None
            self.file.create()
            journal.write(path, heading, journal.changes_of(network, network.since(wanted.base), heading.is_text))
        self._written = wanted
        notes = wanted.sitting.notes(network)
        if notes != self._written_notes:
            write_notes_file(self.file.notes_path, notes, heading.network)
            self._written_notes = notes
