"""The JSON of an ISD or CSM state, with every value checked as it is taken."""

import json
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.cameras import distortion
from matchtool.geometry.cameras.camera import CameraError

DISTORTION_TYPES = {
    0: "radial",
    1: "transverse",
    2: "kaguyalism",
    3: "dawnfc",
    4: "lrolrocnac",
    5: "cahvor",
    7: "radtan",
    8: "kplo_shadowcam",
}
_COEFFICIENTS = {"radial": 3, "transverse": 20, "kaguyalism": 10, "cahvor": 5, "radtan": 5}


class Values:
    """Keys are paths, such as `radii.semimajor`."""

    def __init__(self, text: str) -> None:
        try:
            # A state often has the model's name on a line before it.
            self._content = json.loads(text[text.index("{") : text.rindex("}") + 1])
        except (ValueError, RecursionError) as error:
            cause = f": {error}" if isinstance(error, json.JSONDecodeError) else ""
            raise CameraError(f"it is not JSON{cause}") from None

    def get(self, key: str) -> Any:
        value = self._content
        for name in key.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        return value

    def numbers(self, key: str, least: int = 1) -> Array:
        if self.get(key) is None:
            raise CameraError(f"it has no {key}")
        try:
            values = np.array(self.get(key), float).ravel()
        except (TypeError, ValueError, OverflowError):
            values = np.array([np.nan])
        if len(values) < least or not (abs(values) < 1e30).all():
            raise CameraError(f"its {key} must be {'a number' if least == 1 else f'at least {least} numbers'}")
        return values

    def number(self, key: str) -> float:
        return float(self.numbers(key)[0])

    def pair(self, first: str, second: str) -> tuple[float, float]:
        return self.number(first), self.number(second)

    def rows(self, key: str, width: int, count: int | None = None) -> Array:
        values = self.numbers(key, width)
        if len(values) % width or count not in (None, len(values) // width):
            raise CameraError(f"its {key} must have {width} numbers for each time")
        return values.reshape(-1, width)


def to_focal_plane(to_samples: Array, to_lines: Array) -> Array:
    """The inverse of the map from the focal plane to the detector."""
    matrix = np.array([(1, 0, 0), to_samples[:3], to_lines[:3]])
    if not abs(np.linalg.det(matrix)) > 1e-12:
        raise CameraError("its map from the focal plane to the detector has no inverse")
    return np.linalg.inv(matrix)[1:]


def padded(values: Array, length: int) -> Array:
    return np.concatenate([values, np.zeros(length)])[:length]


def distortion_named(name: str, given: Array, focal_length: float) -> distortion.Distortion:
    k = padded(given, _COEFFICIENTS.get(name, 1))
    match name:
        case "radial":
            return distortion.odk(k)
        case "transverse":
            return distortion.Cubic(k[:10], k[10:], adds=True)
        case "kaguyalism":
            return distortion.Kaguya(k[1:5], k[6:], k[[0, 5]])
        case "dawnfc":
            return distortion.k1(k[0], adds=True)
        case "lrolrocnac":
            return distortion.LroNac(k[0])
        case "cahvor":
            return distortion.odk(k, (k[3], k[4]))
        case "radtan":
            scale = np.eye(2) * focal_length
            return distortion.OpenCv(k[[0, 1, 4]], k[2:4], np.eye(2) / max(focal_length, 1e-12), scale, adds=True)
        case "kplo_shadowcam":
            return distortion.Cubic((0, 1), (0, 0, 1, 0, 0, 0, 0, 0, 0, k[0]))
    raise CameraError(f"its distortion, {name[:40]}, is not supported")
