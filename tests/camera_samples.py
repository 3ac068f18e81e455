"""Cubes with cameras, which the tests make for themselves."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

import matchtool
from matchtool.formats.images.ideal_cubes import IdealCamera, write_ideal_cube
from matchtool.network import ground
from tests.samples import texture

RADIUS = 1_737_400.0
HEIGHT = 100_000.0


def looking_at(latitude=10, longitude=20, *, resolution=100, turn=0, tilt=0, sun=(30, 90), time=1000, scan=0, **values):
    """From HEIGHT away. North is up unless `turn`; `tilt` leans it east; `sun` is (incidence, azimuth from north).

    With `scan`, it is a line scanner that moves south for that many lines.
    """
    north, east, up = ground.local_axes(np.array([latitude, longitude], float))
    tilt, turn, incidence, azimuth = np.radians([tilt, turn, *sun])
    forward = -(np.cos(tilt) * up + np.sin(tilt) * east)
    right = np.cross(-north, forward)
    across, down = np.cos(turn) * right - np.sin(turn) * north, -np.sin(turn) * right - np.cos(turn) * north
    to_sun = np.cos(incidence) * up + np.sin(incidence) * (np.cos(azimuth) * north + np.sin(azimuth) * east)
    steps = np.array([-0.5, 0.5]) * scan if scan else np.zeros(1)
    return IdealCamera(
        times=time + (steps - steps[0]) / 100,
        places=RADIUS * up - HEIGHT * forward + steps[:, None] * resolution * down,
        rotations=np.array([(across, down, forward)] * len(steps)),
        sun=1.5e11 * to_sun,
        focal_length=0.01 * HEIGHT / resolution,
        **values,
    )


def camera_cube(path, camera=None, size=128, error=(0, 0), groups=""):
    """A view of one endless textured Moon. The label's pointing is off, so that it puts places `error` pixels away."""
    camera = camera or looking_at()
    write_ideal_cube(path, np.zeros((size, size)), camera)
    pixels = np.stack(np.meshgrid(np.arange(size) + 1.0, np.arange(size) + 1.0), axis=-1).reshape(-1, 2)
    xyz = matchtool.open_camera(path, shape="ellipsoid").to_ground(pixels)
    places = np.nan_to_num(np.radians(ground.to_spherical(xyz)[:, :2])) * RADIUS / 100
    values = np.where(np.isnan(xyz[:, 0]), np.nan, ndimage.map_coordinates(texture(512), places.T, mode="grid-wrap"))
    x, y = np.multiply(error, camera.pitch / camera.focal_length)
    u, _, v = np.linalg.svd([(1, 0, x), (0, 1, y), (-x, -y, 1)])
    write_ideal_cube(path, values.reshape(size, size), replace(camera, rotations=u @ v @ camera.rotations), groups)
    return path
