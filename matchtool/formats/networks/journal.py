"""The recovery journal: a line of JSON that says what was open, then checksummed frames of changed points.

A change names the saved point that it replaces by id and checksum, so that a file which has changed since is noticed.
"""

import json
import os
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from matchtool.base.arrays import blocks
from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.right_of_way import give_way
from matchtool.formats.networks.pvl_point import point_text
from matchtool.formats.networks.pvl_points import point_texts
from matchtool.formats.saving import replacing
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slot
from matchtool.network.point import Header, Point
from matchtool.network.properties import LABELS

JOURNAL_VERSION = 3
CHANGES_AT_ONCE = 200
_FRAME = struct.Struct("<QI")


class Heading(NamedTuple):
    network: Path | None
    """None for a network with no file, whose journal holds all its points."""
    images: tuple[str, ...]
    header: Header
    is_text: bool = False
    """Whether the checksums are of the points' text. A text file does not give back the very bytes that were saved."""
    imported_from: Path | None = None
    properties: tuple[tuple[str, str], ...] = ()
    """The fields of the header that have been edited, with their new values. Version 3 added them."""


class Change(NamedTuple):
    slot: Slot
    """Groups the changes to one point. It is not the point's slot in a reopened network."""
    old_id: str | None
    """None for a new point."""
    old_checksum: int
    data: bytes | None
    """None for a deletion."""
    stale: tuple[int, ...] | None = None
    """The indices of its stale measures, if known."""


def checksum(data: bytes, is_text: bool) -> int:
    return zlib.crc32(point_text(Point.decode(data)).encode() if is_text else data)


def changes_of(network: Network, swap: Swap, is_text: bool) -> Iterator[Change]:
    for block in blocks(len(swap.slots), 10 * CHANGES_AT_ONCE):
        yield from _some_changes(network, swap.where(block), is_text)


def _some_changes(network: Network, swap: Swap, is_text: bool) -> Iterator[Change]:
    replaced = swap.old[swap.old >= 0]
    olds = map(str.encode, point_texts(network, replaced)) if is_text else network.encoded(replaced)
    named = zip(network.point_ids(replaced), olds, strict=True)
    rows = network.rows_in(swap.new[swap.new >= 0])
    rows = rows[network.is_stale(rows)]
    stale = defaultdict(list)
    for slot, index in zip(network.slots_of(rows).tolist(), network.indices_of(rows).tolist(), strict=True):
        stale[slot].append(index)
    for slot, old, new in zip(swap.slots.tolist(), swap.old.tolist(), network.encoded(swap.new), strict=True):
        if old < 0:
            yield Change(slot, None, 0, new, tuple(stale.get(slot, ())))
        else:
            old_id, content = next(named)
            yield Change(slot, old_id, zlib.crc32(content or b""), new, tuple(stale.get(slot, ())))


def write(path: Path, heading: Heading, changes: Iterable[Change]) -> None:
    """Write a new journal. An earlier one at this path is replaced only once the new one is whole."""
    line = {
        "matchtool_journal": JOURNAL_VERSION,
        "network": heading.network and str(heading.network),
        "images": heading.images,
        "header": heading.header.encode().hex(),
        "is_text": heading.is_text,
        "imported_from": heading.imported_from and str(heading.imported_from),
        "properties": dict(heading.properties),
    }
    with replacing(path) as aside, open(aside, "wb") as file:
        file.write(json.dumps(line).encode() + b"\n")
        file.writelines(_frame(changes))


def append(path: Path, changes: Iterable[Change]) -> None:
    with file_errors(path, "written"), open(path, "r+b") as file:
        file.seek(0, os.SEEK_END)
        file.writelines(_frame(changes))
        file.flush()
        os.fsync(file.fileno())


def read_heading(path: Path) -> Heading | None:
    """None if the journal was cut off before its first edit."""
    with file_errors(path), open(path, "rb") as file:
        line = file.readline()
        return _heading(path, line)[1] if file.read(1) else None


class Contents(NamedTuple):
    changes: list[Change]
    """The net change to each point, over all the frames that are whole."""
    is_damaged: bool
    is_cut_off: bool
    """Whether the last frame is incomplete, as after a crash while an edit was being written."""


