"""A camera in the terms that an adjustment corrects: a position and three angles, each a function of time."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from matchtool.adjustment.settings import Settings, Terms
from matchtool.base.arrays import Array
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.cameras.kinds import Frame
from matchtool.geometry.cameras.poses import Pose, TablePose, turned, turned_back
from matchtool.geometry.cameras.tables import (
    EulerAngles,
    OfTime,
    Polynomials,
    Positions,
    Quaternions,
    from_euler,
    to_euler,
)

AXES = ("x", "y", "z", "ra", "dec", "twist")
_UPRIGHT = np.array([0, np.pi / 2, 0])
"""Euler angles at which the three turns are about three axes at right angles."""
POLAR_DEGREES = 1.0
"""This near the J2000 pole, RA and TWIST turn about nearly one axis, so the three angles cannot give every turn."""
_NEXT_AXES = np.roll(np.eye(3), -1, axis=0)
"""Takes X, Y, Z to Y, Z, X, which puts the pole on the equator."""


@dataclass(frozen=True, eq=False)
class Track:
    """Three quantities over time, and the scaled time in which their corrections are polynomials."""

    values: OfTime
    middle: float
    scale: float
    terms: int
    """How many are solved for."""

    def scaled(self, times: Array) -> Array:
        return (times - self.middle) / self.scale

    def corrected(self, coefficients: Array) -> "Track":
        """`coefficients` is (terms, 3). The result has nothing more to solve for."""
        added = Polynomials(coefficients, self.middle, self.scale)
        return replace(self, values=lambda times: self.values(times) + added(times), terms=0)


class Stations(NamedTuple):
    """Where a camera stood for each of some times."""

    frames: Array
    """(n, 3, 3), from the body's frame to the one that the position and angles are in."""
    values: Array
    """(n, 6), in the order of `AXES`, in metres and radians."""
    taus: Array
    """(n, 2): the scaled time of the position, and of the angles."""


@dataclass(frozen=True, eq=False)
class Orientation(Pose):
    """A body-fixed place P is seen along mounting @ from_euler(angles) @ (frame @ P - position)."""

    given: Camera
    frame: OfTime
    position: Track
    angles: Track
    mounting: Array
    span: tuple[float, float]
    is_along_pole: bool = False
    """If so, its angles and position are taken in J2000's axes Y, Z, X."""

    @cached_property
    def camera(self) -> Camera:
        """The given camera with this pose."""
        return replace(self.given, pose=self)

    def stations(self, times: Array) -> Stations:
        if isinstance(self.given.kind, Frame) and len(times) == 1:
            return self._only_station
        return self._stations(times)

    @cached_property
    def _only_station(self) -> Stations:
        return self._stations(np.array([sum(self.span) / 2]))

    def _stations(self, times: Array) -> Stations:
        values = np.hstack([self.position.values(times), self.angles.values(times)])
        taus = np.column_stack([self.position.scaled(times), self.angles.scaled(times)])
        return Stations(self.frame(times), values, taus)

    def at(self, times: Array) -> tuple[Array, Array]:
        frames, values, _ = self.stations(times)
        to_camera = self.mounting @ from_euler(values[:, 3:]) @ frames
        return turned_back(frames, values[:, :3]), np.swapaxes(to_camera, 1, 2)

    def sun_at(self, times: Array) -> Array:
        return self.given.pose.sun_at(times)

    def corrected(self, coefficients: Array) -> "Orientation":
        """`coefficients` is (terms, 6), from the constant term up."""
        position, angles = self.position.corrected(coefficients[:, :3]), self.angles.corrected(coefficients[:, 3:])
        return replace(self, position=position, angles=angles)


def orient(camera: Camera, settings: Settings) -> Orientation:
    pose = camera.pose
    if camera.is_csm or not isinstance(pose, TablePose):
        return _rigid(camera, settings)
    is_along_pole = bool(settings.pointing.count) and _is_along_pole(pose)
    pose = _in_next_axes(pose) if is_along_pole else pose
    position, angles = _position_track(pose, settings.position), _angle_track(pose, settings.pointing)
    if isinstance(camera.kind, Frame):
        position, angles = (replace(track, terms=min(track.terms, 1)) for track in (position, angles))
    return Orientation(camera, partial(_from_body, pose), position, angles, pose.mounting, pose.span, is_along_pole)


