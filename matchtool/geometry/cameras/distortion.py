"""The families of optical distortion. Each is a formula in one direction, and is solved for the other.

Places are (2, n) arrays of focal-plane x and y, in millimetres.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.polynomial import polyval

from matchtool.base.arrays import Array

Numbers = Sequence[float] | Array
STEP = 1e-6
CLOSE_ENOUGH = 1e-10
MOST_STEPS = 30
MOST_SHARE = 0.3
MOST_SHIFT = 1.0


class Distortion:
    """No distortion."""

    def remove(self, distorted: Array) -> Array:
        return distorted

    def add(self, undistorted: Array) -> Array:
        return undistorted


@dataclass(frozen=True, eq=False)
class Formula(Distortion, ABC):
    adds: bool = field(default=False, kw_only=True)
    """Whether the formula adds the distortion; otherwise it removes it."""

    @abstractmethod
    def formula(self, x: Array, y: Array) -> Array: ...

    def first_guess(self, wanted: Array) -> Array:
        return wanted.copy()

    def remove(self, distorted: Array) -> Array:
        return self._solved(distorted) if self.adds else self._direct(distorted)

    def add(self, undistorted: Array) -> Array:
        return self._direct(undistorted) if self.adds else self._solved(undistorted)

    def _direct(self, given: Array) -> Array:
        """Far outside the field a polynomial folds back into it. No real lens moves a place so far."""
        found = self.formula(*given)
        return np.where(np.hypot(*(found - given)) <= MOST_SHARE * np.hypot(*given) + MOST_SHIFT, found, np.nan)

    def _solved(self, wanted: Array) -> Array:
        """By Newton's method. NaN where it does not settle, as happens far outside the field."""
        found = np.full_like(wanted, np.nan)
        waiting = np.arange(wanted.shape[1])
        x, y = self.first_guess(wanted)
        for _ in range(MOST_STEPS):
            here = self.formula(x, y)
            by_x = (self.formula(x + STEP, y) - here) / STEP
            by_y = (self.formula(x, y + STEP) - here) / STEP
            miss = wanted - here
            determinant = by_x[0] * by_y[1] - by_x[1] * by_y[0]
            step_x = (miss[0] * by_y[1] - miss[1] * by_y[0]) / determinant
            step_y = (miss[1] * by_x[0] - miss[0] * by_x[1]) / determinant
            x, y = x + step_x, y + step_y
            size = abs(step_x) + abs(step_y)
            going = size >= CLOSE_ENOUGH
            if not going.all():
                # Where the formula has folded over, a root is no place in the real field.
                settled = (size < CLOSE_ENOUGH) & (determinant > 0) & (by_x[0] + by_y[1] > 0)
                found[:, waiting[settled]] = x[settled], y[settled]
                waiting, wanted, x, y = waiting[going], wanted[:, going], x[going], y[going]
            if not len(waiting):
                break
        return found


@dataclass(frozen=True, eq=False)
class Radial(Formula):
    terms: Mapping[int, float]
    """The coefficient of each power of the distance from `centre`, in the factor that scales it."""
    centre: tuple[float, float] = (0.0, 0.0)

    def formula(self, x: Array, y: Array) -> Array:
        x, y = x - self.centre[0], y - self.centre[1]
        squared = x * x + y * y
        factor = sum(value * squared ** (power / 2) for power, value in self.terms.items() if value)
        return np.array([self.centre[0] + x * factor, self.centre[1] + y * factor])


def odk(k: Numbers, centre: tuple[float, float] = (0.0, 0.0)) -> Radial:
    """ISIS's usual model, from the three terms of OD_K."""
    return Radial({0: 1 - k[0], 2: -k[1], 4: -k[2]}, centre)


def k1(k: float, adds: bool = False) -> Radial:
    return Radial({0: 1, 2: k}, adds=adds)


@dataclass(frozen=True, eq=False)
class Cubic(Formula):
    """Coefficients of 1, x, y, x², xy, y², x³, x²y, xy² and y³. Those left out are 0."""

    for_x: Numbers
    for_y: Numbers

    def formula(self, x: Array, y: Array) -> Array:
        terms = np.array([np.ones_like(x), x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y])
        return np.array([np.asarray(each) @ terms[: len(each)] for each in (self.for_x, self.for_y)])


