"""The facts that `matchtool info` prints."""

from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.progress import silent
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.formats.images.pixels import SPECIAL_NAMES, special_kinds
from matchtool.formats.templates.reading import check_template, file_fault, read_template, shipped_templates
from matchtool.network import ground
from matchtool.network.network import Network
from matchtool.network.point import Header, MeasureType, PointType
from matchtool.network.problems import find_problems
from matchtool.tasks.display.pictures import Region
from matchtool.tasks.display.readout import value_at
from matchtool.tasks.project.catalog import image_names, open_listed
from matchtool.tasks.project.opening import kind_of, open_network

Facts = dict[str, object]


def describe(name: str) -> Facts:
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
    image = open_image(name)
    facts = Facts(sample=at[0], line=at[1], value=value_at(image, at), latitude=None, longitude=None)
    model = image.ground_model
    xyz = model.to_ground([at]) if model else None
    if model is None:
        facts["note"] = "It has no map projection."
    elif xyz is None or np.isnan(xyz).any():
        facts["note"] = "That place is off the body."
    else:
        latitude, longitude, radius = ground.to_spherical(xyz)[0].tolist()
        facts |= {"latitude": latitude, "longitude": longitude, "radius": radius}
        facts |= {"resolution": model.resolution_at(at), "as labelled": model.describe(at)}
    if image.placement.doubt:
        facts["note"] = image.placement.doubt
    return facts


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
        facts |= {
            "metres a pixel": model.resolution_at(image.middle),
            "centre": model.describe(image.middle),
        }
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
