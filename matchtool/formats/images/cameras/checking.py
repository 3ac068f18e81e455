"""Refuse a camera whose values cannot be right, before they give wrong answers."""

import numpy as np

from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.cameras.kinds import LINES_BEYOND_SPAN, LineScan, PushFrame


def checked(camera: Camera) -> Camera:
    optics, kind = camera.optics, camera.kind
    sizes = {
        "focal length": [optics.focal_length],
        "pixel pitch": [optics.pitch],
        "summing": optics.summing,
        "radii": camera.radii,
        "size": [*camera.crop.parent_size, *camera.crop.scale],
        "focal plane's scale": [abs(np.linalg.det(optics.to_focal_plane[:, 1:]))],
    }
    if isinstance(kind, LineScan):
        sizes["line rate"] = kind.rates[:, 1]
    if isinstance(kind, PushFrame):
        sizes["framelets"] = [kind.seconds, kind.height // max(optics.summing[1], 1e-9)]
    for name, values in sizes.items():
        if not all(1e-12 < value < 1e12 for value in values):
            raise CameraError(f"its {name} must be above 0, and of a real size")
    if isinstance(kind, LineScan):
        first, last = kind.known_lines(camera.sensor)
        if not (first <= camera.crop.parent_size[1] + LINES_BEYOND_SPAN and last >= -LINES_BEYOND_SPAN):
            raise CameraError("its pointing is for other times than its lines")
    return camera
