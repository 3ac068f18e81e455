"""Write tiled Real cubes that ISIS opens."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import file_errors
from matchtool.base.progress import Progress, silent
from matchtool.engine.chips import ArrayRaster
from matchtool.formats import pvl
from matchtool.formats.images.cube import Cube
from matchtool.formats.images.image import LARGEST_LABEL, Image
from matchtool.formats.images.pixels import to_real
from matchtool.formats.saving import replacing
from matchtool.formats.text import read_head

LABEL_BYTES = 65536
TILE = 256
TileSource = Callable[[int, int, int, int], Array]
"""Gives the pixels of (left, top, width, height), with NaN for special ones."""
Attachment = tuple[str, bytes]
"""An object that follows IsisCube in the label, and any data of its own, whose StartByte is written as START."""
START = "\0"


def write_cube(path: Path, pixels: Array, groups: str = "") -> None:
    """`groups` is PVL text to go inside IsisCube, after the Core."""
    _write(path, pixels.shape[1], pixels.shape[0], ArrayRaster(pixels).window, groups, (), silent)


def write_cube_like(path: Path, image: Image, tile: TileSource, progress: Progress = silent) -> None:
    """With the size and label groups of `image`, and its tables, which hold the camera's SPICE data."""
    text = read_head(image.path, LARGEST_LABEL) if isinstance(image, Cube) else ""
    root = pvl.parse(text, image.path)
    label = root.child("IsisCube") or image.label
    groups = "".join(
        _text(block, text, "  ") + "\n" for block in (label.blocks if label else ()) if pvl.fold(block.name) != "core"
    )
    attachments = [
        _attachment(block, text, image.path)
        for block in root.blocks
        if pvl.fold(block.name) not in ("isiscube", "label")
    ]
    image.check_unchanged()  # The label was read again by name, and must be that of the pixels.
    _write(path, image.samples, image.lines, tile, groups, attachments, progress)


def _text(block: pvl.Block, source: str, indent: str = "") -> str:
    """Values are copied as they were written. Comments are not, since ISIS now refuses some old ones."""
    lines = [f"{indent}{block.kind} = {pvl.quote(block.name)}\n"]
    for statement in block.statements:
        unit = f" <{statement.unit}>" if statement.unit else ""
        remade = (
            f"({', '.join(map(pvl.quote, statement.items))})" if statement.items else pvl.quote(statement.value)
        ) + unit
        value = START if statement.value == START else source[statement.value_start : statement.end] or remade
        lines.append(f"{indent}  {statement.name} = {value}\n")
    return "".join(
        [*lines, *(_text(inner, source, indent + "  ") for inner in block.blocks), f"{indent}End_{block.kind}\n"]
    )


def _attachment(block: pvl.Block, source: str, label: Path) -> Attachment:
    start, size = block.get("StartByte"), block.get("Bytes")
    if not (start.isdecimal() and size.isdecimal()):
        return _text(block, source), b""
    pointer = next((statement for statement in block.statements if statement.name.startswith("^")), None)
    file = label.parent / pointer.value if pointer else label
    if not file.is_file() or not 1 <= int(start) <= file.stat().st_size + 1 - int(size):
        return "", b""  # The original has lost this object's data too.
    with file_errors(file), open(file, "rb") as opened:
        opened.seek(int(start) - 1)
        data = opened.read(int(size))
    block.statements = [
        each._replace(value=START) if pvl.fold(each.name) == "startbyte" else each
        for each in block.statements
        if each is not pointer
    ]
    return _text(block, source), data


def _write(
    path: Path,
    samples: int,
    lines: int,
    tile: TileSource,
    groups: str,
    attachments: Sequence[Attachment],
    progress: Progress,
) -> None:
    width, height = min(TILE, samples), min(TILE, lines)
    size = LABEL_BYTES * (1 + (len(groups) + sum(len(text) + 24 for text, _ in attachments) + 4096) // LABEL_BYTES)
    dimensions = pvl.group_text("Dimensions", {"Samples": samples, "Lines": lines, "Bands": 1}, "    ")
    storage = pvl.group_text("Pixels", {"Type": "Real", "ByteOrder": "Lsb", "Base": 0.0, "Multiplier": 1.0}, "    ")
    label = (
        f"Object = IsisCube\n  Object = Core\n    StartByte   = {size + 1}\n    Format      = Tile\n"
        f"    TileSamples = {width}\n    TileLines   = {height}\n\n{dimensions}\n{storage}  End_Object\n\n"
        f"{groups}End_Object\n\nObject = Label\n  Bytes = {size}\nEnd_Object\n"
    )
    end = size + 4 * (samples + -samples % width) * (lines + -lines % height)
    for text, data in attachments:
        label, end = label + "\n" + text.replace(START, str(end + 1)), end + len(data)
    with replacing(path) as aside, open(aside, "wb") as file:
        file.write(f"{label}End\n".encode("ascii", errors="replace").ljust(size, b"\0"))
        for top in range(0, lines, height):
            for left in range(0, samples, width):
                progress((top + height * left / samples) / (lines + height))
                padded = np.full((height, width), np.nan)
                piece = tile(left, top, min(width, samples - left), min(height, lines - top))
                padded[: piece.shape[0], : piece.shape[1]] = piece
                file.write(to_real(padded).tobytes())
        file.writelines(data for _, data in attachments)
