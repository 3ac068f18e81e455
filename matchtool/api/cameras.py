"""Cameras for scripts."""

from os import PathLike

from matchtool.api.arguments import FileName, refusal
from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.csm import holds_csm, read_csm_file
from matchtool.formats.images.cameras.source import CameraSource
from matchtool.formats.images.opening import open_image, open_terrain
from matchtool.formats.paths import as_path
from matchtool.geometry.cameras.camera import Camera, CameraError


def open_camera(path: FileName, band: int = 1, shape: FileName | None = None) -> Camera:
    """The camera of an image. If there is none, the `MatchtoolError` says why.

    Parameters
    ----------
    path
        A cube that has been through spiceinit or csminit, an image with an ISD or CSM state beside it, or such a file.
    band
        Counted from 1. THEMIS and the LRO WAC have a camera for each band.
    shape
        "ellipsoid", a DEM's path, or None for the DEM that the label names if it is at hand, and else the ellipsoid.
    """
    if not isinstance(shape, str | PathLike | None):
        raise refusal("shape", '"ellipsoid", the path of a DEM, or None', shape)
    if not hasattr(band, "__index__"):
        raise refusal("band", "a whole number", band)
    source = CameraSource(open_terrain, None if shape is None else str(shape))
    file = as_path(path)
    try:
        if file.is_file() and holds_csm(file):
            return source.shaped(read_csm_file(file))
    except CameraError as error:
        raise MatchtoolError(f"{file}: no camera, because {error}") from None
    image = open_image(path).with_camera(shape=source.shape).in_band(int(band))
    if image.camera is None:
        raise MatchtoolError(f"{image.path}: {image.camera_problem}")
    return image.camera
