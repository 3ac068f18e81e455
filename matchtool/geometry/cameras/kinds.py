"""The three kinds of camera. A kind says when each line was exposed, and finds the line that saw a place."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.cameras.optics import Optics
from matchtool.geometry.cameras.poses import Pose, turned, turned_back

TRIAL_LINES = 33
MOST_STEPS = 20
CLOSE_ENOUGH = 0.001
LINES_BEYOND_SPAN = 16
"""The tables can be continued this far before they mislead."""


class Sensor(NamedTuple):
    """What every kind needs of its camera."""

    optics: Optics
    pose: Pose
    size: tuple[float, float]
    """Of the parent image."""

    def detected(self, ground: Array, times: Array) -> Array:
        """(2, n): where on the detector the places fall, each at its own time or all at one."""
        places, rotations = self.pose.at(times)
        return self.optics.detected(turned_back(rotations, ground - places))

    def crossing(self, ground: Array, row: float, trials: Array, times: Array) -> Array:
        """Roughly at which of `trials`, made at `times`, a row of the detector sweeps over each place."""
        ends = self.optics.unsummed(np.array([0.5, self.size[0] + 0.5]), 0)
        normal = np.cross(*self.optics.looks(ends, np.full(2, row)))
        places, rotations = self.pose.at(times)
        normals = turned(rotations, normal)
        heights = ground @ normals.T - (places * normals).sum(axis=1)
        crosses = (heights[:, :-1] > 0) != (heights[:, 1:] > 0)
        # Of several crossings the nearest is wanted. This is the squared distance, less a term that all share.
        distances = np.square(places[:-1]).sum(axis=1) - 2 * ground @ places[:-1].T
        nearer_end = np.where(abs(heights[:, 0]) < abs(heights[:, -1]), 0, len(trials) - 2)
        index = np.where(crosses.any(axis=1), np.where(crosses, distances, np.inf).argmin(axis=1), nearer_end)
        before, after = (heights[np.arange(len(ground)), index + step] for step in (0, 1))
        return np.asarray(trials[index] + np.diff(trials)[index] * before / (before - after))


class Kind(ABC):
    name: ClassVar[str]

    @abstractmethod
    def exposure(self, sensor: Sensor, lines: Array) -> tuple[Array, Array]:
        """For lines of the parent image, the detector's lines and the times. One time may stand for all."""

    @abstractmethod
    def find(self, sensor: Sensor, ground: Array) -> tuple[Array, Array]:
        """For (n, 3) places, the detector's samples and the parent image's lines."""


@dataclass(frozen=True)
class Frame(Kind):
    name = "frame"

    def exposure(self, sensor: Sensor, lines: Array) -> tuple[Array, Array]:
        return sensor.optics.unsummed(lines, 1), np.array([sum(sensor.pose.span) / 2])

    def find(self, sensor: Sensor, ground: Array) -> tuple[Array, Array]:
        samples, lines = sensor.detected(ground, np.array([sum(sensor.pose.span) / 2]))
        return samples, sensor.optics.summed(lines, 1)


