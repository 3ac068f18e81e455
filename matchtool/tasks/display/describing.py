"""The facts that `matchtool info` prints."""

import math
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import silent
from matchtool.formats.images.cameras.csm import holds_csm, read_csm_file
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.formats.images.pixels import SPECIAL_NAMES, special_kinds
from matchtool.formats.templates.reading import check_template, file_fault, read_template, shipped_templates
from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.ground_model import GroundModel
from matchtool.network.network import Network
from matchtool.network.point import Header, MeasureType, PointType
from matchtool.network.problems import find_problems
from matchtool.tasks.display.pictures import Region
from matchtool.tasks.display.places import place_at
from matchtool.tasks.display.readout import value_at
from matchtool.tasks.project.catalog import image_names, open_listed
from matchtool.tasks.project.opening import kind_of, open_network

Facts = dict[str, object]
PLACE_NUMBERS = ("latitude", "longitude", "radius", "resolution", "emission", "incidence", "phase")


def describe(name: str) -> Facts:
    if _is_csm(name):
        return _csm(_csm_camera(name))
    kind = "template" if name in shipped_templates() and not Path(name).is_file() else kind_of(name)
    if kind == "network":
        remarks: list[str] = []
        facts = _network(open_network(Path(name), silent, remarks.append))
        return facts | {"warnings": remarks} if remarks else facts
    if kind == "template":
        template = read_template(name)
        settings = {
            keyword.key: template[keyword.key] for keyword in template.keywords if template[keyword.key] is not None
        }
        checked = check_template(template.text).with_file_fault(file_fault(name))
        return {
            "kind": "template",
            **settings,
            "same in ISIS": checked.same_in_isis,
            "warnings": [f.message for f in checked.diagnostics],
        }
    names = image_names([name])
    if names == [name]:
        return _image(open_image(name))
    listed = [
        f"{entry.file_name}: {entry.image.serial_number if entry.image else entry.problem}"
        for entry in open_listed(names)
    ]
    return {"kind": "image list", "images": listed}


def describe_place(name: str, at: Position) -> Facts:
    """Latitude is planetocentric, and longitude east from 0 to 360. Both are None where there is no ground."""
    facts = Facts(sample=at[0], line=at[1])
    if _is_csm(name):
        return facts | _ground(_csm_camera(name), at)
    image = open_image(name)
    facts |= {"value": value_at(image, at), **_ground(image.ground_model, at)}
    if image.ground_model is None:
        facts["note"] = f"It has no map projection. {image.camera_problem}"
    if image.placement.doubt:
        facts["note"] = image.placement.doubt
    return facts


def _ground(model: GroundModel | None, at: Position) -> Facts:
    place = place_at(model, at)
    if model is None or place is None:
        return dict.fromkeys((*PLACE_NUMBERS, "shape")) | {"note": "That place is off the body."}
    facts = Facts()
    for key in PLACE_NUMBERS:
        facts[key] = value if math.isfinite(value := getattr(place, key)) else None
        if key == "resolution" and place.is_resized:
            facts["pixel size"] = place.pixel_size
    facts["shape"] = place.shape
    if not isinstance(model, Camera):
        facts["as labelled"] = model.describe(at)
    elif model.warnings:
        facts["warnings"] = list(model.warnings)
    return facts


def _is_csm(name: str) -> bool:
    path = Path(name)
    return path.is_file() and holds_csm(path)


def _csm_camera(name: str) -> Camera:
    try:
        return read_csm_file(Path(name))
    except CameraError as error:
        raise MatchtoolError(f"{name}: no camera, because {error}") from None


def _csm(camera: Camera) -> Facts:
    samples, lines = map(int, camera.crop.parent_size)
    facts = Facts(kind="ISD or CSM state", samples=samples, lines=lines)
    return facts | _model(camera, ((samples + 1) / 2, (lines + 1) / 2))


def _model(model: GroundModel, middle: Position) -> Facts:
    facts = Facts()
    if isinstance(model, Camera):
        facts |= {"camera": model.instrument, "camera kind": model.kind.name, "shape": model.shape}
        facts["warnings"] = list(model.warnings)
    size = model.resolution_at(middle)
    facts["metres a pixel"] = size if math.isfinite(size) else None
    return facts | {"centre": model.describe(middle) or "off the body"}


def _network(network: Network) -> Facts:
    facts = Facts(kind="network", format=network.format, version=network.version)
    facts |= {
        name.replace("_", " "): getattr(network.header, name) for name, field in Header.fields.items() if field.keyword
    }
    records = network.live_records
    facts["points"] = len(records)
    for point_type in PointType:
        if count := _count(network.point_is(records, point_type)):
            facts[f"{point_type} points"] = count
    facts["ignored points"] = _count(network.point_ignored(records))
    facts["locked points"] = _count(network.point_locked(records))
    rows = network.measure_rows
    facts["measures"] = len(rows)
    for measure_type in MeasureType:
        if count := _count(network.measure_is(rows, measure_type)):
            facts[f"{measure_type} measures"] = count
    facts["ignored measures"] = _count(network.measure_ignored(rows))
    facts["locked measures"] = _count(network.measure_locked(rows))
    return facts | {
        "images": len(network.serials),
        "problems": [problem.description for problem in find_problems(network, 1000)],
    }


def _count(mask: Array) -> int:
    return int(np.count_nonzero(mask))


def _image(image: Image) -> Facts:
    facts = Facts(kind="image", format=image.format, samples=image.samples, lines=image.lines, bands=image.bands)
    facts |= {"pixel type": image.pixel_type, "serial number": image.serial_number, "target": image.target}
    if model := image.ground_model:
        facts |= _model(model, image.middle)
    if image.camera is None:
        facts |= {"camera": None, "camera problem": image.camera_problem}
    if image.placement.doubt:
        facts["note"] = image.placement.doubt
    region = Region.whole(image, (image.samples * image.lines) ** 0.5 / 1500)
    values = image.window(*region)
    valid = values[np.isfinite(values)]
    facts["pixels counted"] = "all of band 1" if region.step == 1 else f"1 in {region.step**2} of band 1"
    facts["valid"] = valid.size
    if valid.size:
        facts |= {"minimum": float(valid.min()), "mean": float(valid.mean()), "maximum": float(valid.max())}
    counts = np.bincount(special_kinds(values[np.isnan(values)]), minlength=len(SPECIAL_NAMES))
    return facts | {name: int(count) for name, count in zip(SPECIAL_NAMES[1:], counts[1:], strict=True) if count}
