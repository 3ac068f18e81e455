"""Refuse an ISD, a DEM or a basemap that cannot serve the images that it was chosen for."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.source import SMOOTH
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_terrain
from matchtool.geometry.cameras.camera import Camera

MOST_TRIED = 20
"""Images in which to look for a camera, since each try reads the disk."""
RADIUS_SLACK = 0.03


def linked_camera(image: Image, file: Path, others: Iterable[Image] = ()) -> Camera:
    """The body must be that of the image's own camera, or else of the first of `others` that has one."""
    linked = image.with_camera(shape=SMOOTH, linked=file)
    if linked.camera is None:
        raise MatchtoolError(f"{file.name} cannot be linked to {image.path.name}. {linked.camera_problem}")
    known = _first_with_camera([image.with_camera(shape=SMOOTH), *(each for each in others if each is not image)])
    if known and known.camera and not 0.8 < linked.camera.radii.mean() / known.camera.radii.mean() < 1.25:
        raise MatchtoolError(
            f"{file.name} is for another body. Its radius is {linked.camera.radii.mean() / 1000:,.1f} km, and that of "
            f"{known.path.name} is {known.camera.radii.mean() / 1000:,.1f} km"
        )
    return linked.camera


def _first_with_camera(images: Iterable[Image]) -> Image | None:
    raw = (image for image in images if image.projection is None)
    return next((image for image in islice(raw, MOST_TRIED) if image.camera), None)


def check_body(dem: Image, images: Iterable[Image], target: str = "") -> None:
    """Compare a DEM with the first of `images` that has a camera, or else with the network's `target`."""
    check_map_body(dem, open_terrain(dem.path).projection.ellipsoid.equatorial, "DEM", images, target)


def check_map_body(mapped: Image, radius: float, kind: str, images: Iterable[Image], target: str = "") -> None:
    """The same for any map, given its equatorial radius. `kind` is what to call it."""
    image = _first_with_camera(images)
    ours = (image and image.target) or target
    names = {name.lower() for name in (mapped.target, ours)}
    is_named = names.isdisjoint(("", "unknown"))
    if is_named and len(names) > 1:
        whose = image.path.name if image and image.target else "the network"
        raise MatchtoolError(f"{mapped.path}: this {kind} is of {mapped.target}, but {whose} is of {ours}")
    if image and image.camera:
        # Maps of one irregular body use spheres of quite different sizes, so agreeing names count for more.
        slack = 0.4 if is_named else RADIUS_SLACK
        radii = image.camera.radii
        if not radii.min() * (1 - slack) < radius < radii.max() * (1 + slack):
            raise MatchtoolError(
                f"{mapped.path}: this {kind} is of another body. Its radius is {radius / 1000:,.1f} km, and that of "
                f"{image.path.name} is {radii.mean() / 1000:,.1f} km"
            )
