"""Where a camera was, and which way it faced."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.cameras.tables import OfTime, matrices_of, turns_about, unit


def turned(rotations: Array, vectors: Array) -> Array:
    """Each of (n, 3) vectors by its own rotation, or all by one."""
    return np.asarray(np.einsum("...ij,...j->...i", rotations, vectors))


def turned_back(rotations: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ji,...j->...i", rotations, vectors))


class Pose(ABC):
    span: tuple[float, float]
    """The times between which it is known."""
    is_adjusted: bool = False
    """Whether jigsaw has updated it."""

    @abstractmethod
    def at(self, times: Array) -> tuple[Array, Array]:
        """The body-fixed place, (n, 3) metres, and the (n, 3, 3) rotations from the camera's frame to the body's."""

    def places_at(self, times: Array) -> Array:
        return self.at(times)[0]

    @abstractmethod
    def sun_at(self, times: Array) -> Array:
        """Body-fixed metres, or NaN if unknown."""


@dataclass(frozen=True, eq=False)
class TablePose(Pose):
    """The parts are kept apart, since an adjustment corrects `pointing` and `position` alone."""

    span: tuple[float, float]
    pointing: OfTime
    """From J2000 to the frame that the camera is mounted on."""
    mounting: Array
    """From that frame to the camera's: the pointing table's ConstantRotation."""
    position: OfTime
    """J2000 metres from the body's centre."""
    body_turning: OfTime
    body_constant: Array
    sun: OfTime | None
    is_adjusted: bool = False

    def body_rotation(self, times: Array) -> Array:
        """From J2000 to body-fixed."""
        return np.asarray(self.body_constant @ self.body_turning(times))

    def at(self, times: Array) -> tuple[Array, Array]:
        body = self.body_rotation(times)
        to_camera = self.mounting @ self.pointing(times)
        return turned(body, self.position(times)), body @ np.swapaxes(to_camera, 1, 2)

    def places_at(self, times: Array) -> Array:
        return turned(self.body_rotation(times), self.position(times))

    def sun_at(self, times: Array) -> Array:
        if self.sun is None:
            return np.full((len(times), 3), np.nan)
        return turned(self.body_rotation(times), self.sun(times))


@dataclass(frozen=True, eq=False)
class Corrections:
    """What an adjustment has added to a CSM line scanner's pose: shifts along, across and up, and three turns."""

    shifts: OfTime
    angles: OfTime
    velocity: OfTime

    def applied(self, times: Array, places: Array, rotations: Array) -> tuple[Array, Array]:
        up = unit(places)
        across = unit(np.cross(places, self.velocity(times)))
        axes = np.stack([np.cross(across, up), across, up], axis=-1)
        about_x, about_y, about_z = self.angles(times).T
        turn = turns_about(2, about_z) @ turns_about(1, about_y) @ turns_about(0, about_x)
        return places + turned(axes, self.shifts(times)), rotations @ turn


@dataclass(frozen=True, eq=False)
class BodyFixedPose(Pose):
    """That of a CSM state."""

    span: tuple[float, float]
    position: OfTime
    quaternions: OfTime
    """From the camera's frame to the body's, w first, and not yet of unit length."""
    sun: Array
    corrections: Corrections | None = None

    def at(self, times: Array) -> tuple[Array, Array]:
        places, rotations = self.position(times), matrices_of(unit(self.quaternions(times)))
        return self.corrections.applied(times, places, rotations) if self.corrections else (places, rotations)

    def sun_at(self, times: Array) -> Array:
        return np.broadcast_to(self.sun, (len(times), 3))


@dataclass(frozen=True, eq=False)
class ReversedPose(Pose):
    """Some ISDs look straight away from the body, which usgscsm takes to mean the opposite ray."""

    span: tuple[float, float]
    given: Pose

    def at(self, times: Array) -> tuple[Array, Array]:
        places, rotations = self.given.at(times)
        return places, -rotations

    def sun_at(self, times: Array) -> Array:
        return self.given.sun_at(times)


class StillPose(Pose):
    """A frame's, which is only ever wanted at the middle of its exposure. It is worked out once."""

    def __init__(self, given: Pose) -> None:
        self.span = given.span
        self._given = given
        self._middle = np.array([sum(self.span) / 2])
        self._at = given.at(self._middle)

    def at(self, times: Array) -> tuple[Array, Array]:
        return self._at

    def sun_at(self, times: Array) -> Array:
        return self._given.sun_at(self._middle)
