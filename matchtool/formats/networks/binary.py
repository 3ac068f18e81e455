"""Binary networks of versions 2 and 5, and the label that all binary networks share."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from google.protobuf.message import DecodeError

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted, some
from matchtool.formats import pvl
from matchtool.formats.networks.binary_v1 import read_version_1
from matchtool.formats.text import label_text
from matchtool.network import raw_records
from matchtool.network.network import Network
from matchtool.network.numbers import ABSENT
from matchtool.network.point import Header

LABEL_BYTES = 65536
READ_BYTES = 32 << 20
_INFORMATION = re.compile(r"(?ims)^[^\S\n]*group\s*=\s*ControlNetworkInfo\b.*^[^\S\n]*end_?group\b")
_VERSION = re.compile(r"(?im)^[^\S\n]*version[^\S\n]*=\s*.*")


def _read_label(path: Path) -> pvl.Block:
    """The informational group repeats the user's text, in any spelling. Only its Version matters."""

    def version_alone(group: re.Match[str]) -> str:
        return "\n".join(["Group = ControlNetworkInfo", *_VERSION.findall(group[0])[-1:], "End_Group"])

    text = label_text(path)
    with suppress(pvl.PvlError):
        label = pvl.parse(text, path, until="ProtoBuffer").child("ProtoBuffer")
        information = label.child("ControlNetworkInfo") if label else None
        if label and information and information.get("Version"):
            return label
    text = _INFORMATION.sub(version_alone, text, count=1)
    return pvl.parse(text, path, until="ProtoBuffer").child("ProtoBuffer") or pvl.Block("", "")


def read_binary(path: Path, progress: Progress) -> Network:
    label = _read_label(path)

    def number(block: str, keyword: str, default: str = "") -> int:
        text = (label.child(block) or pvl.Block("", "")).get(keyword, default)
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            raise MatchtoolError(f"{path}: the label has no valid {keyword} in {block}")
        return int(text)

    buffer, size = _read_file(path, part(progress, 0, 0.4))
    version = number("ControlNetworkInfo", "Version", "1")
    if version == 1:
        spans = [
            (number(name, "StartByte"), number(name, "Bytes")) for name in ("Core", "LogData") if label.child(name)
        ]
        return read_version_1(path, *(buffer[:size][start : start + length].tobytes() for start, length in spans))
    if version not in (2, 5):
        raise MatchtoolError(f"{path}: binary version {version} is unknown; versions 1, 2 and 5 can be read")
    start = number("Core", "HeaderStartByte")
    at = start + number("Core", "HeaderBytes")
    try:
        if at > size:
            raise DecodeError
        header = Header.decode(buffer[start:at].tobytes())
        _ = header.foreign
    except DecodeError:
        raise MatchtoolError(f"{path}: the network's header, at byte {start:,}, is damaged or cut off") from None
    if version == 2:
        sizes = np.array(header.point_sizes, np.int64).clip(0, size)
        starts, end = at + np.cumsum(sizes) - sizes, at + int(sizes.sum())
        starts, sizes = starts[starts + sizes <= size], sizes[starts + sizes <= size]
        reached = at + int(sizes.sum())
    else:
        end = at + number("Core", "PointsBytes")
        starts, sizes, reached = raw_records.find_sized(buffer, at, min(end, size))
    network = raw_records.network_in(
        header.replace(point_sizes=None), buffer, size, starts, sizes, part(progress, 0.4, 1)
    )
    damage = []
    if reached != end:
        cause = f"The file is cut off at byte {size:,} of {end:,}" if size < end else f"Byte {reached:,} is damaged"
        damage.append(f"{cause}; the {counted(len(starts), 'point')} before it could be read")
    return without_malformed(replace(network, version=version, damage=tuple(damage)))


def without_malformed(network: Network) -> Network:
    malformed = raw_records.malformed_slots(network)
    if not len(malformed):
        return network
    records = network.records.copy()
    records[malformed] = ABSENT
    numbers = some(str(slot + 1) for slot in malformed.tolist())
    damage = f"{counted(len(malformed), 'damaged point')} could not be read (number {numbers})"
    return replace(network, records=records, damage=(*network.damage, damage))


def _read_file(path: Path, progress: Progress) -> tuple[Array, int]:
    """Two threads, because most of the time goes to the system's finding of fresh memory."""

    def read(start: int) -> int:
        with open(path, "rb") as file:
            file.seek(start)
            return file.readinto(buffer[start : min(size, start + READ_BYTES)].data)

    with file_errors(path), ThreadPoolExecutor(2) as readers:
        size, done = path.stat().st_size, 0
        buffer = raw_records.make_buffer(size)
        for count in readers.map(read, range(0, size, READ_BYTES)):
            done += count
            progress(done / size)
            if count < READ_BYTES:
                break
    return buffer, done


def write_binary(network: Network, file: BinaryIO, progress: Progress) -> None:
    header = network.header
    encoded = header.replace(**{name: "" for name in ("network_id", "target") if not header.has(name)}).encode()
    core = {
        "HeaderStartByte": LABEL_BYTES,
        "HeaderBytes": len(encoded),
        "PointsStartByte": LABEL_BYTES + len(encoded),
        "PointsBytes": raw_records.sized_length(network),
    }
    # The label's copy of the header is only for people, so a long description may be cut to fit.
    info: dict[str, object] = {
        field.keyword: pvl.quote(getattr(header, name)[:900] or "Null")
        for name, field in Header.fields.items()
        if field.keyword
    }
    info |= {"NumberOfPoints": len(network), "NumberOfMeasures": network.measure_count, "Version": 5}
    label = (
        "Object = ProtoBuffer\n  Object = Core\n"
        + "".join(f"    {name:<15} = {value}\n" for name, value in core.items())
        + f"  End_Object\n\n{pvl.group_text('ControlNetworkInfo', info, '  ')}End_Object\nEnd\n"
    )
    file.write(label.encode("ascii").ljust(LABEL_BYTES, b"\0") + encoded)
    for chunk in raw_records.sized_chunks(network, progress):
        file.write(chunk)
