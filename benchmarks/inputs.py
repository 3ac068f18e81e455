"""Inputs of real size, made once in a folder and reused."""

import numpy as np
from scipy.spatial.transform import Rotation

import matchtool
from matchtool.formats import pvl
from matchtool.formats.images.cube_writer import block_text
from matchtool.formats.images.ideal_cubes import IdealCamera, camera_groups, camera_objects
from matchtool.formats.images.labels import keyword
from matchtool.network.network import Network
from matchtool.network.point import Header, Log, Measure, Point
from matchtool.network.store import Store
from matchtool.tasks.demo.terrain import cratered_heights, shaded

POLAR_POINTS, POLAR_IMAGES, MEASURES_EACH = 470_000, 4400, 6
SIDE, TILT_DEGREES = 1024, 3
HIRISE = (20_000, 40_000)


def ground():
    return shaded(cratered_heights(SIDE, np.random.default_rng(1)), 280, 30).astype("<f4")


def serial(number):
    return f"IdealSpacecraft/IdealCamera/{800_000_000 + number}.000"


def label(number, data, samples, lines, tile, camera="", objects=""):
    """A detached label, so that thousands of cubes can share one file of pixels."""
    size = pvl.group_text("Dimensions", {"Samples": samples, "Lines": lines, "Bands": 1})
    pixels = pvl.group_text("Pixels", {"Type": "Real", "ByteOrder": "Lsb", "Base": 0, "Multiplier": 1})
    names = {"SpacecraftName": "IdealSpacecraft", "InstrumentId": "IdealCamera", "TargetName": "Moon"}
    camera = camera or pvl.group_text("Instrument", names | {"EphemerisTime": serial(number).split("/")[-1]})
    bulk = pvl.group_text("Archive", {f"Keyword{index}": f"value_{index}" for index in range(80)})
    core = f"StartByte = 1\n^Core = {data}\nFormat = Tile\nTileSamples = {tile}\nTileLines = {tile}\n{size}{pixels}"
    return f"Object = IsisCube\nObject = Core\n{core}End_Object\n{camera}{bulk}End_Object\n{objects}End\n"


def polar_camera(number):
    """All look at the south pole from a few degrees apart, so that a place has nearly the same pixel in each."""
    turn = 2 * np.pi * number / MEASURES_EACH
    rotation = Rotation.from_rotvec(TILT_DEGREES * np.array([np.cos(turn), np.sin(turn), 0]), degrees=True).as_matrix()
    place = np.array([0, 0, -1_737_400.0]) - 100_000 * rotation[2]
    sun = np.array([1.5e11, 0, -3e10])
    return IdealCamera(np.array([800_000_000.0 + number]), place[None], rotation[None], sun, focal_length=500)


def polar_label(number, tables):
    """Its camera's tables are added to the open file `tables`."""
    camera, objects = polar_camera(number), ""
    for block, data in camera_objects(camera):
        if data:
            block.statements.extend([keyword("StartByte", tables.tell() + 1), keyword("^Table", "tables.raw")])
            tables.write(data)
        objects += block_text(block, "")
    return label(number, "pixels.raw", SIDE, SIDE, SIDE, camera_groups(camera, SIDE, SIDE), objects)


def cubes(folder, count=POLAR_IMAGES):
    own = folder / f"frames_{count}"
    listing = own / "cubes.lis"
    if not listing.exists():
        own.mkdir(parents=True, exist_ok=True)
        ground().tofile(own / "pixels.raw")
        with open(own / "tables.raw", "wb") as tables:
            for number in range(count):
                (own / f"{number}.lbl").write_text(polar_label(number, tables))
        listing.write_text("".join(f"{number}.lbl\n" for number in range(count)))
    return listing


def huge_cubes(folder):
    listing = folder / "huge.lis"
    if not listing.exists():
        folder.mkdir(parents=True, exist_ok=True)
        tile = ground().tobytes()
        with open(folder / "huge.raw", "wb") as file:
            file.writelines([tile] * int(np.prod(np.ceil(np.divide(HIRISE, SIDE)))))
        for number in range(2):
            (folder / f"huge_{number}.lbl").write_text(label(number, "huge.raw", *HIRISE, SIDE))
        listing.write_text("huge_0.lbl\nhuge_1.lbl\n")
    return listing


def network(folder, points=POLAR_POINTS, images=POLAR_IMAGES, each=MEASURES_EACH, size=(SIDE, SIDE)):
    """A ring of overlapping images. Every measure lies within two pixels of its true place."""
    path = folder / f"network_{points}_{images}.net"
    if not path.exists():
        store, random, records = Store(), np.random.default_rng(0), []
        for first in range(0, points, 50_000):
            numbers = np.arange(first, min(points, first + 50_000))
            encoded = _points(numbers, numbers * images // points, images, each, size, random)
            records.append(store.add(encoded, store.new_slots(len(encoded))))
        header = Header(network_id="Polar", target="Moon")
        folder.mkdir(parents=True, exist_ok=True)
        matchtool.write_network(Network(header, store, np.concatenate(records).astype(np.int32)), path)
    return path


def _points(numbers, first_images, images, each, size, random):
    """One point is encoded with marks for its values, and its bytes are copied and patched."""
    stamp = {"chooser": "pointreg", "date": "2020-01-01T00:00:00"}
    names = ("sample", "line", "apriori_sample", "apriori_line", "sample_residual", "line_residual")
    marks = np.arange(each * 7).reshape(each, 7) + 0.123
    measures = [
        Measure(
            serial=serial(index), type="RegisteredSubPixel", **dict(zip(names, row, strict=False)), **stamp
        ).with_log({Log.GoodnessOfFit: row[6]})
        for index, row in enumerate(marks.tolist())
    ]
    data = Point(id="pole_#######", type="Free", measures=measures, explicit_reference=0, **stamp).encode()
    table, count = np.tile(np.frombuffer(data, np.uint8), (len(numbers), 1)), len(numbers)

    def patch(mark, values):
        table[:, data.index(mark) : data.index(mark) + len(mark)] = values.view(np.uint8).reshape(count, -1)

    patch(b"#######", np.char.zfill(numbers.astype("S7"), 7))
    places, serials = (
        random.uniform(40, np.subtract(size, 40), (count, 2)),
        np.array([*map(serial, range(images))], "S"),
    )
    for index in range(each):
        patch(serial(index).encode(), serials[(first_images + index) % images])
        at = places + random.uniform(-1.4, 1.4, places.shape) * (index > 0)
        values = [*at.T, *places.T, *random.normal(0, 0.5, (2, count)), random.uniform(0.6, 1, count)]
        for mark, column in zip(marks[index], values, strict=True):
            patch(mark.tobytes(), np.ascontiguousarray(column))
    return [row.tobytes() for row in table]
