"""Three views of one place, each the best in one respect, and an image without a camera."""

from typing import NamedTuple

import numpy as np

import matchtool
from matchtool import edits
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.network.network import Network
from matchtool.network.point import Header
from tests.camera_samples import looking_at
from tests.samples import cube

MIDDLE = (16.5, 16.5)


class Scene(NamedTuple):
    network: Network
    files: list
    serials: list


def sighted_scene(folder, **values):
    cameras = {
        "sunny": looking_at(resolution=100, tilt=20, sun=(10, 90), time=1000, **values),
        "steep": looking_at(resolution=50, tilt=30, sun=(60, 90), time=2000, **values),
        "overhead": looking_at(resolution=200, sun=(40, 90), time=3000),
    }
    files = [folder / f"{name}.cub" for name in cameras]
    for file, camera in zip(files, cameras.values(), strict=True):
        write_ideal_cube(file, np.zeros((32, 32)), camera)
    files.append(folder / "plain.cub")
    cube(files[-1], np.zeros((32, 32)))
    sunny, steep, overhead, plain = serials = [matchtool.open_image(file).serial_number for file in files]
    points = [
        edits.new_point("middle", dict.fromkeys(serials, MIDDLE)),
        edits.new_point("corner", {sunny: (2, 2), overhead: (9, 9)}),
        edits.new_point("second", {plain: MIDDLE, steep: MIDDLE}),
        edits.new_point("nowhere", {plain: (3, 3)}),
    ]
    return Scene(Network.of(Header(network_id="n", target="Moon"), points), files, serials)
