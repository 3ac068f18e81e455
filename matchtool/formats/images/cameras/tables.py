"""ISIS's binary tables, and the pose that four of them give."""

import re

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.wording import shortened
from matchtool.formats.images.labels import WholeLabel
from matchtool.formats.pvl import Block, fold
from matchtool.geometry.cameras.camera import CameraError
from matchtool.geometry.cameras.poses import TablePose
from matchtool.geometry.cameras.tables import EulerAngles, OfTime, Polynomials, Positions, Quaternions

_TYPES = {"double": "f8", "integer": "i4", "real": "f4", "text": "S1"}
_JIGGED = re.compile(r"#\s*Jigged\s*=")
"""The comment that jigsaw puts on the tables that it updates."""
MOST_COLUMNS = 1000
METRES_A_KILOMETRE = 1000


def read_table(label: WholeLabel, name: str) -> Array:
    """The numbers of a table, with a row for each record. Text columns are left out."""
    block = _block(label, name)
    order = ">" if fold(block.get("ByteOrder")) == "msb" else "<"
    fields: list[tuple[str, str, tuple[int]]] = []
    for field in (each for each in block.blocks if fold(each.name) == "field"):
        kind, size = fold(field.get("Type")), _count(field, "Size", name)
        if kind not in _TYPES or not 1 <= size <= MOST_COLUMNS:
            raise CameraError(f"its table {name} has a field of {size} '{shortened(field.get('Type'))}'")
        fields.append((f"field{len(fields)}", order + _TYPES[kind], (size,)))
    layout = np.dtype(fields)
    data, count = label.data(block), _count(block, "Records", name)
    numeric = [field for field, kind, _ in fields if not kind.endswith("S1")]
    if not (numeric and count) or len(data) < count * layout.itemsize:
        raise CameraError(f"its table {name} is empty, or shorter than its records need")
    records = np.frombuffer(data, layout, count)
    with np.errstate(invalid="ignore"):
        values = np.hstack([records[field].astype(float) for field in numeric])
    if not (abs(values) < 1e30).all():
        raise CameraError(f"its table {name} holds values that are not numbers")
    return values


def read_pose(label: WholeLabel) -> TablePose:
    pointing = read_table(label, "InstrumentPointing")
    return TablePose(
        span=_span(_block(label, "InstrumentPointing"), pointing),
        pointing=_rotations(pointing, "InstrumentPointing"),
        mounting=_constant_rotation(_block(label, "InstrumentPointing")),
        position=_positions(label, "InstrumentPosition"),
        body_turning=_rotations(read_table(label, "BodyRotation"), "BodyRotation"),
        body_constant=_constant_rotation(_block(label, "BodyRotation")),
        sun=_positions(label, "SunPosition") if label.find("Table", "SunPosition") else None,
        is_adjusted=pointing.shape[1] == 3 or bool(_JIGGED.search(label.text)),
    )


def checked_times(times: Array, name: str) -> Array:
    if not (np.diff(times) > 0).all():
        raise CameraError(f"the times of its {name} do not increase")
    return times


def checked_quaternions(values: Array, name: str) -> Array:
    if not (abs(np.linalg.norm(values, axis=1) - 1) < 0.01).all():
        raise CameraError(f"its {name} holds quaternions that are not rotations")
    return values


def checked_rotation(values: Array, name: str) -> Array:
    if values.size != 9 or not np.allclose(values.reshape(3, 3) @ values.reshape(3, 3).T, np.eye(3), atol=0.01):
        raise CameraError(f"its {name} is not a rotation")
    return values.reshape(3, 3)


def _block(label: WholeLabel, name: str) -> Block:
    block = label.find("Table", name)
    if block is None:
        raise CameraError(f"it has no table {name}; run spiceinit on it")
    return block


def _count(block: Block, keyword: str, table: str) -> int:
    text = block.get(keyword)
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise CameraError(f"its table {table} needs a whole number for {keyword}, not '{shortened(text)}'")
    return int(text)


def _numbers(block: Block, keyword: str) -> Array:
    statement = block.statement(keyword)
    try:
        values = np.array([float(text) for text in statement.items or [statement.value]] if statement else [])
    except ValueError:
        values = np.array([np.nan])
    if not (abs(values) < 1e30).all():
        raise CameraError(f"the {keyword} of its table {block.get('Name')} must be numbers")
    return values


def _span(block: Block, values: Array) -> tuple[float, float]:
    start, end = _numbers(block, "CkTableStartTime"), _numbers(block, "CkTableEndTime")
    if len(start) and len(end):
        return float(start[0]), float(end[0])
    if values.shape[1] == 3:
        base, scale, _ = values[-1].tolist()
        return base - scale, base + scale
    return float(values[0, -1]), float(values[-1, -1])


def _constant_rotation(block: Block) -> Array:
    values = _numbers(block, "ConstantRotation")
    return checked_rotation(values, f"{block.get('Name')}'s ConstantRotation") if len(values) else np.eye(3)


def _polynomials(values: Array, name: str, unit: float = 1) -> Polynomials:
    base, scale, degree = values[-1].tolist()
    if not scale or degree != len(values) - 2 or degree < 0:
        raise CameraError(f"the polynomials of its table {name} are damaged")
    return Polynomials(values[:-1] * unit, base, scale)


def _rotations(values: Array, name: str) -> OfTime:
    if values.shape[1] == 3:
        return EulerAngles(_polynomials(values, name))
    if values.shape[1] not in (5, 8):
        raise CameraError(f"its table {name} has {values.shape[1]} columns, not 3, 5 or 8")
    return Quaternions(checked_times(values[:, -1], name), checked_quaternions(values[:, :4], name))


def _positions(label: WholeLabel, name: str) -> OfTime:
    values = read_table(label, name)
    if values.shape[1] == 3:
        return _polynomials(values, name, METRES_A_KILOMETRE)
    if values.shape[1] not in (4, 7):
        raise CameraError(f"its table {name} has {values.shape[1]} columns, not 3, 4 or 7")
    metres = values * METRES_A_KILOMETRE
    velocities = metres[:, 3:6] if values.shape[1] == 7 else None
    is_linear = fold(_block(label, name).get("CacheType")) != "hermitespline"
    return Positions(checked_times(values[:, -1], name), metres[:, :3], velocities, is_linear)