@dataclass(frozen=True, eq=False)
class LroNac(Formula):
    k: float

    def formula(self, x: Array, y: Array) -> Array:
        return np.array([x, y / (1 + self.k * y * y)])


@dataclass(frozen=True, eq=False)
class Kaguya(Formula):
    for_x: Numbers
    for_y: Numbers
    boresight: Numbers

    def formula(self, x: Array, y: Array) -> Array:
        distance = np.hypot(x, y)
        shifts = polyval(distance, self.for_x), polyval(distance, self.for_y)
        return np.array([x + self.boresight[0] + shifts[0], y + self.boresight[1] + shifts[1]])


@dataclass(frozen=True, eq=False)
class ApolloMetric(Formula):
    principal_point: Numbers
    radial: Numbers
    decentring: Numbers

    def formula(self, x: Array, y: Array) -> Array:
        x, y = x - self.principal_point[0], y - self.principal_point[1]
        squared = x * x + y * y
        factor = 1 + squared * polyval(squared, self.radial[:3])
        shift = squared * polyval(squared, self.decentring[:2])
        angle = self.decentring[2]
        return np.array([factor * x - shift * np.sin(angle), factor * y + shift * np.cos(angle)])


def _tangential(x: Array, y: Array, along_x: float, along_y: float) -> Array:
    squared = x * x + y * y
    return np.array(
        [along_x * (squared + 2 * x * x) + 2 * along_y * x * y, along_y * (squared + 2 * y * y) + 2 * along_x * x * y]
    )


@dataclass(frozen=True, eq=False)
class ClementineUvvis(Formula):
    principal_point: Numbers
    radial: Numbers
    decentring: Numbers

    def formula(self, x: Array, y: Array) -> Array:
        across, down = x - self.principal_point[0], y - self.principal_point[1]
        factor = polyval(across * across + down * down, self.radial[:3])
        shifts = _tangential(across, down, self.decentring[0], self.decentring[1])
        return np.asarray(np.array([x + factor * across, y + factor * down]) + shifts)


@dataclass(frozen=True, eq=False)
class Rational(Formula):
    coefficients: Array
    """(3, 6): of x², xy, y², x, y and 1, for x, for y and for their divisor."""

    def formula(self, x: Array, y: Array) -> Array:
        sums = self.coefficients @ np.array([x * x, x * y, y * y, x, y, np.ones_like(x)])
        return np.asarray(sums[:2] / sums[2])


@dataclass(frozen=True, eq=False)
class OpenCv(Formula):
    """OpenCV's model, which works in tangents of angles."""

    radial: Numbers
    tangential: Numbers
    to_tangents: Array
    from_tangents: Array
    offset: Numbers = (0.0, 0.0)

    def formula(self, x: Array, y: Array) -> Array:
        x, y = self.to_tangents @ np.array([x, y])
        squared = x * x + y * y
        factor = polyval(squared, [1, *self.radial[:3]]) / polyval(squared, [1, *self.radial[3:6]])
        bent = factor * np.array([x, y]) + _tangential(x, y, self.tangential[1], self.tangential[0])
        return np.asarray(self.from_tangents @ bent + np.reshape(self.offset, (2, 1)))


@dataclass(frozen=True, eq=False)
class MocWideAngle(Formula):
    """A fisheye. Its formula folds over outside the field, so solving starts from a published inverse."""

    focal_length: float
    stretch: float
    terms: Numbers
    inverse_terms: Numbers

    def _rescaled(self, x: Array, y: Array, terms: Numbers) -> Array:
        distance = np.maximum(np.hypot(x, y), 1e-12)
        angle = np.arctan(distance / self.focal_length)
        return np.asarray(np.array([x, y]) * self.focal_length * np.tan(angle * polyval(angle**2, terms)) / distance)

    def formula(self, x: Array, y: Array) -> Array:
        return self._rescaled(x, y / self.stretch, self.terms)

    def _direct(self, given: Array) -> Array:
        """A fisheye does move places far. It has folded over once the ray points backward."""
        found = self.formula(*given)
        angle = np.arctan(np.hypot(given[0], given[1] / self.stretch) / self.focal_length)
        return np.where(angle * polyval(angle**2, self.terms) < np.pi / 2, found, np.nan)

    def first_guess(self, wanted: Array) -> Array:
        return np.asarray(self._rescaled(wanted[0], wanted[1], self.inverse_terms) * [[1], [self.stretch]])
