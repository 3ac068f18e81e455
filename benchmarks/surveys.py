"""Cubes with cameras, and networks measured on them, whose errors are known. Made once in a folder and reused."""

from typing import NamedTuple

import numpy as np
from inputs import serial
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import matchtool
from matchtool.formats.images.ideal_cubes import IdealCamera, write_ideal_cube
from matchtool.network import ground
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, Point

RADIUS, ALTITUDE, RELIEF = 1_737_400.0, 20_000.0, 200.0
SAMPLES, FOCAL_PIXELS, PITCH = 128, 256, 0.01
"""The images are small to spare the disk, since no pixel is read."""
METRES_A_PIXEL = ALTITUDE / FOCAL_PIXELS
SCAN_SECONDS, SCAN_RECORDS = 25.0, 51
NOISE_PIXELS, POINTING_DEGREES, DRIFT_DEGREES = 0.3, 1.0, 0.2
BLUNDER_SHARE, BLUNDER_PIXELS = 0.005, (3, 15)


class Survey(NamedTuple):
    images: int
    points: int
    depth: float
    """How many images cover a place that is away from the edges."""
    lines: int = SAMPLES

    @property
    def is_scanned(self):
        return self.lines > SAMPLES

    def scaled(self, share):
        return self._replace(images=round(self.images * share), points=round(self.points * share))


FRAMES = Survey(4400, 470_000, 6.1)
SCANNERS = Survey(375, 26_300, 4.9, lines=512)


class Flight(NamedTuple):
    """One image's true camera, which does not turn. A line scanner moves along a straight line."""

    middle: np.ndarray
    rotation: np.ndarray
    travel: np.ndarray


def paths(folder, survey):
    """The image list, the network, and the same network with blunders."""
    own = folder / f"survey_{survey.images}_{survey.points}_{survey.lines}"
    return own / "cubes.lis", own / "clean.net", own / "blunders.net"


def make(folder, survey):
    listing, clean, spoiled = paths(folder, survey)
    if listing.exists():
        return
    listing.parent.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    spacing = METRES_A_PIXEL * np.sqrt(SAMPLES * survey.lines / survey.depth)
    side = int(np.ceil(np.sqrt(survey.images)))
    centres = spacing * (np.column_stack(divmod(np.arange(survey.images), side)) - side / 2)
    flights = [_flight(survey, centre, number) for number, centre in enumerate(centres)]
    for number, flight in enumerate(flights):
        camera = _mispointed(survey, flight, number, random)
        write_ideal_cube(listing.parent / f"{number}.cub", np.zeros((survey.lines, SAMPLES)), camera)

    places = centres[random.integers(survey.images, size=survey.points)]
    places += spacing * random.uniform(-0.5, 0.5, places.shape)
    xyz = _axes(places)[:, 2] * random.normal(RADIUS, RELIEF, (survey.points, 1))
    owners, images, positions = _measures(survey, flights, xyz)
    positions += random.normal(0, NOISE_PIXELS, positions.shape)
    _write_network(clean, owners, images, positions)
    wrong = random.choice(len(owners), round(BLUNDER_SHARE * len(owners)), replace=False)
    turns, lengths = random.uniform(0, 2 * np.pi, len(wrong)), random.uniform(*BLUNDER_PIXELS, len(wrong))
    positions[wrong] += (lengths * [np.cos(turns), np.sin(turns)]).T
    _write_network(spoiled, owners, images, positions)
    listing.write_text("".join(f"{number}.cub\n" for number in range(survey.images)))


def _axes(places):
    """North, east and up, at so many metres north and east of latitude and longitude zero."""
    return ground.local_axes(np.degrees(places / RADIUS))


def _flight(survey, centre, number):
    """Line scanners fly north and east in turn, and look forward, down or back."""
    north, east, up = _axes(centre)
    along = east if survey.is_scanned and number % 2 else north
    rotation = np.array([np.cross(along, -up), along, -up])
    above = (RADIUS + ALTITUDE) * up
    if not survey.is_scanned:
        return Flight(above, rotation, np.zeros(3))
    rotation = Rotation.from_euler("x", 15 * (number % 3 - 1), degrees=True).as_matrix() @ rotation
    middle = RADIUS * up + ALTITUDE * rotation[2] / (rotation[2] @ up)
    return Flight(middle, rotation, along * survey.lines * METRES_A_PIXEL)


def _mispointed(survey, flight, number, random):
    shares = np.linspace(-0.5, 0.5, SCAN_RECORDS)[:, None] if survey.is_scanned else np.zeros((1, 1))
    errors = random.normal(0, POINTING_DEGREES, 3) + shares * random.normal(0, DRIFT_DEGREES, 3)
    rotations = Rotation.from_rotvec(errors, degrees=True).as_matrix() @ flight.rotation
    times = 800_000_000 + number + SCAN_SECONDS * (shares - shares[0])[:, 0]
    places, sun = flight.middle + shares * flight.travel, np.array([1.5e11, 0, 0])
    return IdealCamera(times, places, rotations, sun, FOCAL_PIXELS * PITCH, PITCH)


def _measures(survey, flights, xyz):
    """The point, the image and the true position of each, by point. Matchtool's cameras have no part in this."""
    tree, size, found = KDTree(xyz), np.array([SAMPLES, survey.lines]), []
    for number, flight in enumerate(flights):
        near = np.array(tree.query_ball_point(flight.middle + ALTITUDE * flight.rotation[2], METRES_A_PIXEL * size[1]))
        seen = (xyz[near] - flight.middle) @ flight.rotation.T
        if survey.is_scanned:
            travel = flight.rotation @ flight.travel
            shares = seen[:, 1] / travel[1]
            seen -= shares[:, None] * travel
            offsets = np.column_stack([FOCAL_PIXELS * seen[:, 0] / seen[:, 2], shares * survey.lines])
        else:
            offsets = FOCAL_PIXELS * seen[:, :2] / seen[:, 2:]
        inside = (abs(offsets) < size / 2).all(axis=1)
        found.append((near[inside], np.full(inside.sum(), number), offsets[inside] + (size + 1) / 2))
    owners, images, positions = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(owners, kind="stable")
    return owners[order], images[order], positions[order]


def _write_network(path, owners, images, positions):
    """For each number of measures, one point is encoded with marks for its values, and its bytes are patched."""
    numbers, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
    serials = np.array([*map(serial, range(images.max() + 1))], "S")
    encoded = {}
    for count in np.unique(counts).tolist():
        own, marks = np.flatnonzero(counts == count), np.arange(2 * count).reshape(count, 2) + 0.123
        measures = [
            Measure(serial=serial(index), type="RegisteredSubPixel", sample=sample, line=line)
            for index, (sample, line) in enumerate(marks.tolist())
        ]
        data = Point(id="tie_#######", type="Free", measures=measures, explicit_reference=0).encode()
        patches = {b"#######": np.char.zfill(numbers[own].astype("S7"), 7)}
        for index in range(count):
            rows = firsts[own] + index
            patches[serial(index).encode()] = serials[images[rows]]
            patches |= {marks[index, axis].tobytes(): positions[rows, axis] for axis in range(2)}
        table = np.tile(np.frombuffer(data, np.uint8), (len(own), 1))
        for mark, values in patches.items():
            table[:, data.index(mark) : data.index(mark) + len(mark)] = values.view(np.uint8).reshape(len(own), -1)
        encoded.update(zip(own.tolist(), map(bytes, table), strict=True))
    header = Header(network_id="Survey", target="Moon")
    matchtool.write_network(Network.of_encoded(header, [encoded[index] for index in range(len(numbers))]), path)