def _is_along_pole(pose: TablePose) -> bool:
    """A polynomial that jigsaw left is in the usual angles already, and stays so."""
    if not isinstance(pose.pointing, Quaternions):
        return False
    times = pose.pointing.times
    sampled = np.linspace(times[0], times[-1], 1 if len(times) == 1 else 90)
    return bool(abs(pose.pointing(sampled)[:, 2, 2]).max() > np.cos(np.radians(POLAR_DEGREES)))


def _in_next_axes(pose: TablePose) -> TablePose:
    pointing, position = pose.pointing, pose.position
    assert isinstance(pointing, Quaternions)
    # The quaternions times that of a third of a turn about (1, 1, 1).
    third = np.array([(1, 1, 1, 1), (-1, 1, -1, 1), (-1, 1, 1, -1), (-1, -1, 1, 1)]) / 2
    if isinstance(position, Polynomials):
        position = replace(position, coefficients=position.coefficients @ _NEXT_AXES.T)
    else:
        assert isinstance(position, Positions)
        velocities = None if position.velocities is None else position.velocities @ _NEXT_AXES.T
        position = replace(position, values=position.values @ _NEXT_AXES.T, velocities=velocities)
    return replace(
        pose,
        pointing=replace(pointing, values=pointing.values @ third),
        position=position,
        body_turning=lambda times: pose.body_turning(times) @ _NEXT_AXES.T,
    )


def _from_body(pose: TablePose, times: Array) -> Array:
    return np.swapaxes(pose.body_rotation(times), 1, 2)


def _rigid(camera: Camera, settings: Settings) -> Orientation:
    """One turn and one shift for the whole image, both in the camera's own frame."""
    upright = from_euler(_UPRIGHT[None])[0]

    def frame(times: Array) -> Array:
        return np.asarray(np.swapaxes(camera.pose.at(times)[1] @ upright, 1, 2))

    def places(times: Array) -> Array:
        return turned(frame(times), camera.pose.places_at(times))

    middle = sum(camera.pose.span) / 2
    position = Track(places, middle, 1, min(settings.position.count, 1))
    angles = Track(lambda times: np.tile(_UPRIGHT, (len(times), 1)), middle, 1, min(settings.pointing.count, 1))
    return Orientation(camera, frame, position, angles, np.eye(3), camera.pose.span)


def _angle_track(pose: TablePose, terms: Terms) -> Track:
    table = pose.pointing
    if isinstance(table, EulerAngles):
        return Track(table.angles, table.angles.base, table.angles.scale, terms.count)
    assert isinstance(table, Quaternions)
    track = _as_it_is(lambda times: to_euler(table(times)), table.times, terms)
    if terms.over_table or not terms.count or len(table.times) == 1:
        return track
    angles = track.values(table.times)
    angles[:, ::2] = (angles[:, ::2] - angles[0, ::2] + np.pi) % (2 * np.pi) - np.pi + angles[0, ::2]
    return _fitted(track, table.times, angles, terms)


def _position_track(pose: TablePose, terms: Terms) -> Track:
    table = pose.position
    if isinstance(table, Polynomials):
        return Track(table, table.base, table.scale, terms.count)
    assert isinstance(table, Positions)
    track = _as_it_is(table, table.times, terms)
    if not terms.count or len(table.times) == 1:
        return track
    if terms.over_table:
        track = replace(track, values=replace(table, is_linear=False))
    else:
        track = _fitted(track, table.times, table.values, terms)
    return replace(track, scale=1) if table.is_spline else track


def _as_it_is(values: OfTime, times: Array, terms: Terms) -> Track:
    first, last = float(times[0]), float(times[-1])
    count = terms.count if len(times) > 1 else min(terms.count, 1)
    return Track(values, (first + last) / 2, (last - first) / 2 or 1, count)


def _fitted(track: Track, times: Array, values: Array, terms: Terms) -> Track:
    coefficients = polynomial.polyfit(track.scaled(times), values, min(terms.fit_degree, len(times) - 1))
    return replace(track, values=Polynomials(coefficients[: terms.kept_degree + 1], track.middle, track.scale))
