"""Refuse an ISD or a DEM that cannot serve the images that it was chosen for."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.source import SMOOTH
from matchtool.formats.images.image import Image
from matchtool.geometry.cameras.camera import Camera

MOST_TRIED = 20
"""Images in which to look for a camera, since each try reads the disk."""
RADIUS_SLACK = 0.03


def linked_camera(image: Image, file: Path) -> Camera:
    linked = image.with_camera(shape=SMOOTH, linked=file)
    if linked.camera is None:
        raise MatchtoolError(f"{file.name} cannot be linked to {image.path.name}. {linked.camera_problem}")
    return linked.camera


def check_body(dem: Image, images: Iterable[Image], target: str = "") -> None:
    """Compare a DEM with the first of `images` that has a camera, or else with the network's `target`."""
    if dem.projection is None or not dem.projection.ellipsoid.is_known:
        raise MatchtoolError(f"{dem.path}: it cannot be a DEM. {dem.placement.doubt or 'It has no map projection.'}")
    raw = (image for image in images if image.projection is None)
    image = next((image for image in islice(raw, MOST_TRIED) if image.camera), None)
    ours = (image and image.target) or target
    names = {name.lower() for name in (dem.target, ours)}
    is_named = names.isdisjoint(("", "unknown"))
    if is_named and len(names) > 1:
        whose = image.path.name if image and image.target else "the network"
        raise MatchtoolError(f"{dem.path}: this DEM is of {dem.target}, but {whose} is of {ours}")
    if image and image.camera:
        # Maps of one irregular body use spheres of quite different sizes, so agreeing names count for more.
        slack = 0.4 if is_named else RADIUS_SLACK
        radius, radii = dem.projection.ellipsoid.equatorial, image.camera.radii
        if not radii.min() * (1 - slack) < radius < radii.max() * (1 + slack):
            raise MatchtoolError(
                f"{dem.path}: this DEM is of another body. Its radius is {radius / 1000:,.1f} km, and that of "
                f"{image.path.name} is {radii.mean() / 1000:,.1f} km"
            )
