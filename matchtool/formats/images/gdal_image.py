"""Every image that is not a plain ISIS cube, read through rasterio."""

import re
import threading
import warnings
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cube import scaling_of
from matchtool.formats.images.identity import Identity
from matchtool.formats.images.image import Image
from matchtool.formats.images.json_labels import embedded_label
from matchtool.formats.images.labels import WholeLabel, read_whole_label
from matchtool.formats.images.pds_mapping import mapping_of_pds
from matchtool.formats.images.pixels import NULL, PIXEL_TYPES, SPECIAL_VALUES, PixelType, to_floats
from matchtool.formats.images.placement import Georeference, Placement, place
from matchtool.formats.pvl import Block

DRIVERS = ("GTiff", "PDS", "PDS4", "VICAR", "ISIS2", "JP2OpenJPEG", "PNG", "JPEG", "ISIS3")
"""Formats such as VRT are left out: they can make GDAL fetch from the network."""
PDS_DRIVERS = ("PDS", "ISIS2")
UNPLACED = (1, 0, 0, 0, 1, 0)
"""The geotransform that GDAL gives a file that has none."""
SIDE_FILES = (".aux.xml", ".msk", ".ovr")
"""Endings of the files in which GDAL looks for scaling and no-data values, a mask and overviews."""
MOST_OPEN = 24
_idle: OrderedDict[int, tuple[Identity, Any]] = OrderedDict()
_idle_lock = threading.Lock()


class GdalImage(Image):
    def __init__(self, path: Path, identity: Identity, label: Block | None = None, data: Path | None = None) -> None:
        self._data = (data or path).absolute()
        super().__init__(path, label, 0, identity.including(*(Path(f"{self._data}{end}") for end in SIDE_FILES)))
        self._include_other_files()
        with self._dataset() as dataset:
            self.file_bands = dataset.count
            self.band_numbers = range(1, dataset.count + 1)
            if not dataset.count or "complex" in dataset.dtypes[0]:
                raise MatchtoolError(f"{path}: it holds no band of real numbers")
            self.samples, self.lines = dataset.width, dataset.height
            self.format, self.pixel_type = dataset.driver, dataset.dtypes[0]
            self._has_text_label = label is not None or self.format in PDS_DRIVERS
            if label is None and (root := embedded_label(dataset)):
                self._label = root.child("IsisCube")
            self.stated_target = _stated_target(dataset)
            self._scalings = list(zip(dataset.offsets, dataset.scales, strict=True))
            self._crs, self._transform = dataset.crs.to_wkt() if dataset.crs else "", tuple(dataset.transform)[:6]
        dtype = np.dtype(self.pixel_type)
        isis = next((kind for kind in PIXEL_TYPES.values() if np.dtype(kind.dtype) == dtype), PixelType(dtype.str))
        self._kind = isis if self.label or dtype.kind == "f" else PixelType(dtype.str)
        pixels = self.label.descendant("Pixels") if self.label else None
        if label and pixels and dtype.kind != "f":
            self._scalings = [scaling_of(path, pixels)] * self.bands

    @cached_property
    def mapping_group(self) -> Block | None:
        if self.format not in PDS_DRIVERS:
            return self.label_group("Mapping")
        try:
            return mapping_of_pds(read_whole_label(self.path).root)
        except MatchtoolError:  # GDAL reads some labels that we cannot, and its CRS then serves.
            return None

    @cached_property
    def placement(self) -> Placement:
        group = self.mapping_group
        if group and self._has_text_label:
            # GDAL's CRS is only its own reading of the same label.
            found = place(group, self.middle)
            if found.projection:
                return found
        if self._transform != UNPLACED:
            return place(group, self.middle, Georeference(self._transform, self._crs))
        size = self.label.descendant("Dimensions") if self.label else None
        if group and size and (size.get("Samples"), size.get("Lines")) != (str(self.samples), str(self.lines)):
            return Placement(doubt="It is not the size that its label gives, and has no geotransform to place it.")
        return place(group, self.middle)

    def whole_label(self) -> WholeLabel | None:
        if self._has_text_label:
            return super().whole_label()
        with self._dataset() as dataset:
            root = embedded_label(dataset)
        self.check_unchanged()
        return WholeLabel(self.path, root) if root else None

    def release(self) -> None:
        with _idle_lock:
            keys = [key for key, (identity, _) in _idle.items() if identity == self.identity]
            datasets = [_idle.pop(key)[1] for key in keys]
        for dataset in datasets:
            dataset.close()

    def _include_other_files(self) -> None:
        """Only GDAL knows which files a label leads to. It has read them unstamped, so it must open them again."""
        with self._dataset() as dataset:
            whole = self.identity.including(*map(Path, dataset.files))
        if whole != self.identity:
            self.release()
            self.identity = whole

    @contextmanager
    def _dataset(self) -> Iterator[Any]:
        """A dataset that no other thread is using. A few stay open, since some formats decode from the top."""
        import rasterio

        with _idle_lock:
            key = next((key for key, (identity, _) in _idle.items() if identity == self.identity), None)
            dataset = None if key is None else _idle.pop(key)[1]
        try:
            # Without a limit, GDAL's own cache would double the memory that the tile cache allows.
            with rasterio.Env(GDAL_CACHEMAX=64 << 20):
                if dataset is None:
                    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
                    dataset = rasterio.io.DatasetReader(self._data, driver=list(DRIVERS))
                yield dataset
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
            cause = str(error.__cause__ or error)
            if "not recognized" in cause:
                cause = "it is not a cube, GeoTIFF, PDS, VICAR, ISIS2, JPEG 2000, PNG or JPEG image"
            raise MatchtoolError(f"{self._data}: cannot be read: {cause}") from error
        with _idle_lock:
            _idle[id(dataset)] = self.identity, dataset
            while len(_idle) > MOST_OPEN:
                _idle.popitem(last=False)[1][1].close()

    def _read_tile(self, band: int, columns: range, rows: range) -> Array:
        window = [
            (places[0] - places.step // 2, min(places[-1] - places.step // 2 + places.step, size))
            for places, size in ((rows, self.lines), (columns, self.samples))
        ]
        with self._dataset() as dataset:
            stored = dataset.read(band, window=tuple(window), out_shape=(len(rows), len(columns)), masked=True)
        values = to_floats(stored.data, self._kind, *self._scalings[band - 1])
        missing = np.ma.getmaskarray(stored) & (values == values)
        values[missing | (stored.data != stored.data)] = SPECIAL_VALUES[NULL]
        return values


def _stated_target(dataset: Any) -> str:
    name = dataset.tags().get("TARGET_NAME", "") if dataset.driver in PDS_DRIVERS else ""
    if dataset.driver == "VICAR":
        # rasterio cuts this JSON in two at its first colon. The last task in the history has the last word.
        label = "".join(f"{start}:{rest}" for start, rest in dataset.tags(ns="json:VICAR").items())
        name = ["", *re.findall(r'"TARGET(?:_NAME)?"\s*:\s*"([^"]*)"', label)][-1]
    name = name.strip("\"' ")
    return name.title() if re.fullmatch(r"[\w -]+", name) and name.upper() not in ("UNK", "NULL") else ""
