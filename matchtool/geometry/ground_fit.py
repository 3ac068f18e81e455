"""Fits between two images that both have ground models."""

import numpy as np

from matchtool.base.arrays import IDENTITY, Array
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.local_fit import NEIGHBOURS, nearest
from matchtool.geometry.ties import Ties

_STEPS = np.vstack([(0, 0), IDENTITY, -IDENTITY])
"""The place itself, a pixel forward along each axis, and a pixel back."""


def fit_by_ground(first: GroundModel, second: GroundModel, ties: Ties, places: Array, leave_out: Array) -> Fits:
    """The models give the warp. Pointing errors shift whole images, so the nearest ties correct the position."""
    stepped = (_STEPS[:, None] + places).reshape(-1, 2)
    # One call carries everything, since each call has a fixed cost.
    carried = first.carry(np.vstack([stepped, ties.places[:, :2]]), second)
    around = carried[: len(stepped)].reshape(len(_STEPS), -1, 2)
    fits = Fits.without_ties(around[0], _warps(around))
    errors = ties.places[:, 2:] - carried[len(stepped) :]
    near, counts = _nearest_ties(ties, places, leave_out)
    for count in np.unique(counts[counts > 0]):
        chosen = counts == count
        local = np.nan_to_num(errors[near[chosen, :count]])
        offset = np.median(local, axis=1)
        fits.positions[chosen] += offset
        fits.rms[chosen] = np.median(np.linalg.norm(local - offset[:, None], axis=2), axis=1)
    return fits._replace(ties=counts, ties_nearby=counts)


def _warps(around: Array) -> Array:
    """`around` says where each of `_STEPS` lands, by step and then by place."""
    forward = around[1:3] - around[0]
    backward = around[0] - around[3:]
    # A step over the seam of a map lands at its far end, and then the step the other way is the true one.
    crosses = np.linalg.norm(forward, axis=2, keepdims=True) > 2 * np.linalg.norm(backward, axis=2, keepdims=True)
    return np.asarray(np.where(crosses, backward, forward).transpose(1, 2, 0))


def _nearest_ties(ties: Ties, places: Array, leave_out: Array) -> tuple[Array, Array]:
    """For each place, the rows of its nearest ties, and how many there are."""
    near = np.zeros((len(places), NEIGHBOURS), np.int64)
    counts = np.zeros(len(places), np.int64)
    distances = np.empty(NEIGHBOURS)
    skips = ties.rows_of(leave_out).tolist()
    for index, (x, y) in enumerate(places.tolist()):
        counts[index] = nearest(ties.places, ties.axis, x, y, skips[index], near[index], distances)
    return near, counts
