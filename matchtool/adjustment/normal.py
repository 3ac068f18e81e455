"""The normal equations of the cameras, once the points have been eliminated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.bundle import Bundle
from matchtool.adjustment.equations import Linear, picked, product
from matchtool.base.arrays import Array
from matchtool.geometry.cameras.poses import turned

LEAST_PIVOT = 1e-12
"""An unknown is not fixed by the measures if less than this share of its information is its own."""
MOST_INVERTED = 1800
"""The whole inverse is worked out for up to this many unknowns."""


class Share(NamedTuple):
    """What some points add to the equations."""

    pairs: Array
    """The first image of each block times the number of images, plus the second."""
    blocks: Array
    sides: Array
    """(images, columns), like `diagonal`."""
    diagonal: Array
    """Of the matrix before the points were eliminated."""


def couplings(bundle: Bundle, linear: Linear) -> tuple[Array, Array]:
    """For each measure, the (3, columns) block that joins point and camera, and how the point follows the camera."""
    joins = product(np.swapaxes(linear.by_point, 1, 2), linear.by_camera)
    return joins, product(picked(linear.covariances, bundle.owners), joins)


def share_of(bundle: Bundle, linear: Linear, joins: Array, follows: Array) -> Share:
    from scipy import sparse

    images, (count, width) = bundle.measures.images, bundle.cameras.is_free.shape
    size = len(images)
    by_image = sparse.csc_array((np.ones(size), images, np.arange(size + 1)), (count, size))
    transposed = np.swapaxes(linear.by_camera, 1, 2)
    # Flattening in Fortran order saves a copy, and does no harm to symmetric blocks.
    own = (by_image @ product(transposed, linear.by_camera).reshape(size, -1, order="F")).reshape(count, width, width)
    remaining = linear.residuals - turned(linear.by_point, picked(linear.own_steps, bundle.owners))

    layout, shape = (images, np.r_[bundle.firsts, size]), (3 * len(bundle.counts), count * width)
    left, right = (sparse.bsr_array((np.ascontiguousarray(blocks), *layout), shape) for blocks in (joins, follows))
    shared = left.T @ right
    firsts = np.repeat(np.arange(count), np.diff(shared.indptr))
    present = np.flatnonzero(np.bincount(images))
    pairs = np.r_[firsts * count + shared.indices, present * (count + 1)]
    blocks = np.concatenate([-shared.data, own[present]])
    return Share(pairs, blocks, by_image @ turned(transposed, remaining), own[:, range(width), range(width)])


class Normal:
    """The sum of the shares, scaled to a unit diagonal so that metres and radians can meet."""

    def __init__(self, shares: Sequence[Share]) -> None:
        from scipy import sparse

        self._sides = np.sum([share.sides for share in shares], axis=0)
        self._diagonal = np.sum([share.diagonal for share in shares], axis=0)
        count, width = self._sides.shape
        pairs, places = np.unique(np.concatenate([share.pairs for share in shares]), return_inverse=True)
        adding = sparse.csc_array((np.ones(len(places)), places, np.arange(len(places) + 1)))
        blocks = adding @ np.concatenate([share.blocks for share in shares]).reshape(len(places), -1)
        layout = pairs % count, np.searchsorted(pairs // count, np.arange(count + 1))
        self._matrix = sparse.bsr_array((blocks.reshape(-1, width, width), *layout), (count * width,) * 2).tocsc()

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self._matrix.data).all() and np.isfinite(self._sides).all())

    def factor(self, weights: Array) -> Array:
        """Prepare to solve with these weights. Gives the images with an unweighted unknown that nothing fixes."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self._weights = weights
        is_unseen = self._diagonal + weights == 0
        added = np.where(is_unseen, 1, weights).ravel()
        self._scales = (self._diagonal.ravel() + added) ** -0.5
        scaling = sparse.diags_array(self._scales)
        self._scaled = (scaling @ (self._matrix + sparse.diags_array(added)) @ scaling).tocsc()
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        try:
            self._factors = splu(self._scaled, **options)
        except RuntimeError:  # A pivot was exactly zero.
            self._scaled = (self._scaled + sparse.eye_array(len(added)) * LEAST_PIVOT / 1000).tocsc()
            self._factors = splu(self._scaled, **options)
        pivots = self._factors.U.diagonal()[self._factors.perm_c].reshape(weights.shape)
        is_unfixed = ~(pivots > LEAST_PIVOT)
        return np.flatnonzero(is_unfixed.any(axis=1) & ((weights == 0) & ~is_unseen).any(axis=1))

    def step(self, corrections: Array) -> Array:
        sides = (self._sides - self._weights * corrections).ravel()
        return np.asarray(self._scales * self._factors.solve(self._scales * sides)).reshape(corrections.shape)

    def inverse(self) -> Array:
        """(images, images, columns, columns). If that is too large, (images, columns, columns): the inverse of each
        image's own block, as though its neighbours were held.
        """
        count, width = self._sides.shape
        scales = self._scales.reshape(count, width)
        if count * width <= MOST_INVERTED:
            whole = _inverted(self._scaled.toarray()) * np.outer(scales, scales)
            return np.ascontiguousarray(whole.reshape(count, width, count, width).swapaxes(1, 2))
        blocks = self._scaled.tobsr((width, width))
        own = blocks.data[blocks.indices == np.repeat(np.arange(count), np.diff(blocks.indptr))]
        return np.asarray(_inverted(own) * scales[:, :, None] * scales[:, None, :])


def _inverted(matrices: Array) -> Array:
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrices, hermitian=True)
