"""Rotations and positions as functions of time, in each form that ISIS's tables take. Times are seconds past J2000."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from matchtool.base.arrays import Array, sorted_set

OfTime = Callable[[Array], Array]
"""Takes (n,) times to (n, 3) positions or (n, 3, 3) rotations."""


def matrices_of(quaternions: Array) -> Array:
    """(n, 4) unit quaternions, w first, to (n, 3, 3)."""
    w, x, y, z = quaternions.T
    rows = (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )
    return np.moveaxis(np.array(rows), -1, 0)


def turns_about(axis: int, angles: Array) -> Array:
    """(n, 3, 3) right-handed rotations of a vector about x (0), y (1) or z (2), by radians."""
    quaternions = np.zeros((len(angles), 4))
    quaternions[:, 0] = np.cos(angles / 2)
    quaternions[:, 1 + axis] = np.sin(angles / 2)
    return matrices_of(quaternions)


def from_euler(angles: Array) -> Array:
    """(n, 3) radians to (n, 3, 3) rotations of the frame about z, then x, then z."""
    (sin1, sin2, sin3), (cos1, cos2, cos3) = np.sin(angles.T), np.cos(angles.T)
    rows = (
        (cos3 * cos1 - sin3 * cos2 * sin1, cos3 * sin1 + sin3 * cos2 * cos1, sin3 * sin2),
        (-sin3 * cos1 - cos3 * cos2 * sin1, cos3 * cos2 * cos1 - sin3 * sin1, cos3 * sin2),
        (sin2 * sin1, -sin2 * cos1, cos2),
    )
    return np.ascontiguousarray(np.moveaxis(np.array(rows), -1, 0))


def to_euler(rotations: Array) -> Array:
    """The inverse of `from_euler`. Where the first and third axes coincide, the third angle takes the whole turn."""
    sines = np.hypot(rotations[:, 2, 0], rotations[:, 2, 1])
    first = np.where(sines > 1e-12, np.arctan2(rotations[:, 2, 0], -rotations[:, 2, 1]), 0)
    # Taken from the first, so that the error of one cancels in the other when the axes nearly coincide.
    node = np.cos(first)[:, None] * rotations[:, :2, 0] + np.sin(first)[:, None] * rotations[:, :2, 1]
    third = np.arctan2(-node[:, 1], node[:, 0])
    return np.column_stack([first, np.arctan2(sines, rotations[:, 2, 2]), third])


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _intervals(knots: Array, times: Array) -> tuple[Array, Array]:
    """The interval of each time, and its fraction of the way through. The end intervals run on beyond the ends."""
    index = np.searchsorted(knots[1:-1], times, side="right")
    return index, (times - knots[index]) / np.diff(knots)[index]


@dataclass(frozen=True, eq=False)
class Quaternions:
    """Rotations interpolated spherically."""

    times: Array
    values: Array

    @cached_property
    def _arcs(self) -> tuple[Array, Array, Array]:
        """The two ends of each interval, on the same side of the sphere, and the angle between them."""
        starts, ends = unit(self.values[:-1]), unit(self.values[1:])
        ends = np.where((starts * ends).sum(axis=1, keepdims=True) < 0, -ends, ends)
        return starts, ends, 2 * np.arcsin(np.linalg.norm(ends - starts, axis=1) / 2)

    def __call__(self, times: Array) -> Array:
        if len(self.times) == 1:
            return np.broadcast_to(matrices_of(unit(self.values)), (len(times), 3, 3))
        index, after = _intervals(self.times, times)
        starts, ends, angles = self._arcs
        angle = np.maximum(angles, 1e-12)[index]
        mixed = np.sin((1 - after) * angle)[:, None] * starts[index] + np.sin(after * angle)[:, None] * ends[index]
        return matrices_of(mixed / np.sin(angle)[:, None])


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Three polynomials in scaled time, as jigsaw leaves them."""

    coefficients: Array
    """(degree + 1, 3), from the constant term up."""
    base: float
    scale: float

    def __call__(self, times: Array) -> Array:
        return np.asarray(polyval((times - self.base) / self.scale, self.coefficients).T)


@dataclass(frozen=True, eq=False)
class EulerAngles:
    """Rotations of the frame about z, then x, then z."""

    angles: Polynomials

    def __call__(self, times: Array) -> Array:
        return from_euler(self.angles(times))


@dataclass(frozen=True, eq=False)
class Positions:
    """A Hermite spline if there are velocities, unless `is_linear`, and otherwise straight lines."""

    times: Array
    values: Array
    velocities: Array | None = None
    is_linear: bool = False

    @property
    def is_spline(self) -> bool:
        return self.velocities is not None and not self.is_linear

    def __call__(self, times: Array) -> Array:
        if len(self.times) == 1:
            return np.broadcast_to(self.values, (len(times), 3))
        index, after = _intervals(self.times, times)
        share = after[:, None]
        start, change = self.values[index], np.diff(self.values, axis=0)[index]
        if self.velocities is None or self.is_linear:
            return np.asarray(start + share * change)
        seconds = np.diff(self.times)[index, None]
        slopes = (share - 1) * self.velocities[index] + share * self.velocities[index + 1]
        return np.asarray(start + share**2 * (3 - 2 * share) * change + share * (share - 1) * seconds * slopes)


@dataclass(frozen=True, eq=False)
class Lagrange:
    """Evenly spaced records, interpolated as usgscsm does: through up to `reach` of them on each side."""

    start: float
    step: float
    values: Array
    reach: int

    def __call__(self, times: Array) -> Array:
        count = len(self.values)
        if count == 1:
            return np.repeat(self.values, len(times), axis=0)
        places = (times - self.start) / self.step
        index = np.nan_to_num(places).clip(0, count - 2).astype(int)
        reaches = np.minimum(self.reach, np.minimum(index + 1, count - 1 - index))
        found = np.zeros((len(times), self.values.shape[1]))
        for reach in sorted_set(reaches).tolist():
            chosen = reaches == reach
            found[chosen] = self._through(range(1 - reach, reach + 1), index[chosen], places[chosen] - index[chosen])
        return found

    def _through(self, nodes: range, index: Array, after: Array) -> Array:
        total = np.zeros((len(index), self.values.shape[1]))
        for node in nodes:
            weight = np.prod([(after - other) / (node - other) for other in nodes if other != node], axis=0)
            total += weight[:, None] * self.values[index + node]
        return total
