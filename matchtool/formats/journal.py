"""The recovery journal: a line of JSON that says what was open, then a checksummed frame for each edit.

An edit names each point by its id and the checksum of its old record, so that it can be replayed even onto a file
that has changed since.
"""

import json
import os
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.network.network import Network, Swap
from matchtool.network.point import Header, Point
from matchtool.network.store import Store

JOURNAL_VERSION = 1
_FRAME = struct.Struct("<QI")
Change = tuple[str | None, int, bytes | None]
"""The old id (None for a new point), the old record's checksum, and the new record (None for a deletion)."""


class Heading(NamedTuple):
    network: Path | None
    images: list[str]
    header: Header


def begin(path: Path, heading: Heading) -> None:
    network = heading.network and str(heading.network)
    line = {
        "matchtool_journal": JOURNAL_VERSION,
        "network": network,
        "images": heading.images,
        "header": heading.header.encode().hex(),
    }
    _append(path, json.dumps(line).encode() + b"\n")


def append(path: Path, store: Store, swap: Swap) -> None:
    old = swap.old[swap.old >= 0]
    ids = iter(store.ids(old))
    index = [
        (None, 0, True) if before is None else (next(ids), zlib.crc32(before), after >= 0)
        for before, after in zip(store.each_data(swap.old), swap.new.tolist(), strict=True)
    ]
    listed, records = json.dumps(index).encode() + b"\n", store.sized_records(swap.new[swap.new >= 0]).data
    _append(path, _FRAME.pack(len(listed) + len(records), zlib.crc32(records, zlib.crc32(listed))), listed, records)


def _append(path: Path, *pieces: bytes | memoryview) -> None:
    with file_errors(path, "written"), open(path, "ab") as file:
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())


def read_heading(path: Path) -> Heading | None:
    """None if the journal was cut off before its first edit."""
    with file_errors(path), open(path, "rb") as file:
        line, more = file.readline(), file.read(1)
    if not more:
        return None
    try:
        content: dict[str, Any] = json.loads(line)
        if content["matchtool_journal"] > JOURNAL_VERSION:
            raise MatchtoolError(f"{path}: this recovery journal needs a newer matchtool")
        return Heading(
            content["network"] and Path(content["network"]),
            content["images"],
            Header.decode(bytes.fromhex(content["header"])),
        )
    except (ValueError, LookupError, TypeError):
        raise MatchtoolError(f"{path}: this recovery journal is damaged") from None


def read_edits(path: Path) -> Iterator[list[Change]]:
    """Every edit that was written whole."""
    with file_errors(path), open(path, "rb") as file:
        file.readline()
        while len(prefix := file.read(_FRAME.size)) == _FRAME.size:
            size, checksum = _FRAME.unpack(prefix)
            frame = file.read(min(size, path.stat().st_size))
            if not frame or len(frame) < size or zlib.crc32(frame) != checksum:
                return
            at, changes = frame.index(b"\n") + 1, []
            for old_id, old_checksum, has_new in json.loads(frame[:at]):
                length = int.from_bytes(frame[at : at + 4], "little")
                changes.append((old_id, old_checksum, frame[at + 4 : at + 4 + length] if has_new else None))
                at += (4 + length) * has_new
            yield changes


def replay(path: Path, network: Network) -> tuple[Swap, int]:
    """The journal's edits as one swap, and how many of their points the file itself has changed since."""
    store = network.store
    places: dict[str, list[int]] = defaultdict(list)
    for name, slot in zip(store.ids(network.live_records), network.slots.tolist(), strict=True):
        places[name].append(slot)
    changed: dict[int, bytes | None] = {}
    vacated: dict[str, int] = {}
    conflicts: set[int] = set()

    def checksum(slot: int) -> int:
        return zlib.crc32((changed[slot] if slot in changed else store.data(network.records[slot])) or b"")

    for edit in read_edits(path):
        for old_id, old_checksum, data in edit:
            new_id = None if data is None else Point.decode(data).id
            name = old_id if old_id is not None and places[old_id] else new_id or ""
            found = next((slot for slot in places[name] if checksum(slot) == old_checksum), None)
            slot = found if found is not None else next(iter(places[name]), vacated.pop(name, None))
            if slot is None:
                slot = int(store.new_slots(1)[0])
            if found is None and (old_id is not None or places[name]):
                conflicts.add(slot)
            if slot in places[name]:
                places[name].remove(slot)
            changed[slot] = data
            if new_id is None:
                vacated[name] = slot
            else:
                places[new_id].append(slot)
    swap = network.swap_encoded(changed)
    return swap, len(conflicts.intersection(swap.slots.tolist()))