def read(path: Path) -> Contents:
    with file_errors(path), open(path, "rb") as file:
        version, heading = _heading(path, file.readline())
        data = file.read()
    frames, is_damaged, is_cut_off = _split(data)
    try:
        entries = map(_entries, frames)
        net: dict[int, Change] = {}
        for change in _numbered_by_ids(entries) if version == 1 else _listed(entries):
            first = net.get(change.slot, change)
            net[change.slot] = first._replace(data=change.data, stale=change.stale)
        changes = [change for _, change in sorted(net.items()) if not _comes_to_nothing(change, heading.is_text)]
    except (ValueError, LookupError, TypeError):
        raise MatchtoolError(f"{path}: this recovery journal is damaged") from None
    return Contents(changes, is_damaged or (is_cut_off and not frames), is_cut_off)


def _frame(changes: Iterable[Change]) -> list[bytes]:
    """Made a piece at a time, because the window's thread cannot run during one long call."""
    index, records, left = [], [], iter(changes)
    while some := list(islice(left, CHANGES_AT_ONCE)):
        give_way()
        entries = [(each.slot, each.old_id, each.old_checksum, each.stale, each.data is not None) for each in some]
        index.append(json.dumps(entries)[1:-1])
        records.append(
            b"".join([len(each.data).to_bytes(4, "little") + each.data for each in some if each.data is not None])
        )
    pieces = [f"[{', '.join(index)}]\n".encode(), *records]
    crc = 0
    for piece in pieces:
        crc = zlib.crc32(piece, crc)
    return [_FRAME.pack(sum(map(len, pieces)), crc), *pieces]


def _heading(path: Path, line: bytes) -> tuple[int, Heading]:
    try:
        content: dict[str, Any] = json.loads(line)
        version = content["matchtool_journal"]
        if version > JOURNAL_VERSION:
            raise MatchtoolError(f"{path}: this recovery journal needs a newer matchtool")
        return version, Heading(
            content["network"] and Path(content["network"]),
            tuple(map(str, content["images"])),
            Header.decode(bytes.fromhex(content["header"])),
            bool(content.get("is_text")),
            content.get("imported_from") and Path(content["imported_from"]),
            tuple((name, str(content["properties"][name])) for name in LABELS if name in content.get("properties", ())),
        )
    except (ValueError, LookupError, TypeError):
        raise MatchtoolError(f"{path}: this recovery journal is damaged") from None


Entry = tuple[list[Any], bytes | None]
"""A row of a frame's index, and the record that goes with it."""


def _split(data: bytes) -> tuple[list[bytes], bool, bool]:
    """The whole frames, whether any has a wrong checksum, and whether the last is cut off."""
    frames = []
    is_damaged = False
    start = 0
    while start + _FRAME.size <= len(data):
        size, expected = _FRAME.unpack_from(data, start)
        if not size or start + _FRAME.size + size > len(data):
            break
        start += _FRAME.size + size
        if zlib.crc32(frame := data[start - size : start]) == expected:
            frames.append(frame)
        else:
            is_damaged = True
    return frames, is_damaged, start < len(data)


def _entries(frame: bytes) -> list[Entry]:
    at = frame.index(b"\n") + 1
    entries: list[Entry] = []
    for *row, has_record in json.loads(frame[:at]):
        record = None
        if has_record:
            length = int.from_bytes(frame[at : at + 4], "little")
            record = frame[at + 4 : at + 4 + length]
            at += 4 + length
        entries.append((row, record))
    return entries


def _listed(frames: Iterable[list[Entry]]) -> Iterator[Change]:
    for entries in frames:
        for (slot, old_id, old_checksum, stale), record in entries:
            yield Change(slot, old_id, old_checksum, record, None if stale is None else tuple(stale))


def _numbered_by_ids(frames: Iterable[list[Entry]]) -> Iterator[Change]:
    """Version 1 has no slots. A point is followed from frame to frame by its id and checksum."""
    present: dict[tuple[str, int], int] = {}
    deleted: dict[tuple[str, int], int] = {}
    count = 0
    for entries in frames:
        for (old_id, old_checksum), record in entries:
            new = None if record is None else (Point.decode(record).id, zlib.crc32(record))
            if old_id is None and new in deleted:  # The deletion was undone.
                slot = deleted.pop(new)
            elif (old_id, old_checksum) in present:
                slot = present.pop((old_id, old_checksum))
            else:
                slot = count
                count += 1
            if new is None:
                deleted[old_id, old_checksum] = slot
            else:
                present[new] = slot
            yield Change(Slot(slot), old_id, old_checksum, record)


def _comes_to_nothing(change: Change, is_text: bool) -> bool:
    if change.old_id is None or change.data is None:
        return change.old_id is None and change.data is None
    return checksum(change.data, is_text) == change.old_checksum