@dataclass(frozen=True, eq=False)
class LineScan(Kind):
    name = "line scan"
    rates: Array
    """Rows of a start time, the seconds that a line takes, and the first line at that rate."""
    row: float = 0.0

    @classmethod
    def steady(cls, start: float, seconds: float, row: float = 0.0) -> "LineScan":
        return cls(np.array([(start, seconds, 1.0)]), row)

    def times(self, lines: Array) -> Array:
        start, seconds, first = self.rates[np.searchsorted(self.rates[1:, 2] - 0.5, lines, side="right")].T
        return np.asarray(start + (lines - first + 0.5) * seconds)

    def lines_at(self, times: Array) -> Array:
        start, seconds, first = self.rates[np.searchsorted(self.rates[1:, 0], times, side="right")].T
        return np.asarray((times - start) / seconds + first - 0.5)

    def exposure(self, sensor: Sensor, lines: Array) -> tuple[Array, Array]:
        first, last = self.known_lines(sensor)
        is_known = (lines >= first - LINES_BEYOND_SPAN) & (lines <= last + LINES_BEYOND_SPAN)
        return np.full_like(lines, self.row), np.where(is_known, self.times(lines), np.nan)

    def known_lines(self, sensor: Sensor) -> list[float]:
        """The first and last that the tables cover."""
        return sorted(self.lines_at(np.array(sensor.pose.span)).tolist())

    def find(self, sensor: Sensor, ground: Array) -> tuple[Array, Array]:
        low, high = np.clip(self.known_lines(sensor), 0.5, sensor.size[1] + 0.5).tolist()
        trials = np.linspace(low, max(high, low + 1), TRIAL_LINES)
        lines = sensor.crossing(ground, self.row, trials, self.times(trials))
        samples, lines = self._refined(sensor, ground, lines)
        return samples, np.where(np.isnan(self.exposure(sensor, lines)[1]), np.nan, lines)

    def _refined(self, sensor: Sensor, ground: Array, lines: Array) -> tuple[Array, Array]:
        """By the secant method, which needs one pose a step. Its last, small step is taken on trust."""
        found = np.full((2, len(ground)), np.nan)
        waiting = np.arange(len(ground))
        step = np.full(len(ground), -0.5)
        before = sensor.detected(ground, self.times(lines - step))
        for _ in range(MOST_STEPS):
            now = sensor.detected(ground, self.times(lines))
            slopes = (now - before) / step
            step = (self.row - now[1]) / slopes[1]
            lines = lines + step
            settled, going = abs(step) < CLOSE_ENOUGH, abs(step) >= CLOSE_ENOUGH
            found[:, waiting[settled]] = (now[0] + slopes[0] * step)[settled], lines[settled]
            waiting, ground, lines, step, before = (
                waiting[going],
                ground[going],
                lines[going],
                step[going],
                now[:, going],
            )
            if not len(waiting):
                break
        return found[0], found[1]


@dataclass(frozen=True)
class PushFrame(Kind):
    name = "push frame"
    start: float
    seconds: float
    """From one framelet to the next."""
    height: int
    """Of a framelet, in the detector's lines."""
    row: float
    is_even: bool
    """Whether the cube holds the even framelets; otherwise the odd."""
    shift: float = 0
    is_reversed: bool = False
    is_mirrored: bool = False

    def _layout(self, sensor: Sensor) -> tuple[float, float]:
        """The image's lines in a framelet, and the number of framelets."""
        lines = self.height // sensor.optics.summing[1]
        return lines, sensor.size[1] // lines

    def _times(self, sensor: Sensor, framelets: Array) -> Array:
        shifted = framelets - self.shift
        elapsed = self._layout(sensor)[1] - shifted if self.is_reversed else shifted - 1
        return self.start + elapsed * self.seconds

    def exposure(self, sensor: Sensor, lines: Array) -> tuple[Array, Array]:
        each = self._layout(sensor)[0]
        framelets = np.floor((lines - 0.5) / each) + 1
        within = (lines - each * (framelets - 1) - 0.5) * sensor.optics.summing[1] + 0.5
        return self.row + (self.height - within if self.is_mirrored else within), self._times(sensor, framelets)

    def find(self, sensor: Sensor, ground: Array) -> tuple[Array, Array]:
        each, count = self._layout(sensor)
        trials = np.linspace(1, max(count, 2), TRIAL_LINES)
        rough = sensor.crossing(ground, self.row + self.height / 2, trials, self._times(sensor, trials))
        parity = 0 if self.is_even != self.is_reversed else 1
        framelets = 2 * np.round((rough - parity) / 2) + parity + np.array([[-2], [0], [2]])
        samples, rows = np.stack([sensor.detected(ground, self._times(sensor, some)) for some in framelets], axis=1)
        within = self.row + self.height - rows if self.is_mirrored else rows - self.row
        off_centre = np.nan_to_num(abs(within - (self.height + 1) / 2), nan=np.inf)
        off_centre[(framelets < 1) | (framelets > count)] = np.inf
        best = off_centre.argmin(axis=0), np.arange(len(ground))
        lines = (framelets[best] - 1) * each + (within[best] - 0.5) / sensor.optics.summing[1] + 0.5
        return samples[best], np.where(off_centre[best] <= self.height / 2 + CLOSE_ENOUGH, lines, np.nan)
