"""Keep a network's notes on disk in step with the window."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.formats.networks import notes as stored
from matchtool.formats.networks.notes import DemChoice, NewerNotes, Notes
from matchtool.network.measure_ids import slots_of_ids
from matchtool.network.network import Network
from matchtool.network.noted_statuses import NotedStatuses
from matchtool.network.numbers import Slot, Slots
from matchtool.network.point import origin_of
from matchtool.network.stale import apply_stale_marks, stale_marks
from matchtool.network.statuses import Statuses
from matchtool.network.tables.derived import Marks


@dataclass(frozen=True, eq=False)
class Sitting:
    """A network's notes as the window holds them: by slot, so that they follow a point that is renamed."""

    links: Mapping[str, str] = field(default_factory=dict)
    reviewed: Array = field(default_factory=lambda: np.empty(0, np.int64))
    current_point: Slot | None = None
    basemap: str = ""
    dem: DemChoice | None = None
    cameras: Mapping[str, str] = field(default_factory=dict)
    adjustment: tuple[str, ...] | None = None
    statuses: Statuses = field(default_factory=Statuses)
    unsaved: Slots = field(default_factory=lambda: np.empty(0, np.int32))
    """The points that differed from the file when the statuses were taken."""

    @classmethod
    def of(cls, notes: Notes, network: Network) -> "Sitting":
        notes = notes.of_network(origin_of(network.header))
        current = network.find(notes.current_point) if notes.current_point else None
        reviewed = _slots_named(network, notes.reviewed)
        statuses = notes.statuses.on(network)
        return cls(notes.links, reviewed, current, notes.basemap, notes.dem, notes.cameras, notes.adjustment, statuses)

    def notes(self, network: Network, statuses: NotedStatuses | None = None) -> Notes:
        """The notes to write, naming each point by the id that it has in `network`. `statuses` replace its own."""
        reviewed = network.point_ids(network.records[network.existing(self.reviewed)])
        slot = self.current_point
        current = network.point(slot).id if slot is not None and network.holds(slot) else ""
        origin = origin_of(network.header)
        notes = Notes(
            self.links, frozenset(reviewed), current, self.basemap, self.dem, origin, self.cameras, self.adjustment
        )
        return replace(notes, statuses=statuses or NotedStatuses.of(self.statuses, network))


class NoteKeeper:
    """Writes one opened network's notes. Any thread may call it."""

    def __init__(self, path: Path | None, saved: Network, sitting: Sitting) -> None:
        self.sitting = sitting
        """The window sets this, and `flush` writes the latest."""
        self.saved = saved
        """The network that the file holds, whose ids the notes use."""
        self._path = path
        self._written = sitting.notes(saved)
        self._of_file = self._taken = sitting.statuses
        self._noted = self._written.statuses
        self._unsaved = sitting.unsaved
        self._lock = threading.Lock()

    def flush(self) -> None:
        with self._lock:
            sitting, saved = self.sitting, self.saved
            if sitting.statuses is not self._taken:
                # What was passed over because its point was unsaved counts once that point is as saved again.
                has_reverted = not np.isin(self._unsaved, sitting.unsaved).all()
                news = sitting.statuses if has_reverted else sitting.statuses.since(self._taken)
                self._take_statuses(news, saved, sitting.unsaved)
                self._taken = sitting.statuses
            wanted = sitting.notes(saved, self._noted)
            if self._path is not None and wanted != self._written:
                on_disk = _notes_to_build_on(self._path, self._written).of_network(wanted.origin)
                stored.write_notes_file(
                    stored.notes_path(self._path), on_disk.changed(self._written, wanted), self._path
                )
                self._written = wanted

    def _take_statuses(self, statuses: Statuses, saved: Network, unsaved: Slots) -> None:
        """A status that an unsaved edit has ended stays in the notes, as the edit may yet be discarded."""
        if len(statuses):
            is_of_file = statuses.are_true_of(saved) | ~np.isin(slots_of_ids(statuses.ids), unsaved)
            self._of_file = self._of_file.updated(statuses.where(is_of_file))
        self._noted, self._unsaved = NotedStatuses.of(self._of_file, saved), unsaved

    def follow_save(self, path: Path, written: Network) -> None:
        with self._lock:
            if self._path is None or stored.notes_path(path) != stored.notes_path(self._path):
                # The notes of the file that was replaced go with it.
                self._path = path
                self._written = Notes()
                self._written = _notes_to_build_on(path, Notes())
            else:
                # A network without a date is known by its id and target, so editing those drops the marks on disk.
                self._written = self._written.of_network(origin_of(written.header))
            self.saved = written
            self._taken = self.sitting.statuses
            self._take_statuses(self._taken, written, np.empty(0, np.int32))
        self.flush()
        remember_stale(written, path)


def remember_stale(network: Network, path: Path) -> None:
    """After a network has been written. Its notes are written again too, since they say what its file is like."""
    marks = stale_marks(network)
    stored.write_stale_marks(path, marks)
    if len(marks) or stored.notes_path(path).exists():
        notes = _notes_to_build_on(path, Notes()).of_network(origin_of(network.header))
        stored.write_notes_file(stored.notes_path(path), notes, path)


def remember_links(network: Network, path: Path, images: Mapping[str, str], cameras: Mapping[str, str]) -> None:
    """Give a network that was made from another the files that were linked by hand to its images."""
    measured = set(network.serials)
    images, cameras = ({serial: files[serial] for serial in files if serial in measured} for files in (images, cameras))
    if images or cameras:
        notes = _notes_to_build_on(path, Notes()).of_network(origin_of(network.header))
        notes = replace(notes, links={**notes.links, **images}, cameras={**notes.cameras, **cameras})
        stored.write_notes_file(stored.notes_path(path), notes, path)


def recall_stale(network: Network, path: Path) -> None:
    stored.follow_move(path)
    apply_stale_marks(network, stored.read_stale_marks(path))


def recall_marks(network: Network, path: Path) -> Marks:
    """The reviewed points and the statuses, as a window that opened this file would have them."""
    sitting = Sitting.of(stored.read_notes(path), network)
    return Marks(reviewed=np.bincount(sitting.reviewed) > 0, statuses=sitting.statuses)


@contextmanager
def only_warning(warn: Callable[[str], object]) -> Iterator[None]:
    """A command goes on without stale marks that cannot be read or written."""
    try:
        yield
    except MatchtoolError as error:
        warn(str(error))


def _notes_to_build_on(path: Path, otherwise: Notes) -> Notes:
    try:
        return stored.read_notes(path)
    except NewerNotes:
        raise
    except MatchtoolError:
        damaged = stored.notes_path(path)
        with suppress(OSError):
            damaged.replace(damaged.with_suffix(".damaged"))
        return otherwise


def _slots_named(network: Network, ids: frozenset[str]) -> Array:
    if not ids:
        return np.empty(0, np.int64)
    is_named = np.array([name in ids for name in network.point_ids(network.live_records)], bool)
    return np.asarray(network.slots[is_named])
