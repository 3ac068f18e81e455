"""Write tiled Real cubes that ISIS opens."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.engine.chips import ArrayRaster
from matchtool.formats import pvl
from matchtool.formats.pixels import to_real
from matchtool.formats.saving import replacing

LABEL_BYTES = 65536
TILE = 256
TileSource = Callable[[int, int, int, int], Array]
"""Gives the pixels of (left, top, width, height), with NaN for special ones."""


def write_cube(path: Path, pixels: Array, groups: str = "") -> None:
    write_tiled_cube(path, pixels.shape[1], pixels.shape[0], ArrayRaster(pixels).window, groups)


def write_tiled_cube(
    path: Path, samples: int, lines: int, tile: TileSource, groups: str = "", progress: Progress = silent
) -> None:
    """`groups` is PVL text to go inside IsisCube, after the Core."""
    width, height = min(TILE, samples), min(TILE, lines)
    size = LABEL_BYTES * (1 + (len(groups) + 4096) // LABEL_BYTES)
    dimensions = pvl.group_text("Dimensions", {"Samples": samples, "Lines": lines, "Bands": 1}, "    ")
    storage = pvl.group_text("Pixels", {"Type": "Real", "ByteOrder": "Lsb", "Base": 0.0, "Multiplier": 1.0}, "    ")
    label = (
        f"Object = IsisCube\n  Object = Core\n    StartByte   = {size + 1}\n    Format      = Tile\n"
        f"    TileSamples = {width}\n    TileLines   = {height}\n\n{dimensions}\n{storage}  End_Object\n\n"
        f"{groups}End_Object\n\nObject = Label\n  Bytes = {size}\nEnd_Object\nEnd\n"
    )
    with replacing(path) as aside, open(aside, "wb") as file:
        file.write(label.encode("ascii", errors="replace").ljust(size, b"\0"))
        for top in range(0, lines, height):
            for left in range(0, samples, width):
                progress((top + height * left / samples) / (lines + height))
                padded = np.full((height, width), np.nan)
                piece = tile(left, top, min(width, samples - left), min(height, lines - top))
                padded[: piece.shape[0], : piece.shape[1]] = piece
                file.write(to_real(padded).tobytes())
