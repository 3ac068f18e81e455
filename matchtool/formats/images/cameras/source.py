"""Choose an image's camera and its shape."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.checking import checked
from matchtool.formats.images.cameras.csm import csm_beside, parse_csm, read_csm_file
from matchtool.formats.images.cameras.cube_camera import crop_of, keywords_of, name_of, read_cube_camera
from matchtool.formats.images.labels import WholeLabel
from matchtool.formats.paths import expand_variables
from matchtool.formats.pvl import Block
from matchtool.formats.text import decode
from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.cameras.keywords import Keywords
from matchtool.geometry.shapes import Terrain

SMOOTH = "ellipsoid"


@dataclass(frozen=True)
class CameraSource:
    open_terrain: Callable[[Path], Terrain]
    """Given by the opener of images, since a DEM is an image too."""
    shape: str | None = None
    """`SMOOTH`, a DEM's path, or None for the DEM that the label names if it is at hand."""
    linked: Path | None = None
    """An ISD or state that the user chose. It takes the place of the image's own camera."""

    def camera(self, path: Path, label: WholeLabel | None, band: int, size: tuple[int, int]) -> Camera:
        """The error's text is a sentence that names the instrument, and not the image."""
        keys = keywords_of(label or WholeLabel(path, Block("", "")), band, size)
        if self.linked:
            return self.shaped(_from_file(self.linked, keys), keys)
        try:
            camera = _own(label, keys)
        except MatchtoolError as error:
            instrument = f" for {name_of(keys)}" if name_of(keys) else ""
            problem = f"No camera{instrument}: {str(error).removeprefix(f'{path}: ').rstrip('.')}."
            beside = csm_beside(path)
            if beside is None:
                raise CameraError(problem) from None
            try:
                camera = _from_file(beside, keys, must_fit=True)
            except CameraError as second:
                raise CameraError(f"{problem} {second}" if label else str(second)) from None
        return self.shaped(camera, keys)

    def shaped(self, camera: Camera, keys: Keywords | None = None) -> Camera:
        if self.shape == SMOOTH:
            return camera
        if self.shape:
            return _on_terrain(camera, self.open_terrain(Path(self.shape)), keys)
        named = _named_dem(keys) if keys else ""
        if not named:
            return camera
        path = _located(named)
        try:
            if path.is_file():
                return _on_terrain(camera, self.open_terrain(path), keys)
            cause = "is not at hand"
        except MatchtoolError:
            cause = "cannot be used as a DEM"
        warning = f"Its shape model {path.name} {cause}, so the ellipsoid is used."
        return replace(camera, warnings=(*camera.warnings, warning), missing_shape=path.name)


def _own(label: WholeLabel | None, keys: Keywords) -> Camera:
    if label is None:
        raise CameraError("it has no ISIS label, and no ISD or CSM state lies beside it")
    _check_size(label, keys)
    if state := label.find("String", "CSMState"):
        return _fitted(parse_csm(decode(label.data(state))), keys)
    return read_cube_camera(label, keys)


def _check_size(label: WholeLabel, keys: Keywords) -> None:
    """GDAL keeps a cube's label when it crops or reduces, and records nothing of what it did."""
    size = label.root.descendant("Dimensions")
    if size and (size.get("Samples"), size.get("Lines")) != tuple(map(str, keys.parent_size)):
        raise CameraError("it is not the size that its label gives, so it was cropped or reduced outside ISIS")


def _from_file(path: Path, keys: Keywords, must_fit: bool = False) -> Camera:
    """A file that merely has the image's name `must_fit` its size too."""
    try:
        camera = _fitted(read_csm_file(path), keys)
        if must_fit and camera.crop.parent_size != crop_of(keys).parent_size:
            raise CameraError("it is for an image of another size")
    except MatchtoolError as error:
        raise CameraError(f"No camera from {path.name}: {str(error).removeprefix(f'{path}: ')}.") from None
    return replace(camera, instrument=f"{camera.instrument}, from {path.name}")


def _fitted(camera: Camera, keys: Keywords) -> Camera:
    """A CSM model is of the parent image, so a cube's crop still applies."""
    crop = crop_of(keys)
    if camera.crop.parent_size == crop.parent_size:
        return checked(replace(camera, crop=crop))
    theirs, ours = ("{:.0f} by {:.0f}".format(*size) for size in (camera.crop.parent_size, crop.parent_size))
    warning = f"Its CSM model is for an image of {theirs} pixels, not {ours}, so the ground may be wrong."
    return checked(replace(camera, crop=crop._replace(parent_size=camera.crop.parent_size), warnings=(warning,)))


def _on_terrain(camera: Camera, terrain: Terrain, keys: Keywords | None) -> Camera:
    # Small bodies are named in several ways, such as "4 Vesta".
    ours, theirs = sorted([keys.text("TargetName") if keys else "", terrain.target.upper()], key=len)
    is_named_otherwise = ours not in theirs and "UNKNOWN" not in (ours, theirs)
    if is_named_otherwise or not 0.5 < terrain.projection.ellipsoid.equatorial / camera.radii.mean() < 1.5:
        raise MatchtoolError(f"{terrain.name}: this DEM is of another body than the camera's")
    return camera.on(terrain)


def _named_dem(keys: Keywords) -> str:
    names = (name for keyword in ("ElevationModel", "ShapeModel") for name in keys.texts(keyword, "Kernels"))
    return next((name for name in names if name.lower() not in ("", "null")), "")


def _located(name: str) -> Path:
    """Without ISIS's preferences, `$base` and its like are folders of $ISISDATA."""
    expanded = expand_variables(name)
    data = os.environ.get("ISISDATA") or os.environ.get("ISIS3DATA")
    if data and expanded.startswith("$"):
        folder, _, rest = expanded[1:].partition("/")
        return Path(data, folder.lower(), rest)
    return Path(expanded)
