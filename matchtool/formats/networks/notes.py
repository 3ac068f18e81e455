"""What belongs to a network but has no place in its file. It is kept in the user folder, under the file's path."""

import base64
import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.folders import user_folder
from matchtool.formats.saving import fingerprint, replacing, write_text
from matchtool.formats.text import read_text
from matchtool.network.noted_statuses import NotedStatuses

NOTES_VERSION = 3
LARGEST_MEGABYTES = 512
_HELD = "heldlist="
_STALE_HEADING = b"matchtool stale marks 1\n"


class DemChoice(NamedTuple):
    name: str
    holds_radii: bool


@dataclass(frozen=True)
class Notes:
    links: Mapping[str, str] = field(default_factory=dict)
    """Image files by serial number, as linked by hand."""
    reviewed: frozenset[str] = frozenset()
    current_point: str = ""
    basemap: str = ""
    dem: DemChoice | None = None
    origin: str = ""
    """Identifies the network, so that another one written to the same path does not inherit its marks."""
    cameras: Mapping[str, str] = field(default_factory=dict)
    """ISDs and CSM states by serial number, as linked by hand."""
    adjustment: tuple[str, ...] | None = None
    """The adjustment's settings as words of a jigsaw command line, unless they are our defaults."""
    statuses: NotedStatuses = field(default_factory=NotedStatuses)

    def of_network(self, origin: str) -> "Notes":
        """These notes for the network `origin`. Marks that were made on a different network are dropped."""
        if self.origin in ("", origin):
            return replace(self, origin=origin)
        return replace(self, reviewed=frozenset(), current_point="", statuses=NotedStatuses(), origin=origin)

    def changed(self, before: "Notes", after: "Notes") -> "Notes":
        """These notes with the changes from `before` to `after`, so that another window's changes stay."""
        return Notes(
            _changed_links(self.links, before.links, after.links),
            (self.reviewed - (before.reviewed - after.reviewed)) | (after.reviewed - before.reviewed),
            self.current_point if before.current_point == after.current_point else after.current_point,
            self.basemap if before.basemap == after.basemap else after.basemap,
            self.dem if before.dem == after.dem else after.dem,
            after.origin,
            _changed_links(self.cameras, before.cameras, after.cameras),
            self.adjustment if before.adjustment == after.adjustment else after.adjustment,
            self.statuses.changed(before.statuses, after.statuses),
        )


class NewerNotes(MatchtoolError):
    """The notes were written by a newer matchtool, and must not be overwritten."""


def notes_path(network: Path) -> Path:
    return user_folder() / "notes" / f"{_digest(network)}.json"


def read_notes(network: Path) -> Notes:
    """A network's notes. If it has none, the image links saved by an earlier release are read instead."""
    for path in (notes_path(network), user_folder() / "links" / f"{_digest(network)}.json"):
        if os.path.exists(path):
            return read_notes_file(path)
    return Notes()


def follow_move(network: Path) -> None:
    """If a file with no notes is one that has been moved or renamed, give it those from its old place."""
    ours = notes_path(network)
    if os.path.exists(ours):
        return
    file = _size_and_time(network)
    for path in sorted(ours.parent.glob("*.json")):
        with suppress(MatchtoolError, ValueError, LookupError, TypeError):
            content = json.loads(read_text(path, "a network's notes", LARGEST_MEGABYTES))
            old = Path(content["network"])
            if file and content["file"] == file and not os.path.exists(old):
                notes, moved = read_notes_file(path), partial(moved_along, old=old, new=Path(os.path.realpath(network)))
                links = {serial: moved(name) for serial, name in notes.links.items()}
                dem = notes.dem and notes.dem._replace(name=moved(notes.dem.name))
                cameras = {serial: moved(name) for serial, name in notes.cameras.items()}
                words = notes.adjustment and tuple(
                    _HELD + moved(word.removeprefix(_HELD)) if word.startswith(_HELD) else word
                    for word in notes.adjustment
                )
                notes = replace(
                    notes, links=links, cameras=cameras, basemap=moved(notes.basemap), dem=dem, adjustment=words
                )
                write_stale_marks(network, read_stale_marks(old))
                write_notes_file(ours, notes, network)
                return


