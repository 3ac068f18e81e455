"""ISIS cubes: tiled or band-sequential, with attached, detached or external labels."""

from itertools import groupby
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.wording import either, shortened
from matchtool.formats import pvl
from matchtool.formats.images.identity import Identity
from matchtool.formats.images.image import LARGEST_SIDE, Image
from matchtool.formats.images.labels import read_label
from matchtool.formats.images.pixels import PIXEL_TYPES, to_floats
from matchtool.formats.images.signatures import is_tiff
from matchtool.formats.paths import expand_variables
from matchtool.formats.text import read_head

LONGEST_CHAIN = 16


def locate_pixels(path: Path, label: pvl.Block, identity: Identity) -> tuple[pvl.Block, Path, Identity]:
    """The Core that describes the pixels, the file that holds them, and `identity` with every file on the way."""
    for _ in range(LONGEST_CHAIN):
        core = label.child("Core")
        assert core is not None
        if not core.get("^DnFile"):
            if not core.get("^Core"):
                return core, path, identity
            data = path.parent / expand_variables(core.get("^Core"))
            return core, data, identity.including(data)
        path = path.parent / expand_variables(core.get("^DnFile"))
        identity = identity.including(path)
        if is_tiff(path):
            return core, path, identity
        label = read_label(path, read_head(path))
    raise MatchtoolError(f"{path}: external labels lead on for over {LONGEST_CHAIN} files, or in a circle")


class Cube(Image):
    format = "ISIS cube"

    def __init__(self, path: Path, label: pvl.Block, core: pvl.Block, data: Path, identity: Identity) -> None:
        def count(block: pvl.Block | None, name: str, most: int = LARGEST_SIDE) -> int:
            text = block.get(name) if block else ""
            if not (text.isascii() and text.isdigit() and len(text) < 19 and 1 <= int(text) <= most):
                raise MatchtoolError(f"{path}: the label's {name} must be from 1 to {most:,}, not '{shortened(text)}'")
            return int(text)

        dimensions = core.child("Dimensions")
        pixels = core.child("Pixels") or pvl.Block("", "")
        super().__init__(path, label, count(dimensions, "Bands"), identity)
        self.samples, self.lines = count(dimensions, "Samples"), count(dimensions, "Lines")
        self.pixel_type = next((name for name in PIXEL_TYPES if name.lower() == pixels.get("Type").lower()), "")
        if not self.pixel_type:
            raise MatchtoolError(
                f"{path}: the pixel Type must be {either(PIXEL_TYPES)}, not '{shortened(pixels.get('Type'))}'"
            )
        order = ">" if pixels.get("ByteOrder").lower() == "msb" else "<"
        self._dtype = np.dtype(order + PIXEL_TYPES[self.pixel_type].dtype)
        self._scaling = scaling_of(path, pixels) if self._dtype.kind != "f" else (0.0, 1.0)
        layout = pvl.fold(core.get("Format"))
        if layout not in ("tile", "bandsequential"):
            raise MatchtoolError(
                f"{path}: Format must be Tile, BandSequential or GeoTIFF, not '{shortened(core.get('Format'))}'"
            )
        # A band-sequential cube is a cube of one tile.
        self._tile = (
            (count(core, "TileSamples"), count(core, "TileLines")) if layout == "tile" else (self.samples, self.lines)
        )
        self._across, self._down = -(-self.samples // self._tile[0]), -(-self.lines // self._tile[1])
        self._data = data.absolute()
        self._start = count(core, "StartByte", 1 << 60) - 1 if core.get("StartByte") else 0
        with file_errors(data):
            size = data.stat().st_size
        needed = self._offset(self.bands, self.samples - 1, self.lines - 1) + self._dtype.itemsize
        if size < needed:
            raise MatchtoolError(f"{data}: the file is cut off: it has {size:,} bytes and its label needs {needed:,}")

    def _offset(self, band: int, x: int, y: int) -> int:
        width, height = self._tile
        tile = ((band - 1) * self._down + y // height) * self._across + x // width
        return self._start + ((tile * height + y % height) * width + x % width) * self._dtype.itemsize

    def _read_tile(self, band: int, columns: range, rows: range) -> Array:
        width, height = self._tile
        size = self._dtype.itemsize
        stored = np.empty((len(rows), len(columns)), self._dtype)
        row_runs, column_runs = _runs(rows, height), _runs(columns, width)
        with file_errors(self._data), open(self._data, "rb", buffering=0) as file:
            for row, ys in row_runs:
                for column, xs in column_runs:
                    at = self._offset(band, xs[0], ys[0])
                    span = (xs[-1] - xs[0] + 1) * size
                    pitch = width * size * ys.step
                    if pitch - span < 8192:  # Reading through a small gap is quicker than seeking over it.
                        file.seek(at)
                        data = file.read(pitch * (len(ys) - 1) + span)
                    else:
                        pieces = []
                        for place in range(at, at + pitch * len(ys), pitch):
                            file.seek(place)
                            pieces.append(file.read(span))
                        data, pitch = b"".join(pieces), span
                    if len(data) < pitch * (len(ys) - 1) + span:
                        raise MatchtoolError(f"{self._data}: the file has been cut off since it was opened")
                    stored[row : row + len(ys), column : column + len(xs)] = np.ndarray(
                        (len(ys), len(xs)), self._dtype, data, strides=(pitch, size * xs.step)
                    )
        return to_floats(stored, PIXEL_TYPES[self.pixel_type], *self._scaling)


def scaling_of(path: Path, pixels: pvl.Block) -> tuple[float, float]:
    try:
        return float(pixels.get("Base", "0")), float(pixels.get("Multiplier", "1"))
    except ValueError:
        raise MatchtoolError(f"{path}: the label's Base and Multiplier must be numbers") from None


def _runs(places: range, tile: int) -> list[tuple[int, range]]:
    """Split `places` at the edges of the cube's tiles; each run comes with its index in `places`."""
    runs, index = [], 0
    for _, run in groupby(places, lambda place: place // tile):
        length = len(list(run))
        runs.append((index, places[index : index + length]))
        index += length
    return runs
