"""What an adjustment is given: cameras, measures grouped by point, and what is known of the points beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.orientation import AXES, Orientation
from matchtool.adjustment.settings import Settings
from matchtool.base.arrays import Array, repeated
from matchtool.geometry.cameras.poses import turned_back
from matchtool.geometry.cameras.tables import from_euler

SIGMA_PIXELS = 1.4
"""jigsaw gives every measure this sigma, in pixels of the detector."""
HELD = np.inf
"""The weight of a coordinate that does not move."""
LOOSE_METRES = 1000.0
LOOSE_RADIANS = float(np.radians(1))
"""The sigmas of unknowns that the measures cannot fix. Each higher term has a tenth of the one before."""
MEASURES_A_PIECE = 16_384


class Measures(NamedTuple):
    """One row for each measure."""

    images: Array
    """Indices of `Bundle.orientations`."""
    looks: Array
    """See `Observation`. NaN where the camera has no answer."""
    frames: Array
    values: Array
    taus: Array
    """These three are the measure's `Stations`."""

    def take(self, chosen: Array | slice) -> "Measures":
        return Measures(*(values[chosen] for values in self))

    @property
    def starts(self) -> Array:
        """The body-fixed place of the camera."""
        return turned_back(self.frames, self.values[:, :3])

    def directions(self, mounting: Array) -> Array:
        """Of the rays, body-fixed. `mounting` is one for all, or one for each."""
        in_frame = turned_back(from_euler(self.values[:, 3:]), turned_back(mounting, self.looks))
        return turned_back(self.frames, in_frame)


def empty_measures(images: Array) -> Measures:
    return Measures(images, *(np.empty((len(images), *shape)) for shape in ((3,), (3, 3), (6,), (2,))))


def observe(orientation: Orientation, positions: Array, measures: Measures, places: Array) -> None:
    """Fill some `places` of `measures` from their (n, 2) positions in one image."""
    looks, times = orientation.given.observe(positions)
    measures.looks[places] = np.where(np.isnan(times)[:, None], np.nan, looks)
    stations = orientation.stations(np.where(np.isnan(times), orientation.span[0], times))
    measures.frames[places], measures.values[places], measures.taus[places] = stations


class Priors(NamedTuple):
    """One row for each point."""

    xyz: Array
    """Body-fixed metres."""
    weights: Array
    """One over the variance north, east and up, in metres. It may be 0 or `HELD`."""
    is_control: Array
    """Whether the position comes from elsewhere than the point's own rays."""

    def take(self, chosen: Array | slice) -> "Priors":
        return Priors(*(values[chosen] for values in self))


@dataclass(frozen=True, eq=False)
class Cameras:
    """The images of an adjustment, and their unknowns. Every image has the same columns, though not all may be free."""

    orientations: Sequence[Orientation]
    settings: Settings

    def __len__(self) -> int:
        return len(self.orientations)

    @cached_property
    def columns(self) -> list[tuple[int, int]]:
        """The axis, as an index of `AXES`, and the power of time of each unknown."""
        shifts = max((each.position.terms for each in self.orientations), default=0)
        turns = max((each.angles.terms for each in self.orientations), default=0)
        counts = (shifts, shifts, shifts, turns, turns, turns if self.settings.twist else 0)
        return [(axis, power) for axis, count in enumerate(counts) for power in range(count)]

    @cached_property
    def is_free(self) -> Array:
        """(images, columns)."""
        terms = np.array([(each.position.terms, each.angles.terms) for each in self.orientations]).reshape(-1, 2)
        free = [power < terms[:, axis // 3] for axis, power in self.columns]
        return np.array(free, bool).reshape(len(self.columns), len(self)).T

    @cached_property
    def weights(self) -> Array:
        """(columns,): from the sigmas that were given."""
        sigmas = [(*self.settings.position.sigmas,), (*self.settings.pointing.sigmas,)]
        chosen = (sigmas[axis // 3][power] if power < 3 else None for axis, power in self.columns)
        return np.array([sigma**-2 if sigma else 0.0 for sigma in chosen])

    def loose_weights(self, image: int) -> Array:
        orientation = self.orientations[image]
        seconds = (orientation.span[1] - orientation.span[0]) / 2 or 1
        sigmas = []
        for axis, power in self.columns:
            sigma, track = (LOOSE_METRES, orientation.position) if axis < 3 else (LOOSE_RADIANS, orientation.angles)
            sigmas.append(sigma * (0.1 * track.scale / seconds) ** power)
        return np.asarray(np.where(self.weights > 0, self.weights, np.power(sigmas, -2.0)))

    @cached_property
    def mountings(self) -> Array:
        return np.array([each.mounting for each in self.orientations]).reshape(-1, 3, 3)

    @cached_property
    def sigmas(self) -> Array:
        """Of a measure on each image, in millimetres."""
        return np.array([SIGMA_PIXELS * each.given.optics.pitch for each in self.orientations])

    @cached_property
    def to_pixels(self) -> Array:
        """(images, 2, 2): from a weighted residual to samples and lines of the detector."""
        to_detector = np.array([each.given.optics.to_detector for each in self.orientations]).reshape(-1, 2, 2)
        return np.asarray(to_detector * self.sigmas[:, None, None])

    def by_axis(self, corrections: Array) -> Array:
        """(images, columns) to (images, terms, 6), as `Orientation.corrected` takes them."""
        terms = 1 + max((power for _, power in self.columns), default=0)
        spread = np.zeros((len(self), terms, len(AXES)))
        for column, (axis, power) in enumerate(self.columns):
            spread[:, power, axis] = corrections[:, column]
        return spread


@dataclass(frozen=True, eq=False)
class Bundle:
    cameras: Cameras
    measures: Measures
    counts: Array
    """How many measures each point has, at least one. A point's measures lie together."""
    priors: Priors

    @cached_property
    def firsts(self) -> Array:
        return np.asarray(np.cumsum(self.counts) - self.counts)

    @cached_property
    def owners(self) -> Array:
        """The point of each measure."""
        return repeated(np.arange(len(self.counts)), self.counts)

    def sums(self, values: Array) -> Array:
        """Over the measures of each point."""
        return np.asarray(np.add.reduceat(values, self.firsts)) if len(values) else values

    @cached_property
    def pieces(self) -> list[slice]:
        """Runs of points whose arrays stay in the processor's cache."""
        starts = np.flatnonzero(np.diff(self.firsts // MEASURES_A_PIECE, prepend=-1)).tolist()
        return [slice(*ends) for ends in zip(starts, [*starts[1:], len(self.counts)], strict=False)]

    def piece(self, points: slice) -> "Bundle":
        if points == slice(0, len(self.counts)):
            return self
        first = int(self.firsts[points.start])
        measures = self.measures.take(slice(first, first + int(self.counts[points].sum())))
        return Bundle(self.cameras, measures, self.counts[points], self.priors.take(points))

    def keeping(self, kept: Array) -> tuple["Bundle", Array]:
        """With only some measures. Also gives which points still have one."""
        counts = self.sums(kept.astype(int))
        left = counts > 0
        if kept.all():
            return self, left
        return replace(
            self, measures=self.measures.take(kept), counts=counts[left], priors=self.priors.take(left)
        ), left
