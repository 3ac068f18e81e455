"""Open an image by its content, with ISIS's rules for names."""

from os import PathLike
from pathlib import Path

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.source import CameraSource
from matchtool.formats.images.cube import Cube, locate_pixels
from matchtool.formats.images.gdal_image import GdalImage
from matchtool.formats.images.identity import Identity, ImageChanged
from matchtool.formats.images.image import Image
from matchtool.formats.images.labels import ISIS_LABEL, read_label
from matchtool.formats.images.signatures import is_tiff
from matchtool.formats.paths import as_path, existing_image, expand_variables, split_bands
from matchtool.formats.text import read_head
from matchtool.geometry.shapes import Terrain

OPENING_TRIES = 3


def open_image(path: str | PathLike[str]) -> Image:
    """Open an image. Its pixels are read only when they are needed.

    Parameters
    ----------
    path
        A cube, or a file in any of the formats read through GDAL. `name+2` or `name+1,3-5` selects bands.
    """
    name, bands = split_bands(str(path) if as_path(path).is_file() else expand_variables(str(path)))
    file = existing_image(Path(name))
    if file is None:
        cause = "this is a folder, not an image" if Path(name).is_dir() else "no such file"
        raise MatchtoolError(f"{name}: {cause}")
    image = _open_steadily(file)
    image.camera_source = CameraSource(open_terrain)
    if bands:
        numbers: list[int] = []
        for run in bands.split(","):
            first, last = int(run.split("-")[0]), int(run.split("-")[-1])
            if not 1 <= min(first, last) <= max(first, last) <= image.bands:
                raise MatchtoolError(f"{path}: there is no band {run}; it has {image.bands}")
            numbers += range(first, last + 1) if first <= last else range(first, last - 1, -1)
        image.band_numbers = numbers
    return image


def open_terrain(path: Path) -> Terrain:
    """A DEM, as the shape for a camera."""
    image = open_image(path)
    if image.projection is None or not image.projection.ellipsoid.is_known:
        raise MatchtoolError(f"{path}: it cannot be a DEM. {image.placement.doubt or 'It has no map projection.'}")
    values = image.window(max(0, image.samples // 2 - 64), max(0, image.lines // 2 - 64), 128, 128)
    shares = values[np.isfinite(values)] / image.projection.ellipsoid.equatorial
    if len(shares) and (abs(1000 * shares - 1) < 0.005).all():
        raise MatchtoolError(f"{path}: its values seem to be radii in kilometres, and a DEM's must be in metres")
    holds_heights = bool(len(shares)) and bool(np.median(shares) < 1 / 3)
    size = image.samples, image.lines
    return Terrain(str(image.path.absolute()), image, size, image.projection, image.target, holds_heights)


def _open_steadily(path: Path) -> Image:
    """Open again if the file changed meanwhile, since the label read may then be a mix of two."""
    for _ in range(OPENING_TRIES):
        image = _open(path)
        if not image.has_changed():
            return image
        image.release()
    raise ImageChanged(f"{path}: the image is still being written")


def _open(path: Path) -> Image:
    identity = Identity().including(path)
    head = read_head(path)
    if not ISIS_LABEL.search(head, 0, 4096):
        detached = path.with_suffix(".lbl")
        if path.suffix == ".cub" and detached.is_file() and ISIS_LABEL.search(read_head(detached)):
            return _open(detached)
        return GdalImage(path, identity)
    label = read_label(path, head)
    core, data, identity = locate_pixels(path, label, identity)
    if core.get("Format").lower() in ("geotiff", "gtiff") or (core.get("^DnFile") and is_tiff(data)):
        return GdalImage(path, identity, label, data)
    return Cube(path, label, core, data, identity)
