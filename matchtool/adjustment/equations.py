"""The observation equations and their derivatives. Residuals here are weighted: divided by the measure's sigma."""

from typing import NamedTuple

import numpy as np

from matchtool.adjustment.bundle import HELD, Bundle
from matchtool.base.arrays import Array
from matchtool.geometry.cameras.poses import turned
from matchtool.geometry.cameras.tables import from_euler
from matchtool.network import ground


class State(NamedTuple):
    """The unknowns, and the weights that draw them back to where they started."""

    corrections: Array
    """(images, columns)."""
    camera_weights: Array
    xyz: Array
    point_weights: Array

    def of_points(self, points: Array | slice) -> "State":
        return self._replace(xyz=self.xyz[points], point_weights=self.point_weights[points])


def product(first: Array, *others: Array) -> Array:
    """Of stacks of small matrices. In Fortran order the inner loop runs along the stack, ten times as fast as `@`."""
    for other in others:
        first = np.einsum("nij,njk->nik", first, other, order="F")
    return first


def picked(table: Array, indices: Array) -> Array:
    """`table[indices]`, in the order that suits `product`."""
    return np.asfortranarray(table.take(indices, axis=0))


class _Sighted(NamedTuple):
    frames: Array
    mountings: Array
    angles: Array
    pointings: Array
    turned: Array
    """From the camera to the point, after the pointing and before the mounting."""
    seen: Array
    """The same, in the camera's frame."""
    residuals: Array


