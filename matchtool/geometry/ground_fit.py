"""Fits between two images that both have ground models."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, sorted_set
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.local_fit import NEIGHBOURS, nearest_ties
from matchtool.geometry.ties import Ties
from matchtool.network.numbers import as_slots

_STEPS = np.vstack([(0, 0), IDENTITY, -IDENTITY])
"""The place itself, a pixel forward along each axis, and a pixel back."""
TIES_FOR_AFFINE = 3
MOST_SLOPE = 0.2
SETTLED = 0.5
"""Pixels. Ties that scatter less than this about one offset have nothing more to tell."""
DISAGREEMENT = 3.0
"""Pixels. Ties overrule the cameras' warp only if most are further than this from one offset."""
MOST_SQUASHED = 20.0
"""A warp that shrinks one direction this much more than the other is of ground at the limb."""


class Carried(NamedTuple):
    """Places, and the ties near them, as the models alone put them in the second image."""

    fits: Fits
    ties: Ties
    """Only those that the models can carry."""
    tie_positions: Array


def carry_places(first: GroundModel, second: GroundModel, places: Array) -> Fits:
    """By the models alone."""
    no_ties = Ties.sorted(as_slots(np.empty(0, int)), np.empty((0, 4)))
    return _carry(first, second, no_ties, places, np.full(len(places), -1)).fits


def _carry(first: GroundModel, second: GroundModel, ties: Ties, places: Array, leave_out: Array) -> Carried:
    if len(ties) > NEIGHBOURS * len(places):  # A pair may share thousands, and Link asks at every pan.
        near, _ = _nearest_ties(ties, places, leave_out)
        ties = _some(ties, sorted_set(near))
    stepped = (_STEPS[:, None] + places).reshape(-1, 2)
    # One call carries everything, since each call has a fixed cost.
    carried = first.carry(np.vstack([stepped, ties.places[:, :2]]), second)
    around, tie_positions = carried[: len(stepped)].reshape(len(_STEPS), -1, 2), carried[len(stepped) :]
    seen = np.flatnonzero(np.isfinite(tie_positions).all(axis=1))
    return Carried(Fits.without_ties(around[0], _warps(around)), _some(ties, seen), tie_positions[seen])


def fit_by_ground(first: GroundModel, second: GroundModel, ties: Ties, places: Array, leave_out: Array) -> Fits:
    """The models give the warp. Pointing errors shift whole images, so the nearest ties correct the position."""
    return _offset(_carry(first, second, ties, places, leave_out), places, leave_out)


def fit_by_cameras(
    first: GroundModel, second: GroundModel, ties: Ties, places: Array, leave_out: Array, for_warps: bool = False
) -> Fits:
    """Like `fit_by_ground`, but the correction may slope, as relief that the shape lacks makes it do.

    With `for_warps`, a slope is fitted only where it could change the warp.
    """
    carried = _carry(first, second, ties, places, leave_out)
    level = _offset(carried, places, leave_out)
    tolerated = DISAGREEMENT if for_warps else SETTLED
    unsettled = np.flatnonzero((level.ties >= TIES_FOR_AFFINE) & (level.rms > tolerated) & is_sound(level.warps))
    if not len(unsettled):
        return level
    corrections = Ties.sorted(carried.ties.slots, np.hstack([carried.tie_positions, carried.ties.places[:, 2:]]))
    sloped = corrections.fit(carried.fits.positions[unsettled], leave_out[unsettled])
    is_better = (sloped.ties >= TIES_FOR_AFFINE) & (sloped.rms < level.rms[unsettled])
    # A steep slope means that the cameras have the scale or the turn wrong, or else that it runs through a blunder.
    is_steep = differ(sloped.warps, IDENTITY)
    is_better &= ~is_steep | (level.rms[unsettled] > DISAGREEMENT)
    is_steep &= is_better
    chosen = unsettled[is_better]
    level.positions[chosen] = sloped.positions[is_better]
    level.rms[chosen] = sloped.rms[is_better]
    level.ties[chosen] = sloped.ties[is_better]
    level.warps[unsettled[is_steep]] = sloped.warps[is_steep] @ level.warps[unsettled[is_steep]]
    return level


def is_sound(warps: Array) -> Array:
    """False off the body, where a warp is NaN, and at the limb."""
    return np.asarray(MOST_SQUASHED * areas_of(warps) > np.square(warps).sum(axis=(1, 2)))


def areas_of(warps: Array) -> Array:
    return np.asarray(abs(warps[:, 0, 0] * warps[:, 1, 1] - warps[:, 0, 1] * warps[:, 1, 0]))


def differ(warps: Array, other: Array) -> Array:
    """Which of the warps are further from another than relief would put them."""
    return np.asarray(np.linalg.norm(warps - other, axis=(1, 2)) > MOST_SLOPE * np.linalg.norm(other))


def _offset(carried: Carried, places: Array, leave_out: Array) -> Fits:
    fits = Fits.without_ties(carried.fits.positions, carried.fits.warps)
    if not len(carried.ties):
        return fits
    errors = carried.ties.places[:, 2:] - carried.tie_positions
    near, counts = _nearest_ties(carried.ties, places, leave_out)
    for count in sorted_set(counts[counts > 0]):
        chosen = counts == count
        local = errors[near[chosen, :count]]
        offset = _medians(local)
        fits.positions[chosen] += offset
        fits.rms[chosen] = _medians(np.linalg.norm(local - offset[:, None], axis=2))
    return fits._replace(ties=counts, ties_nearby=counts.copy())


def _medians(values: Array) -> Array:
    """Along the second axis. For so few values, sorting is several times quicker than `np.median`."""
    ordered, count = np.sort(values, axis=1), values.shape[1]
    return np.asarray((ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2)


def _some(ties: Ties, rows: Array) -> Ties:
    return Ties(ties.slots[rows], ties.places[rows], ties.axis)


def _warps(around: Array) -> Array:
    """`around` says where each of `_STEPS` lands, by step and then by place."""
    forward = around[1:3] - around[0]
    backward = around[0] - around[3:]
    # A step over the seam of a map lands at its far end, and then the step the other way is the true one.
    crosses = np.linalg.norm(forward, axis=2, keepdims=True) > 2 * np.linalg.norm(backward, axis=2, keepdims=True)
    return np.asarray(np.where(crosses, backward, forward).transpose(1, 2, 0))


def _nearest_ties(ties: Ties, places: Array, leave_out: Array) -> tuple[Array, Array]:
    return nearest_ties(ties.places, ties.axis, places, ties.rows_of(leave_out))
