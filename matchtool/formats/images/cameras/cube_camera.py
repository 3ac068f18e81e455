"""The camera that spiceinit has left in a cube."""

from dataclasses import replace
from functools import partial

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.images.cameras.checking import checked
from matchtool.formats.images.cameras.tables import METRES_A_KILOMETRE, read_pose, read_table
from matchtool.formats.images.labels import WholeLabel
from matchtool.formats.pvl import Block
from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.cameras.instruments import Instrument, instrument_named
from matchtool.geometry.cameras.keywords import NAIF, Group, Keywords
from matchtool.geometry.cameras.kinds import Kind, LineScan
from matchtool.geometry.cameras.old_cubes import known_keywords
from matchtool.geometry.cameras.optics import Crop


def keywords_of(label: WholeLabel, band: int, size: tuple[int, int]) -> Keywords:
    cube = label.root.child("IsisCube")
    blocks = [*(cube.blocks if cube else ()), *filter(None, [label.root.child(NAIF)])]
    groups = {block.name.upper(): _values(block) for block in reversed(blocks)}
    return Keywords(groups, band, size, (0.0, 0.0), partial(read_table, label))


def _values(block: Block) -> Group:
    return {each.name.upper(): each.items or (each.value,) for each in reversed(block.statements)}


def crop_of(keys: Keywords) -> Crop:
    if "ALPHACUBE" not in keys.groups:
        return Crop(keys.parent_size)

    def pair(name: str) -> Array:
        return np.array([keys.number(name.format(axis), group="AlphaCube") for axis in ("Sample", "Line")])

    start = pair("AlphaStarting{}")
    scale = (pair("AlphaEnding{}") - start) / np.maximum(pair("Beta{}s"), 1)
    return Crop(*((float(x), float(y)) for x, y in (pair("Alpha{}s"), start, scale)))


def read_cube_camera(label: WholeLabel, keys: Keywords) -> Camera:
    instrument = _instrument(keys)
    pose, crop = read_pose(label), crop_of(keys)
    has_frame_code = keys.texts("NaifFrameCode", "Kernels")
    code = int(keys.number("NaifFrameCode" if has_frame_code else "NaifIkCode", 0, "Kernels"))
    keys = replace(keys, parent_size=crop.parent_size, span=pose.span, code=code)
    is_old = NAIF.upper() not in keys.groups
    if is_old:
        known = known_keywords(code, keys.text("TargetName"))
        if known is None:
            raise CameraError(f"it is from before ISIS kept {NAIF} in the label; run spiceinit on it again")
        keys = replace(keys, groups={**keys.groups, NAIF.upper(): known})
    optics, kind = instrument.model(keys)
    warnings = _warnings(instrument, keys, kind, is_old)
    return checked(Camera(name_of(keys), kind, optics, pose, crop, _radii(keys), warnings=tuple(warnings)))


def name_of(keys: Keywords) -> str:
    return " ".join((*keys.texts("SpacecraftName")[:1], *keys.texts("InstrumentId")[:1]))


def _instrument(keys: Keywords) -> Instrument:
    if not keys.text("InstrumentId"):
        raise CameraError("its label names no instrument")
    instrument = instrument_named(keys.text("SpacecraftName"), keys.text("InstrumentId"))
    if instrument is None:
        raise CameraError("this instrument is not supported, though an ISD or CSM state for it may be")
    if keys.text("TargetName") == "SKY" or keys.text("ShapeModel", "Kernels") == "RINGPLANE":
        raise CameraError("it looks at the sky or at rings, not at a body")
    if any(keys.text(name, "Kernels") not in ("", "TABLE") for name in ("InstrumentPointing", "InstrumentPosition")):
        raise CameraError("its pointing is in kernels; run spiceinit on it with attach=true")
    return instrument


def _radii(keys: Keywords) -> Array:
    names = [name for name in keys.groups[NAIF.upper()] if name.startswith("BODY") and name.endswith("_RADII")]
    if code := keys.text("BODY_CODE", NAIF):
        names = [f"BODY{code}_RADII"]
    if len(names) != 1:
        raise CameraError(f"its {NAIF} does not give the radii of one body")
    return keys.numbers(names[0], NAIF, 3)[:3] * METRES_A_KILOMETRE


def _warnings(instrument: Instrument, keys: Keywords, kind: Kind, is_old: bool) -> list[str]:
    warnings = []
    version = keys.text("CameraVersion", "Kernels") or "1"
    if version != str(instrument.version):
        warnings.append(f"Its CameraVersion is {version}, not {instrument.version}, so the ground may be shifted.")
    if not instrument.is_confirmed(keys):
        warnings.append("This camera has not been confirmed against ISIS's results.")
    if is_old:
        warnings.append(f"It has no {NAIF}, so values from today's kernels are used.")
    if is_old and isinstance(kind, LineScan):
        last = kind.lines_at(np.array(keys.span))[1]
        if abs(last - 0.5 - keys.parent_size[1]) > 2:
            warnings.append("Its tables do not span just the image, so its start time, and the ground, may be wrong.")
    return warnings
