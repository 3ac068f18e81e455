"""Write cubes of ISIS's ideal camera, with the tables that spiceinit would attach."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.images.cameras.tables import METRES_A_KILOMETRE
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.images.labels import group, keyword
from matchtool.formats.images.output_label import Attachment
from matchtool.formats.pvl import Block, group_text, quote

_POSITION_FIELDS = ("J2000X", "J2000Y", "J2000Z", "ET")
_ROTATION_FIELDS = ("J2000Q0", "J2000Q1", "J2000Q2", "J2000Q3", "ET")


@dataclass(frozen=True, eq=False)
class IdealCamera:
    """Its x runs along the samples, y along the lines, and z towards the ground. The body does not turn."""

    times: Array
    """One for a frame. A line scanner has two or more, which span the image."""
    places: Array
    """(n, 3) body-fixed metres."""
    rotations: Array
    """(n, 3, 3), from the body's frame to the camera's."""
    sun: Array
    focal_length: float
    """In millimetres, like `pitch`."""
    pitch: float = 0.01
    target: str = "Moon"
    body_code: int = 301
    radii: tuple[float, float, float] = (1_737_400.0, 1_737_400.0, 1_737_400.0)
    shape_model: str = "Null"


def table(name: str, fields: Sequence[str], values: Array, keywords: Mapping[str, object] | None = None) -> Attachment:
    data = np.asarray(values, "<f8").tobytes()
    stated = {"Name": name, "Bytes": len(data), "Records": len(values), "ByteOrder": "Lsb", **(keywords or {})}
    columns = [group("Field", {"Name": field, "Type": "Double", "Size": 1}) for field in fields]
    statements = [keyword(key, value) for key, value in stated.items()]
    return Attachment(Block("Object", "Table", statements=statements, blocks=columns), data)


def write_ideal_cube(path: Path, pixels: Array, camera: IdealCamera, groups: str = "") -> None:
    """`groups` is more PVL text to go inside IsisCube."""
    lines, samples = pixels.shape
    write_cube(path, pixels, camera_groups(camera, samples, lines) + groups, camera_objects(camera))


def camera_groups(camera: IdealCamera, samples: int, lines: int) -> str:
    is_frame = len(camera.times) == 1
    instrument = {
        "SpacecraftName": "IdealSpacecraft",
        "InstrumentId": "IdealCamera",
        "TargetName": quote(camera.target),
        "SampleDetectors": samples,
        "LineDetectors": lines if is_frame else 1,
        "InstrumentType": "FRAMING" if is_frame else "LINESCAN",
        "EphemerisTime": f"{camera.times[0]:.3f}",
        "ExposureDuration": f"{1000 * float(np.ptp(camera.times)) / lines!r} <milliseconds>",
        "FocalLength": camera.focal_length,
        "PixelPitch": camera.pitch,
        "FocalPlaneXDependency": "SAMPLE",
        "TransX": 1,
        "TransY": 1,
    }
    kernels = {
        "NaifFrameCode": -1,
        **dict.fromkeys(("TargetPosition", "InstrumentPointing", "InstrumentPosition"), "Table"),
        "ShapeModel": quote(camera.shape_model),
        "CameraVersion": 1,
    }
    return group_text("Instrument", dict(instrument), "  ") + group_text("Kernels", dict(kernels), "  ")


def camera_objects(camera: IdealCamera) -> list[Attachment]:
    return [*_tables(camera), _naif_keywords(camera)]


def _tables(camera: IdealCamera) -> list[Attachment]:
    from scipy.spatial.transform import Rotation

    times = camera.times
    quaternions = np.roll(Rotation.from_matrix(camera.rotations).as_quat(), 1, axis=1)
    span = {"CkTableStartTime": float(times[0]), "CkTableEndTime": float(times[-1])}
    linear = {"CacheType": "Linear"}
    return [
        table("InstrumentPointing", _ROTATION_FIELDS, np.c_[quaternions, times], span),
        table("InstrumentPosition", _POSITION_FIELDS, np.c_[camera.places / METRES_A_KILOMETRE, times], linear),
        table("BodyRotation", _ROTATION_FIELDS, np.array([(1, 0, 0, 0, times[0])])),
        table("SunPosition", _POSITION_FIELDS, np.array([(*(camera.sun / METRES_A_KILOMETRE), times[0])]), linear),
    ]


def _naif_keywords(camera: IdealCamera) -> Attachment:
    values = {
        "BODY_CODE": camera.body_code,
        f"BODY{camera.body_code}_RADII": [radius / METRES_A_KILOMETRE for radius in camera.radii],
        "IDEAL_TRANSX": (0, camera.pitch, 0),
        "IDEAL_TRANSY": (0, 0, camera.pitch),
        "IDEAL_TRANSS": (0, 1 / camera.pitch, 0),
        "IDEAL_TRANSL": (0, 0, 1 / camera.pitch),
    }
    return Attachment(Block("Object", "NaifKeywords", statements=[keyword(*each) for each in values.items()]), None)
