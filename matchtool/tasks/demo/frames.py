"""The demo's five cameras: where they truly are, what they see, and the pointing that their labels claim."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, similarity
from matchtool.formats.images.ideal_cubes import IdealCamera
from matchtool.geometry.shapes import meet_ellipsoid
from matchtool.tasks.demo import site
from matchtool.tasks.demo.terrain import shaded

FRAME_SIZE = 720
MIDDLE = (FRAME_SIZE + 1) / 2
FOCAL_LENGTH = 150.0
PITCH = 0.01
"""Millimetres, like the focal length. The field is under 3 degrees wide, and the cameras are 200 to 330 km away."""
SUN_DISTANCE = 1.496e11
_FOCAL_PIXELS = FOCAL_LENGTH / PITCH


class Frame(NamedTuple):
    centre: tuple[float, float]
    """The place that it looks at."""
    degrees: float
    """How far north is turned clockwise from the top of the picture."""
    scale: float
    """Its pixels to one of the map's."""
    sun: tuple[float, float]
    """Azimuth from north, and elevation, at the centre."""
    station: tuple[float, float]
    """The same two angles for the camera."""
    error: tuple[float, float]
    """The label's pointing puts the ground this many samples and lines from where the picture has it."""
    time: int

    @property
    def serial(self) -> str:
        return f"IdealSpacecraft/IdealCamera/{self.time:.3f}"

    def true_camera(self) -> IdealCamera:
        target = site.to_body_fixed(np.array([self.centre]))[0]
        forward = -_toward(target, *self.station)
        right = _unit(np.cross(forward, _toward(target, 0, 0)))
        sideways = similarity(self.degrees) @ np.array([right, np.cross(forward, right)])
        distance = _FOCAL_PIXELS * site.METRES_PER_PIXEL / self.scale
        return IdealCamera(
            times=np.array([self.time], float),
            places=np.array([target - distance * forward]),
            rotations=np.array([(*sideways, forward)]),
            sun=target + SUN_DISTANCE * _toward(target, *self.sun),
            focal_length=FOCAL_LENGTH,
            pitch=PITCH,
        )

    def labelled_camera(self) -> IdealCamera:
        from scipy.spatial.transform import Rotation

        camera = self.true_camera()
        slip = Rotation.from_rotvec(np.array([-self.error[1], self.error[0], 0]) / _FOCAL_PIXELS)
        return replace(camera, rotations=slip.as_matrix() @ camera.rotations)

    def see(self, xyz: Array) -> Array:
        """(n, 3) body-fixed metres to their true positions in the picture."""
        camera = self.true_camera()
        looks = (xyz - camera.places) @ camera.rotations[0].T
        return np.asarray(_FOCAL_PIXELS * looks[:, :2] / looks[:, 2:] + MIDDLE)

    def places_seen(self, positions: Array, height: float = 0.0) -> Array:
        """Where the rays of (n, 2) positions truly come down to a height."""
        camera = self.true_camera()
        looks = np.column_stack([positions - MIDDLE, np.full(len(positions), _FOCAL_PIXELS)])
        return site.to_places(meet_ellipsoid(camera.places, looks @ camera.rotations[0], site.radii_of(height)))

    def picture(self, heights: Array, albedo: Array) -> Array:
        from scipy import ndimage

        # Rays change smoothly, so a few are traced and the rest are interpolated.
        knots = np.linspace(1, FRAME_SIZE, 61)
        grid = np.stack(np.meshgrid(knots, knots), axis=-1).reshape(-1, 2)
        level, raised = (_for_every_pixel(self.places_seen(grid, height), knots) for height in (0, 1))
        places, lean = level, raised - level
        # The views are steep and the slopes gentle, so two steps come within a hundredth of a pixel.
        for _ in range(2):
            places = level + lean * site.heights_at(heights, places)[:, None]
        lit = albedo * shaded(heights - self._curvature(), *self.sun)
        values = ndimage.map_coordinates(lit, places.T[::-1] - 1, order=2, cval=np.nan)
        return np.asarray(values.reshape(FRAME_SIZE, FRAME_SIZE))

    def _curvature(self) -> Array:
        """How far the Moon falls away below the centre's horizon, from which the sun's elevation is counted."""
        across, down = (np.arange(1, site.GROUND_SIZE + 1) - middle for middle in self.centre)
        return np.asarray((across**2 + down[:, None] ** 2) * (site.METRES_PER_PIXEL / (2 * site.RADIUS)))


FRAMES = (
    Frame((560, 580), 0, 1.0, sun=(280, 28), station=(0, 89), error=(9, -6), time=800_000_000),
    Frame((650, 560), 24, 1.25, sun=(292, 33), station=(80, 85), error=(-17, 12), time=800_007_200),
    Frame((600, 640), -38, 0.9, sun=(268, 24), station=(250, 86), error=(14, 19), time=800_014_400),
    Frame((540, 660), 97, 1.1, sun=(300, 38), station=(170, 86), error=(-8, -22), time=800_021_600),
    Frame((690, 680), -9, 1.5, sun=(255, 31), station=(320, 84), error=(27, -11), time=800_028_800),
)


def _for_every_pixel(values: Array, knots: Array) -> Array:
    """Spreads (n, 2) values on a square grid of knots over the picture, row by row."""
    pixels = np.arange(1, FRAME_SIZE + 1)
    grids = values.T.reshape(2, len(knots), len(knots))
    for axis in (1, 2):
        grids = np.apply_along_axis(lambda row: np.interp(pixels, knots, row), axis, grids)
    return np.asarray(grids.reshape(2, -1).T)


def _toward(xyz: Array, azimuth: float, elevation: float) -> Array:
    up = _unit(xyz)
    east = _unit(np.cross((0, 0, 1), up))
    azimuth, elevation = np.radians(azimuth), np.radians(elevation)
    level = np.cos(azimuth) * np.cross(up, east) + np.sin(azimuth) * east
    return np.asarray(np.cos(elevation) * level + np.sin(elevation) * up)


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector))