def _sighted(bundle: Bundle, state: State) -> _Sighted:
    measures, cameras = bundle.measures, bundle.cameras
    values = measures.values.copy(order="F")
    corrections = picked(state.corrections, measures.images)
    for column, (axis, power) in enumerate(cameras.columns):
        correction = corrections[:, column]
        values[:, axis] += correction * measures.taus[:, axis // 3] ** power if power else correction
    frames, looks, pointings = map(np.asfortranarray, (measures.frames, measures.looks, from_euler(values[:, 3:])))
    mountings = picked(cameras.mountings, measures.images)
    pointed = turned(pointings, turned(frames, picked(state.xyz, bundle.owners)) - values[:, :3])
    seen = turned(mountings, pointed)
    residuals = (looks[:, :2] - looks[:, 2:] * seen[:, :2] / seen[:, 2:]) / cameras.sigmas[measures.images, None]
    return _Sighted(frames, mountings, values[:, 3:], pointings, pointed, seen, residuals)


def _drifts(bundle: Bundle, state: State) -> tuple[Array, Array]:
    """Metres north, east and up from the a priori positions, and how each changes with a step in its direction."""
    now, before = (ground.to_spherical(xyz) for xyz in (state.xyz, bundle.priors.xyz))
    drifts = now - before
    drifts[:, 1] = (drifts[:, 1] + 180) % 360 - 180
    scales_now, scales_before = (_metres_a_degree(places) for places in (now, before))
    return drifts * scales_before, scales_before / scales_now


def _metres_a_degree(spherical: Array) -> Array:
    north = np.radians(spherical[:, 2])
    east = north * np.maximum(np.cos(np.radians(spherical[:, 0])), 1e-9)
    return np.column_stack([north, east, np.ones(len(north))])


def _pulling(state: State) -> Array:
    """The weights of coordinates that move."""
    return np.where(state.point_weights == HELD, 0, state.point_weights)


def misfit(bundle: Bundle, state: State) -> tuple[Array, Array]:
    """The (n, 2) residuals, and each point's share of the sum that the adjustment minimises."""
    residuals = _sighted(bundle, state).residuals
    shares = bundle.sums(np.square(residuals).sum(axis=1))
    if (weights := _pulling(state)).any():
        shares += (weights * np.square(_drifts(bundle, state)[0])).sum(axis=1)
    return residuals, shares


class Linear(NamedTuple):
    """The equations near one state. A point's unknowns are steps north, east and up, in metres."""

    residuals: Array
    by_point: Array
    """(n, 2, 3): the derivatives of the computed position."""
    by_camera: Array
    """(n, 2, columns)."""
    axes: Array
    """(points, 3, 3): north, east and up as rows."""
    covariances: Array
    """(points, 3, 3): the inverse of each point's block of the normal matrix."""
    own_steps: Array
    """(points, 3): the step that each would take if the cameras stayed."""


def linearise(bundle: Bundle, state: State) -> Linear:
    measures, cameras = bundle.measures, bundle.cameras
    sighted = _sighted(bundle, state)
    mountings, seen = sighted.mountings, sighted.seen
    scales = measures.looks[:, 2] / (seen[:, 2] * cameras.sigmas[measures.images])
    by_turned = (mountings[:, :2] - (seen[:, :2] / seen[:, 2:])[:, :, None] * mountings[:, 2:]) * scales[:, None, None]
    by_offset = product(by_turned, sighted.pointings)
    axes = ground.local_axes(ground.to_spherical(state.xyz))
    is_held = state.point_weights == HELD
    moving = np.swapaxes(axes * ~is_held[:, :, None], 1, 2)
    by_point = product(by_offset, sighted.frames, picked(moving, bundle.owners))

    transposed = np.swapaxes(by_point, 1, 2)
    normals = bundle.sums(product(transposed, by_point))
    sides = bundle.sums(turned(transposed, sighted.residuals))
    diagonal = is_held.astype(float)
    if (weights := _pulling(state)).any():
        drifts, slopes = _drifts(bundle, state)
        diagonal += weights * slopes**2
        sides -= weights * slopes * drifts
    normals[:, range(3), range(3)] += diagonal
    covariances = _inverses(normals)
    by_camera = _by_camera(bundle, sighted, by_turned, by_offset)
    return Linear(sighted.residuals, by_point, by_camera, axes, covariances, turned(covariances, sides))


def _by_camera(bundle: Bundle, sighted: _Sighted, by_turned: Array, by_offset: Array) -> Array:
    measures, cameras = bundle.measures, bundle.cameras
    by_camera = np.empty((len(by_turned), 2, len(cameras.columns)), order="F")
    if not cameras.columns:
        return by_camera
    # Each angle turns the frame about an axis, which is given here in the turned frame.
    twists = sighted.angles[:, 2]
    pivots = np.zeros((len(twists), 3, 3), order="F")
    pivots[:, 0] = sighted.pointings[:, :, 2]
    pivots[:, 1, 0], pivots[:, 1, 1] = np.cos(twists), -np.sin(twists)
    pivots[:, 2, 2] = 1
    by_angle = product(np.cross(by_turned, sighted.turned[:, None]), np.swapaxes(pivots, 1, 2))
    for column, (axis, power) in enumerate(cameras.columns):
        by_axis = -by_offset[:, :, axis] if axis < 3 else by_angle[:, :, axis - 3]
        by_camera[:, :, column] = by_axis * measures.taus[:, axis // 3, None] ** power if power else by_axis
    if not cameras.is_free.all():
        by_camera *= cameras.is_free[measures.images, None]
    return by_camera


def _inverses(matrices: Array) -> Array:
    """Of symmetric 3x3 matrices. A singular one gives numbers that are huge or not finite, and no error."""
    a, b, c, _, d, e, _, _, f = matrices.reshape(-1, 9).T
    first, second, third = d * f - e * e, c * e - b * f, b * e - c * d
    cofactors = (first, second, third, second, a * f - c * c, b * c - a * e, third, b * c - a * e, a * d - b * b)
    return np.asarray((np.array(cofactors) / (a * first + b * second + c * third)).T.reshape(-1, 3, 3))


def stepped(xyz: Array, axes: Array, steps: Array) -> Array:
    """Points after steps north, east and up. A level step keeps the radius."""
    radii = np.linalg.norm(xyz, axis=1, keepdims=True)
    level = xyz + steps[:, :1] * axes[:, 0] + steps[:, 1:2] * axes[:, 1]
    return np.asarray(level * ((radii + steps[:, 2:]) / np.linalg.norm(level, axis=1, keepdims=True)))
