"""Blank cubes whose cameras are wrong by known amounts, and networks measured with the true cameras."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import matchtool
from matchtool import Header, Measure, Network, Point
from matchtool.api.arguments import catalog_of
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.geometry.cameras.tables import from_euler, to_euler
from matchtool.network import ground
from matchtool.tasks.adjusting.jigsaw import parse_settings
from matchtool.tasks.adjusting.trial import adjust
from tests.camera_samples import RADIUS, looking_at

SIZE = 64
USEFUL = "radius=yes camera_angles_sigma=2"


def views(latitude=10, longitude=20, count=4, start=1000, **values):
    return [
        looking_at(latitude, longitude, resolution=800, tilt=tilt, turn=70 * n, time=start + 100 * n, **values)
        for n, tilt in enumerate((-25, 25, 0, 12)[:count])
    ]


def places(latitude=10, longitude=20, count=20, relief=0, seed=0):
    chance = np.random.default_rng(seed)
    north, east, up = ground.local_axes(np.array([latitude, longitude], float))
    level = RADIUS * up + chance.uniform(-12_000, 12_000, (count, 2)) @ [north, east]
    radii = RADIUS + chance.uniform(-relief, relief, (count, 1))
    return level * radii / np.linalg.norm(level, axis=1, keepdims=True)


def corrected(camera, turns=(0, 0, 0), shifts=(0, 0, 0), scale=None):
    """With polynomials added to its Euler angles (degrees) and position (metres). Each has a row for each power."""
    pose = camera.pose
    middle, scale = sum(pose.span) / 2, scale or (pose.span[1] - pose.span[0]) / 2 or 1

    def added(rows, times):
        return np.polynomial.polynomial.polyval((times - middle) / scale, np.atleast_2d(rows)).T

    def pointing(times):
        return from_euler(to_euler(pose.pointing(times)) + np.radians(added(turns, times)))

    return replace(
        camera, pose=replace(pose, pointing=pointing, position=lambda t: pose.position(t) + added(shifts, t))
    )


def placed(point, xyz, kind="Fixed", sigmas=None):
    x, y, z = map(float, xyz)
    covariance = ground.covariance_of(xyz, sigmas) if sigmas else None
    return point.replace(type=kind, apriori_x=x, apriori_y=y, apriori_z=z, apriori_covariance=covariance)


def moved(point, index, sample, line):
    measure = point.measures[index]
    return point.with_measure(index, measure.replace(sample=measure.sample + sample, line=measure.line + line))


def only(point, *indices):
    return point.replace(measures=[point.measures[index] for index in indices])


def network_of(points):
    return Network.of(Header(network_id="n", target="Moon"), points)


def values_of(words=""):
    return parse_settings(words.split())


def kinds(trial):
    return {remark.kind: remark for remark in trial.remarks}


def residuals(trial):
    rows = trial.network.measure_rows
    return np.column_stack([trial.live.of_measures(axis, trial.network, rows) for axis in ("sample", "line")])


def of_points(trial, name="xyz"):
    return trial.live.of_points(name, trial.network, trial.network.live_records)


@dataclass
class Block:
    files: list[Path]
    serials: list[str]
    cameras: list

    @classmethod
    def written(cls, folder, ideals):
        files = [folder / f"t{ideal.times[0]:.0f}.cub" for ideal in ideals]
        for file, ideal in zip(files, ideals, strict=True):
            write_ideal_cube(file, np.zeros((SIZE, SIZE)), ideal)
        images = [matchtool.open_image(file) for file in files]
        return cls(files, [image.serial_number for image in images], [image.camera for image in images])

    def points(self, xyz, true=None, fixed=0, noise=0, name="p"):
        seen = np.array([camera.to_image(xyz) for camera in true or self.cameras])
        seen += np.random.default_rng(1).normal(0, noise, seen.shape)
        points = []
        for number, place in enumerate(xyz):
            own = zip(self.serials, seen[:, number].tolist(), strict=False)
            measures = [Measure(serial=serial, type="Manual", sample=s, line=t) for serial, (s, t) in own]
            point = Point(id=f"{name}{number}", type="Free", measures=measures)
            points.append(placed(point, place) if number < fixed else point)
        return points

    def catalog(self, network):
        return catalog_of(network, self.files)

    def adjust(self, points, words=""):
        network = points if isinstance(points, Network) else network_of(points)
        return adjust(network, self.catalog(network), values_of(words))

    def corrections(self, trial):
        return np.array([trial.live.images[serial].corrections for serial in self.serials])


TURNS = np.array([(0.3, -0.2, 0.1), (-0.1, 0.25, 0.4), (0.2, 0.1, -0.3), (-0.3, -0.1, 0.2)])


def mispointed(block):
    return [corrected(camera, turns) for camera, turns in zip(block.cameras, TURNS, strict=False)]


def noisy_points(block, count=30):
    """On relief, with four Fixed and errors of 0.1 pixel."""
    return block.points(places(count=count, relief=1500), mispointed(block), fixed=4, noise=0.1)
