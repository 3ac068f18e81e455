"""An opened image. It reads pixels a tile at a time through the cache."""

import copy
import pickle
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.source import CameraSource
from matchtool.formats.images.identity import Identity, ImageChanged, change_listeners
from matchtool.formats.images.labels import WholeLabel, read_whole_label, without_hex_data
from matchtool.formats.images.placement import Placement, place
from matchtool.formats.images.serial_numbers import serial_numbers_of
from matchtool.formats.images.tile_cache import TILES
from matchtool.formats.pvl import Block, fold
from matchtool.formats.pvl_objects import to_module
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.map_model import MapModel
from matchtool.geometry.projection import Projection

TILE = 256
LARGEST_SIDE = 100_000_000


class Image(ABC):
    samples: int
    lines: int
    format: str
    pixel_type: str
    camera_source: CameraSource
    """Set by `open_image`."""
    _data: Path

    def __init__(self, path: Path, label: Block | None, bands: int, identity: Identity) -> None:
        self.path = path
        self._label: Block | bytes | None = label
        self._group_names: set[str] = set()
        self.file_bands = bands
        self.band_numbers: range | list[int] = range(1, bands + 1)
        """The file's bands that this image offers, in order."""
        self.band = 1
        """The band that `window` reads, counted from 1 among `band_numbers`."""
        self.identity = identity
        self._reading_camera = threading.Lock()
        self._cameras: dict[int, Camera | str] = {}
        """By the file's band. The copies that `in_band` makes share it."""

    def __getstate__(self) -> dict[str, object]:
        """A lock cannot be pickled, so each copy makes its own."""
        return {name: value for name, value in vars(self).items() if name != "_reading_camera"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _reading_camera=threading.Lock())

    @property
    def label(self) -> Block | None:
        """The IsisCube object."""
        label = self._label
        return pickle.loads(label) if isinstance(label, bytes) else label

    def pack_label(self) -> None:
        """For an image that stays open. Thousands of parsed labels would stall every collection of garbage."""
        if isinstance(label := self._label, Block):
            _ = self.label_serial_numbers, self.placement, self.differs_from_label
            self._group_names = {fold(block.name) for block in label.blocks}
            self._label = pickle.dumps(label)

    @cached_property
    def differs_from_label(self) -> bool:
        """GDAL copies a label unchanged when it crops or reduces, so only the Dimensions there tell."""
        dimensions = label.descendant("Dimensions") if (label := self.label) else None
        if dimensions is None:
            return False
        sizes = (dimensions.get("Samples"), self.samples), (dimensions.get("Lines"), self.lines)
        return any(stated.isdecimal() and stated.lstrip("0") != str(actual) for stated, actual in sizes)

    @abstractmethod
    def _read_tile(self, band: int, columns: range, rows: range) -> Array:
        """The pixels at these 0-based places of one of the file's bands."""

    @property
    def mapping_group(self) -> Block | None:
        return self.label_group("Mapping")

    @cached_property
    def placement(self) -> Placement:
        return place(self.mapping_group, self.middle)

    @property
    def projection(self) -> Projection | None:
        return self.placement.projection

    @cached_property
    def _map_model(self) -> MapModel | None:
        return MapModel(self.projection) if self.projection else None

    @property
    def ground_model(self) -> GroundModel | None:
        """Its map projection, or else its camera. The first call may read the disk."""
        return self._map_model or self.camera

    @property
    def camera(self) -> Camera | None:
        """The camera of this band. The first call reads the disk. `camera_problem` says why there is none."""
        found = self._camera_or_problem()
        return found if isinstance(found, Camera) else None

    @property
    def camera_problem(self) -> str:
        found = self._camera_or_problem()
        return found if isinstance(found, str) else ""

    @property
    def is_ground_model_loaded(self) -> bool:
        """Whether `ground_model` can be had without the disk."""
        return self.band_numbers[self.band - 1] in self._cameras or self.projection is not None

    def with_camera(self, *, shape: str | None = None, linked: Path | None = None) -> Self:
        """The same image, with other choices for its camera. See `CameraSource`."""
        if (shape, linked) == (self.camera_source.shape, self.camera_source.linked):
            return self
        other = copy.copy(self)
        other.camera_source = replace(self.camera_source, shape=shape, linked=linked)
        other._cameras = {}
        return other

    def shares_cameras_with(self, other: "Image") -> bool:
        return self._cameras is other._cameras

    def _camera_or_problem(self) -> Camera | str:
        band = self.band_numbers[self.band - 1]
        if band not in self._cameras:
            with self._reading_camera:  # Two jobs that go through the same images would otherwise both read each.
                if band not in self._cameras:
                    self._cameras[band] = self._read_camera(band)
        return self._cameras[band]

    def _read_camera(self, band: int) -> Camera | str:
        if self.projection or self.mapping_group:
            return "No camera: it is map projected, so its pixels are no longer the camera's."
        try:
            label = self.whole_label() if self._label else None
            return self.camera_source.camera(self.path, label, band, (self.samples, self.lines))
        except MatchtoolError as error:
            return str(error)

    @property
    def files(self) -> tuple[Path, ...]:
        """The label's file, the pixels' file, and then any other files that the image reads."""
        main = self.path.absolute(), self._data
        return self.path, self._data, *(file for file in self.identity.files if file not in main)

    def has_changed(self) -> bool:
        """Whether its files differ from those that were opened. This asks the disk."""
        return self.identity.changed_file() is not None

    def check_unchanged(self) -> None:
        """Raise `ImageChanged` if its files differ from those that were opened. This asks the disk."""
        if name := self.identity.changed_file():
            self.release()
            for listener in change_listeners:
                listener()
            raise ImageChanged(f"{name}: the file has changed since the image was opened")

    def release(self) -> None:  # noqa: B027 - Most formats keep nothing.
        """Let go of whatever is kept open to make the next read quicker."""

    def is_same(self, other: "Image | None") -> bool:
        """Whether both give the same bands of the same version of the same files."""
        return other is not None and (self.identity, self.band_numbers) == (other.identity, other.band_numbers)

    @property
    def bands(self) -> int:
        return len(self.band_numbers)

    @cached_property
    def label_serial_numbers(self) -> list[str]:
        """The usual one first."""
        return serial_numbers_of(self.label) if self.label else []

    @property
    def label_serial_number(self) -> str | None:
        return next(iter(self.label_serial_numbers), None)

    @property
    def serial_number(self) -> str:
        """ISIS's serial number; or the file name, when the label gives none."""
        return self.label_serial_number or self.path.name

    def label_as_pvl(self) -> Any:
        """The label as a new `pvl.PVLModule`; None if the image has no ISIS or PDS3 label."""
        whole = self.whole_label()
        return to_module(without_hex_data(whole.root), whole.text) if whole else None

    def whole_label(self) -> WholeLabel | None:
        """The label with all its objects, read afresh from the disk."""
        whole = read_whole_label(self.path)
        self.check_unchanged()
        return whole

    def label_group(self, name: str) -> Block | None:
        if isinstance(self._label, bytes) and fold(name) not in self._group_names:
            return None
        return label.child(name) if (label := self.label) else None

    stated_target = ""
    """The body that a VICAR or PDS3 label names."""

    @property
    def target(self) -> str:
        groups = filter(None, (self.mapping_group, self.label_group("Instrument")))
        return next(filter(None, (group.get("TargetName") for group in groups)), "")

    @property
    def middle(self) -> tuple[float, float]:
        return (self.samples + 1) / 2, (self.lines + 1) / 2

    def contains(self, at: tuple[float, float], margin: float = 0.0) -> bool:
        return (
            0.5 + margin <= at[0] <= self.samples + 0.5 - margin and 0.5 + margin <= at[1] <= self.lines + 0.5 - margin
        )

    def in_band(self, band: int) -> Self:
        if band not in range(1, self.bands + 1):
            raise MatchtoolError(f"{self.path}: there is no band {band}; it has {self.bands}")
        other = copy.copy(self)
        other.band = int(band)
        return other

    def read(self, band: int = 1) -> Array:
        """A whole band as float64 [line, sample], scaled, with NaN for special pixels."""
        return self.in_band(band).window(0, 0, self.samples, self.lines)

    def window(self, left: int, top: int, width: int, height: int, step: int = 1) -> Array:
        """See `Raster.window`. Raises `ImageChanged` instead of mixing pixels from two versions of the file."""
        window = None
        band = self.band_numbers[self.band - 1]
        for x, y in self._tiles(left, top, width, height, step):
            tile = TILES.get((self.identity, band, step, x, y), partial(self._load_tile, band, x, y, step))
            piece = tile[max(top - y, 0) : top + height - y, max(left - x, 0) : left + width - x]
            if piece.shape == (height, width):
                return piece.astype(float, order="C")
            if window is None:
                window = np.full((height, width), np.nan)
            row, column = max(y - top, 0), max(x - left, 0)
            window[row : row + piece.shape[0], column : column + piece.shape[1]] = piece
        return np.full((height, width), np.nan) if window is None else window

    def forget_tiles(self) -> None:
        TILES.forget(lambda key: key[0] == self.identity)

    def is_cached(self, left: int, top: int, width: int, height: int, step: int) -> bool:
        band = self.band_numbers[self.band - 1]
        return all((self.identity, band, step, x, y) in TILES for x, y in self._tiles(left, top, width, height, step))

    def _load_tile(self, band: int, left: int, top: int, step: int) -> Array:
        columns = range(step // 2, self.samples, step)[left : left + TILE]
        rows = range(step // 2, self.lines, step)[top : top + TILE]
        try:
            return self._read_tile(band, columns, rows)
        finally:
            # Checking afterwards catches a change during the read too, and explains a read that it made fail.
            self.check_unchanged()

    def _tiles(self, left: int, top: int, width: int, height: int, step: int) -> Iterator[tuple[int, int]]:
        right = min(left + width, len(range(step // 2, self.samples, step)))
        bottom = min(top + height, len(range(step // 2, self.lines, step)))
        if max(left, 0) < right and max(top, 0) < bottom:
            for y in range(max(top, 0) // TILE * TILE, bottom, TILE):
                for x in range(max(left, 0) // TILE * TILE, right, TILE):
                    yield x, y
