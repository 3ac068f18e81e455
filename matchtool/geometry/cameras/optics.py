"""Between a camera's pixels and the directions in which they look."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.cameras.distortion import Distortion


class Crop(NamedTuple):
    """Where a cropped or reduced cube lies in the parent image that the camera took: ISIS's AlphaCube."""

    parent_size: tuple[float, float]
    start: tuple[float, float] = (0.5, 0.5)
    scale: tuple[float, float] = (1.0, 1.0)
    """Parent pixels to a pixel of the cube."""

    def to_parent(self, positions: Array) -> Array:
        return np.asarray((positions - 0.5) * self.scale + self.start)

    def from_parent(self, positions: Array) -> Array:
        return np.asarray((positions - self.start) / self.scale + 0.5)


@dataclass(frozen=True, eq=False)
class Optics:
    """Lengths are millimetres. Pairs are (sample, line)."""

    focal_length: float
    pitch: float
    to_focal_plane: Array
    """(2, 3): x and y from 1 and the detector's sample and line, counted from `origin`. ISIS's TRANSX and TRANSY."""
    origin: tuple[float, float]
    summing: tuple[float, float] = (1.0, 1.0)
    first: tuple[float, float] = (1.0, 1.0)
    """The detector's sample and line at which the image starts."""
    boresight: float = 1.0
    """-1 if the camera looks along -z."""
    distortion: Distortion = field(default_factory=Distortion)

    @cached_property
    def to_detector(self) -> Array:
        """(2, 2): from a step in the focal plane to a step in samples and lines."""
        return np.linalg.inv(self.to_focal_plane[:, 1:])

    def unsummed(self, places: Array, axis: int) -> Array:
        """The detector's samples (axis 0) or lines (axis 1), for the parent image's."""
        return (places - 0.5) * self.summing[axis] + self.first[axis] - 0.5

    def summed(self, places: Array, axis: int) -> Array:
        return (places - self.first[axis] + 0.5) / self.summing[axis] + 0.5

    def looks(self, samples: Array, lines: Array) -> Array:
        """For places on the detector, (n, 3): the undistorted x and y, and the signed focal length."""
        offsets = np.array([np.ones_like(samples), samples - self.origin[0], lines - self.origin[1]])
        x, y = self.distortion.remove(self.to_focal_plane @ offsets)
        return np.column_stack([x, y, np.full_like(x, self.boresight * self.focal_length)])

    def detected(self, looks: Array) -> Array:
        """For (n, 3) directions, (2, n) samples and lines on the detector. NaN for those behind the camera."""
        depths = self.boresight * looks[:, 2]
        undistorted = looks[:, :2].T * np.where(depths > 0, self.focal_length / depths, np.nan)
        distorted = self.distortion.add(undistorted)
        return np.asarray(self.to_detector @ (distorted - self.to_focal_plane[:, :1]) + np.reshape(self.origin, (2, 1)))
