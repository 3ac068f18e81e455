"""Whole-image alignment, for scripts."""

from dataclasses import dataclass
from os import PathLike

from matchtool.api.arguments import FileName, refusal
from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import either
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.tasks.building import aligning


@dataclass(frozen=True, eq=False)
class Alignment:
    """The affine map between two images."""

    matrix: Array
    """Shape (2, 3). It takes (sample, line, 1) in the first image to (sample, line) in the second."""
    method: str
    """The method that found it."""
    confidence: float
    """The share of the patches tried in the overlap that agree with it, from 0 to 1."""
    rms: float
    """How far those patches lie from it, in pixels of the coarser image."""


def align_images(
    first: Image | FileName, second: Image | FileName, *, method: str = aligning.AUTO, progress: Progress = silent
) -> Alignment:
    """Find the affine map between two images with no ties, as `matchtool align` does.

    If the pixels confirm no map, `MatchtoolError` is raised.

    Parameters
    ----------
    first, second
        Opened images, or their files. Band 1 is used.
    method
        "geometry", "features", "phase", "structure" or "svd"; or "auto" to try them in turn. "geometry" starts from
        the cameras or map projections, and "structure" searches rotation and scale. Both work when the sun differs.
    progress
        Called with the share of the work done, from 0 to 1.
    """
    methods = [aligning.AUTO, *aligning.METHODS]
    if method not in methods:
        raise refusal("method", either(methods), method)
    found = aligning.align(_opened(first), _opened(second), method, progress)
    return Alignment(found.matrix, found.method, found.confidence, found.rms)


def _opened(image: Image | FileName) -> Image:
    if isinstance(image, Image):
        return image
    if not isinstance(image, str | PathLike):
        raise refusal("An image", "an opened image or a file's name", image)
    return open_image(image)
