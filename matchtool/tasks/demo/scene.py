"""A small project to try matchtool on: five overlapping cubes with cameras, and a network with planted errors."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array, position, similarity
from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.formats.networks.files import write_network
from matchtool.formats.saving import write_text
from matchtool.formats.templates.reading import DEFAULT_TEMPLATE
from matchtool.network.network import Network
from matchtool.network.point import Header, Log, Measure, MeasureType, Point
from matchtool.tasks.demo import site
from matchtool.tasks.demo.frames import FRAME_SIZE, FRAMES
from matchtool.tasks.demo.terrain import cratered_heights, shaded
from matchtool.tasks.project.opening import Inputs

_STAMP = {"chooser": "demo", "date": "2026-01-01T00:00:00"}


@dataclass
class Demo:
    network: Path
    images: Path
    truth: dict[tuple[str, str], tuple[float, float]] = field(default_factory=dict)
    """The right place for each (point id, serial number)."""
    planted: dict[tuple[str, str], str] = field(default_factory=dict)
    """Which measures are "displaced", "false", "ignored" or "locked"."""

    @property
    def files(self) -> list[Path]:
        cubes = [*(f"orbit_{number + 1}.cub" for number in range(len(FRAMES))), "ground/basemap.cub", "ground/dem.cub"]
        return [self.network, self.images, *(self.network.parent / name for name in cubes)]

    @property
    def inputs(self) -> Inputs:
        """It opens on a displaced measure, with the stock template."""
        return Inputs(self.network, [str(self.images)], DEFAULT_TEMPLATE, "demo_009")


def make_demo(folder: Path) -> Demo:
    from scipy import ndimage

    demo, random = Demo(folder / "demo.net", folder / "demo.lis"), np.random.default_rng(11)
    if demo.network.exists():
        raise MatchtoolError(f"{demo.network}: a demo is already there; open it, or choose another folder")
    for path in demo.files:
        if os.path.lexists(path):
            raise MatchtoolError(f"{path}: the demo would overwrite this file; choose another folder")
    with file_errors(folder, "made"):
        (folder / "ground").mkdir(parents=True, exist_ok=True)
    heights = cratered_heights(site.GROUND_SIZE, random)
    albedo = 1 + 3 * ndimage.gaussian_filter(random.normal(size=heights.shape), 14)
    for number, frame in enumerate(FRAMES):
        picture = frame.picture(heights, albedo) + random.normal(0, 0.0012, (FRAME_SIZE, FRAME_SIZE))
        write_ideal_cube(folder / f"orbit_{number + 1}.cub", picture, frame.labelled_camera())
    write_cube(folder / "ground/basemap.cub", albedo * shaded(heights, 285, 35), site.mapping_group())
    write_cube(folder / "ground/dem.cub", site.radii_of(heights), site.mapping_group())
    write_text(demo.images, "".join(f"orbit_{number + 1}.cub\n" for number in range(len(FRAMES))))
    header = Header(network_id="Demo", target="Moon", user="demo", description="Made-up ground with planted errors")
    write_network(Network.of(header, _points(demo, heights, random)), demo.network)
    return demo


def _points(demo: Demo, heights: Array, random: np.random.Generator) -> list[Point]:
    grid = np.mgrid[240:1000:75, 240:1000:75][::-1].reshape(2, -1).T
    points: list[Point] = []
    places = grid + random.uniform(-22, 22, grid.shape)
    xyz = site.to_body_fixed(places, site.heights_at(heights, places))
    positions = {frame.serial: frame.see(xyz) for frame in FRAMES}
    for row, (x, y, z) in enumerate(xyz.tolist()):
        seen = {serial: found[row] for serial, found in positions.items()}
        seen = {serial: at for serial, at in seen.items() if at.min() > 55 and at.max() < FRAME_SIZE - 55}
        if len(seen) < 2:
            continue
        number = len(points) + 1
        name, victim = f"demo_{number:03d}", random.integers(1, len(seen))
        fault = {3: "displaced", 6: "locked", 9: "displaced", 12: "false", 14: "ignored"}.get(number % 15, "")
        measures = []
        for index, (serial, at) in enumerate(seen.items()):
            demo.truth[name, serial] = position(at)
            if fault and index == victim:
                demo.planted[name, serial] = fault
            measures.append(_measure(serial, at, index == 0, fault if index == victim else "", random))
        points.append(
            Point(
                id=name,
                type="Fixed" if number % 25 == 20 else "Free",
                measures=measures,
                explicit_reference=0,
                apriori_x=x,
                apriori_y=y,
                apriori_z=z,
                adjusted_x=x,
                adjusted_y=y,
                adjusted_z=z,
                locked=number == 7,
                ignored=number == 11,
                **_STAMP,
            )
        )
    return points


def _measure(serial: str, at: Array, is_reference: bool, fault: str, random: np.random.Generator) -> Measure:
    distance = {"displaced": random.uniform(3, 4.5), "false": random.uniform(18, 28), "ignored": 6.0}.get(fault, 0.0)
    error = similarity(random.uniform(0, 360), distance)[0] + random.normal(0, 0.08, 2) * (not is_reference)
    (sample, line), residual = (at + error).tolist(), (0.7 * error + random.normal(0, 0.1, 2)).tolist()
    by_hand = is_reference or fault == "locked"
    by_machine = MeasureType.CANDIDATE if fault == "displaced" else MeasureType.SUB_PIXEL
    measure = Measure(
        serial=serial, sample=sample, line=line, sample_residual=residual[0], line_residual=residual[1],
        type=MeasureType.MANUAL if by_hand else by_machine,
        locked=fault == "locked", ignored=fault == "ignored", **_STAMP,
    )  # fmt: skip
    if measure.type != MeasureType.SUB_PIXEL:
        return measure
    before = (at + random.normal(0, 1.5, 2)).tolist()
    fit = random.uniform(0.7, 0.76) if fault else random.uniform(0.85, 0.98)
    return measure.replace(apriori_sample=before[0], apriori_line=before[1]).with_log({Log.GoodnessOfFit: fit})
