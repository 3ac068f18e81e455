"""Community Sensor Model cameras: an ISD or a state, in a file of its own or in a cube."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from matchtool.base.wording import shortened
from matchtool.formats.images.cameras.checking import checked
from matchtool.formats.images.cameras.csm_isd import read_isd
from matchtool.formats.images.cameras.csm_state import read_state
from matchtool.formats.images.cameras.csm_values import Values
from matchtool.formats.text import read_head, read_text
from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.cameras.poses import ReversedPose

LARGEST_MEGABYTES = 256
_IS_FRAME = {"USGS_ASTRO_FRAME_SENSOR_MODEL": True, "USGS_ASTRO_LINE_SCANNER_SENSOR_MODEL": False}
_ENDINGS = (".adjusted_state.json", ".state.json", ".json", ".isd.json", ".isd")
"""An adjusted model is preferred to the one that it was made from."""


def holds_csm(path: Path) -> bool:
    return read_head(path, 4096).lstrip().startswith(("{", "USGS_ASTRO"))


def csm_files_beside(image: Path) -> list[Path]:
    """In order of preference."""
    paths = (image.parent / f"{stem}{ending}" for ending in _ENDINGS for stem in (image.stem, image.name))
    return [path for path in paths if os.path.isfile(path)]


def csm_beside(image: Path) -> Path | None:
    return next(iter(csm_files_beside(image)), None)


def read_csm_file(path: Path) -> Camera:
    return parse_csm(read_text(path, "an ISD or CSM state", LARGEST_MEGABYTES))


def parse_csm(text: str) -> Camera:
    values = Values(text)
    state_name, isd_name = values.get("m_modelName"), values.get("name_model")
    name = str(state_name or isd_name or "")
    if not name:
        raise CameraError("it is neither an ISD nor a CSM state")
    if name not in _IS_FRAME:
        raise CameraError(f"its model, {shortened(name)}, is not supported")
    camera = checked((read_state if state_name else read_isd)(values, _IS_FRAME[name]))
    camera = replace(camera, is_csm=True)
    starts, directions = camera.rays([np.divide(camera.crop.parent_size, 2)])
    if starts[0] @ directions[0] > 0:
        return replace(camera, pose=ReversedPose(camera.pose.span, camera.pose))
    return camera
