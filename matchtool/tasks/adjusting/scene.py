"""Read the cameras that an adjustment needs."""

import os
from pathlib import Path

from matchtool.adjustment.orientation import orient
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.cameras.camera import Camera
from matchtool.network.network import Network
from matchtool.tasks.adjusting.gathering import Scene, rows_in_use
from matchtool.tasks.adjusting.jigsaw import settings_of
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog, image_names, open_listed


class NoCameras(MatchtoolError):
    """None of the images with a measure has a camera."""


class BadHeldList(MatchtoolError):
    """The list of held images cannot be followed."""


def camera_of(catalog: Catalog, serial: str) -> Camera | None:
    image = catalog.image(serial)
    return image.camera if image else None


def lack_of_camera(catalog: Catalog, serial: str) -> str:
    image = catalog.image(serial)
    return image.camera_problem if image else catalog.absence(serial)


def read_scene(network: Network, catalog: Catalog, values: Values, progress: Progress = silent) -> Scene:
    settings = settings_of(values)
    cameras = {serial: camera_of(catalog, serial) for serial in tracked(network.serials, progress)}
    orientations = {serial: orient(camera, settings) for serial, camera in cameras.items() if camera}
    if not cameras:
        raise MatchtoolError("There is nothing to adjust: the network has no measures.")
    if not orientations:
        first = network.serials[0]
        why = f"{catalog.name(first)}: {lack_of_camera(catalog, first)}"
        raise NoCameras(f"An adjustment needs cameras, and no image has one. {why}")
    try:
        held = _held_serials(catalog, values["HELDLIST"]) if values["HELDLIST"] else set()
    except MatchtoolError as error:
        raise BadHeldList(f"HELDLIST cannot be used. {error}") from None
    return Scene(orientations, held & orientations.keys(), settings)


def are_updated(network: Network, catalog: Catalog, progress: Progress = silent) -> bool:
    """Whether jigsaw has updated the camera of every image with a measure in use. It stops at the first no."""
    serials = network.serials_among(rows_in_use(network, network.live_records))
    cameras = (camera_of(catalog, serial) for serial in tracked(serials, progress))
    return bool(serials) and all(camera and camera.pose.is_adjusted for camera in cameras)


def _held_serials(catalog: Catalog, path: Path) -> set[str]:
    def identities(image: Image) -> list[str]:
        return [os.path.realpath(image.path), *image.label_serial_numbers[:1]]

    known = {
        name: serial for serial, entry in catalog.entries.items() if entry.image for name in identities(entry.image)
    }
    held = set()
    for entry in open_listed(image_names([str(path)])):
        if entry.image is None:
            raise MatchtoolError(f"{path}: {entry.problem}")
        serial = next((known[name] for name in identities(entry.image) if name in known), None)
        if serial is None:
            raise MatchtoolError(f"{path}: the held image {entry.file_name} is not among the network's images")
        if camera_of(catalog, serial) is None:
            raise MatchtoolError(f"{path}: {entry.file_name} cannot be held. {lack_of_camera(catalog, serial)}")
        held.add(serial)
    return held
