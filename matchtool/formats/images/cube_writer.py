"""Write tiled Real cubes that ISIS opens."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.engine.chips import ArrayRaster
from matchtool.formats import pvl
from matchtool.formats.images.image import Image
from matchtool.formats.images.labels import group, keyword
from matchtool.formats.images.output_label import Attachment, OutputLabel, output_label
from matchtool.formats.images.pixels import to_real
from matchtool.formats.saving import replacing

LABEL_BYTES = 65536
TILE = 256
TileSource = Callable[[int, int, int, int], Array]
"""Gives the pixels of (left, top, width, height), with NaN for special ones."""


def write_cube(path: Path, pixels: Array, groups: str = "", attachments: Sequence[Attachment] = ()) -> None:
    """`groups` is PVL text to go inside IsisCube, after the Core."""
    label = OutputLabel([], list(attachments), "")
    _write(path, pixels.shape[1], pixels.shape[0], ArrayRaster(pixels).window, groups, label, silent)


def write_cube_like(path: Path, image: Image, tile: TileSource, progress: Progress = silent) -> None:
    """With the size and label groups of `image`, and its tables, which hold the camera's SPICE data."""
    label = output_label(image)
    groups = "".join(block_text(block, label.text, "  ") + "\n" for block in label.groups)
    _write(path, image.samples, image.lines, tile, groups, label, progress)


def core_groups(samples: int, lines: int) -> list[pvl.Block]:
    return [
        group("Dimensions", {"Samples": samples, "Lines": lines, "Bands": 1}),
        group("Pixels", {"Type": "Real", "ByteOrder": "Lsb", "Base": 0.0, "Multiplier": 1.0}),
    ]


def block_text(block: pvl.Block, source: str, indent: str = "") -> str:
    """Values are copied as they were written. Comments are not, since ISIS now refuses some old ones."""
    lines = [f"{indent}{block.kind} = {pvl.quote(block.name)}\n"]
    for statement in block.statements:
        value = source[statement.value_start : statement.end] or _remade(statement)
        lines.append(f"{indent}  {statement.name} = {value}\n")
    lines += [block_text(inner, source, indent + "  ") for inner in block.blocks]
    return "".join([*lines, f"{indent}End_{block.kind}\n"])


def _remade(statement: pvl.Statement) -> str:
    value = f"({', '.join(map(pvl.quote, statement.items))})" if statement.items else pvl.quote(statement.value)
    return f"{value} <{statement.unit}>" if statement.unit else value


def _attachments_text(label: OutputLabel, start: int) -> str:
    """The objects that follow IsisCube, whose data is to be written from the 0-based offset `start`."""
    texts = []
    for block, data in label.attachments:
        if data is not None:
            block = replace(block, statements=[*block.statements, keyword("StartByte", start + 1)])
            start += len(data)
        texts.append("\n" + block_text(block, label.text))
    return "".join(texts)


def _write(
    path: Path, samples: int, lines: int, tile: TileSource, groups: str, source: OutputLabel, progress: Progress
) -> None:
    width, height = min(TILE, samples), min(TILE, lines)
    size = LABEL_BYTES * (1 + (len(groups) + len(_attachments_text(source, 1 << 60)) + 4096) // LABEL_BYTES)
    core = "\n".join(block_text(block, "", "    ") for block in core_groups(samples, lines))
    label = (
        f"Object = IsisCube\n  Object = Core\n    StartByte   = {size + 1}\n    Format      = Tile\n"
        f"    TileSamples = {width}\n    TileLines   = {height}\n\n{core}  End_Object\n\n"
        f"{groups}End_Object\n\nObject = Label\n  Bytes = {size}\nEnd_Object\n"
    )
    label += _attachments_text(source, size + 4 * (samples + -samples % width) * (lines + -lines % height))
    with replacing(path) as aside, open(aside, "wb") as file:
        file.write(f"{label}End\n".encode("ascii", errors="replace").ljust(size, b"\0"))
        for top in range(0, lines, height):
            for left in range(0, samples, width):
                progress((top + height * left / samples) / (lines + height))
                padded = np.full((height, width), np.nan)
                piece = tile(left, top, min(width, samples - left), min(height, lines - top))
                padded[: piece.shape[0], : piece.shape[1]] = piece
                file.write(to_real(padded).tobytes())
        file.writelines(data for _, data in source.attachments if data)