def moved_along(name: str, old: Path | None, new: Path | None) -> str:
    """A file that has gone from a network's old folder is taken to have moved with it."""
    if old is None or new is None or os.path.exists(name) or not Path(name).is_relative_to(old.parent):
        return name
    return str(new.parent / Path(name).relative_to(old.parent))


def read_notes_file(path: Path) -> Notes:
    try:
        content: dict[str, Any] = json.loads(read_text(path, "a network's notes", LARGEST_MEGABYTES))
        if content["version"] > NOTES_VERSION:
            raise NewerNotes(f"{path}: these notes need a newer matchtool")
        dem = content.get("dem")
        return Notes(
            {str(serial): str(name) for serial, name in content["links"].items()},
            frozenset(map(str, content.get("reviewed", ()))),
            str(content.get("current_point", "")),
            str(content.get("basemap", "")),
            DemChoice(str(dem["name"]), bool(dem["holds_radii"])) if dem else None,
            str(content.get("origin", "")),
            {str(serial): str(name) for serial, name in content.get("cameras", {}).items()},
            _words(content.get("adjustment")),
            _statuses(content.get("statuses")),
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise MatchtoolError(f"{path}: these notes are damaged") from None


def write_notes_file(path: Path, notes: Notes, network: Path | None) -> None:
    content = {
        "version": NOTES_VERSION,
        "network": network and os.path.realpath(network),
        "file": network and _size_and_time(network),
        "origin": notes.origin,
        "links": dict(notes.links),
        "cameras": dict(notes.cameras),
        "current_point": notes.current_point,
        "basemap": notes.basemap,
        "dem": notes.dem and notes.dem._asdict(),
        "adjustment": notes.adjustment,
        "reviewed": sorted(notes.reviewed),
        "statuses": {"reasons": notes.statuses.reasons, "records": base64.b64encode(notes.statuses.packed).decode()},
    }
    _make_folder(path)
    write_text(path, json.dumps(content, indent=1))


def read_stale_marks(network: Path) -> Array:
    """The marks of stale measures. They have their own file, as there may be millions and only a save changes them."""
    path = notes_path(network).with_suffix(".stale")
    if not os.path.exists(path):
        return np.empty(0, np.uint64)
    with file_errors(path):
        data = path.read_bytes()
    if not data.startswith(_STALE_HEADING) or (len(data) - len(_STALE_HEADING)) % 8:
        raise MatchtoolError(f"{path}: these stale marks are damaged, or need a newer matchtool")
    return np.frombuffer(data, "<u8", offset=len(_STALE_HEADING))


def write_stale_marks(network: Path, marks: Array) -> None:
    path = notes_path(network).with_suffix(".stale")
    if len(marks) or os.path.exists(path):
        _make_folder(path)
        with replacing(path) as aside:
            aside.write_bytes(_STALE_HEADING + marks.astype("<u8").tobytes())


def _words(stored: object) -> tuple[str, ...] | None:
    """Whoever parses the words reports damage to them, so that it does not cost the other notes."""
    if stored is None:
        return None
    return tuple(map(str, stored if isinstance(stored, list) else [stored]))


def _statuses(stored: Any) -> NotedStatuses:
    """Notes before version 3 have none."""
    if stored is None:
        return NotedStatuses()
    return NotedStatuses(base64.b64decode(stored["records"], validate=True), tuple(map(str, stored["reasons"])))


def _changed_links(links: Mapping[str, str], before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, str]:
    kept = {serial: name for serial, name in links.items() if serial in after or serial not in before}
    return kept | {serial: name for serial, name in after.items() if before.get(serial) != name}


def _size_and_time(network: Path) -> list[int] | None:
    """A file's size and modification time, which survive a move, even to another disk."""
    found = fingerprint(network)
    return list(found[1:]) if found else None


def _digest(network: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.realpath(network))).hexdigest()[:24]


def _make_folder(path: Path) -> None:
    with file_errors(path, "written"):
        path.parent.mkdir(parents=True, exist_ok=True)
