"""How unlikely each residual is, allowing for how much of an error the adjustment could have absorbed."""

import numpy as np

from matchtool.adjustment.bundle import Bundle
from matchtool.adjustment.equations import Linear, picked, product
from matchtool.adjustment.normal import couplings
from matchtool.base.arrays import Array, ranges

LEAST_REDUNDANCY = 0.001
"""In a direction where less than this share of an error would show, the residual says nothing."""
MOST_PAIRS = 2**14


def standardised(bundle: Bundle, linear: Linear, inverse: Array | None) -> Array:
    """Each measure's score, not yet divided by sigma0. NaN if nothing checks the measure.

    `inverse` is that of `Normal`, or None if the cameras were held.
    """
    by_point = linear.by_point
    covariances = linear.covariances
    absorbed = np.zeros((len(by_point), 2, 2), order="F")
    if inverse is not None:
        images, follows = bundle.measures.images, couplings(bundle, linear)[1]
        own = picked(inverse, images) if inverse.ndim == 3 else inverse[images, images]
        crossed = product(follows, own) if inverse.ndim == 3 else _crossed(bundle, follows, inverse)
        covariances = covariances + bundle.sums(product(crossed, np.swapaxes(follows, 1, 2)))
        by_camera = np.swapaxes(linear.by_camera, 1, 2)
        mixed = product(by_point, crossed, by_camera)
        absorbed += product(linear.by_camera, own, by_camera) - mixed - np.swapaxes(mixed, 1, 2)
    absorbed += product(by_point, picked(covariances, bundle.owners), np.swapaxes(by_point, 1, 2))
    return _lengths(linear.residuals, np.eye(2) - absorbed)


def _crossed(bundle: Bundle, follows: Array, inverse: Array) -> Array:
    """For each measure, the covariance of its point with its camera, less the sign."""
    images, counts = bundle.measures.images, bundle.counts[bundle.owners]
    crossed, follows = np.empty_like(follows), np.ascontiguousarray(follows)
    starts = np.flatnonzero(np.diff((np.cumsum(counts) - counts) // MOST_PAIRS, prepend=-1))
    for own in np.split(np.arange(len(images)), starts[1:]):
        others = ranges(bundle.firsts[bundle.owners[own]], counts[own])
        terms = follows[others] @ inverse[images[others], np.repeat(images[own], counts[own])]
        crossed[own] = np.add.reduceat(terms, np.cumsum(counts[own]) - counts[own])
    return crossed


def _lengths(residuals: Array, redundancies: Array) -> Array:
    """Each residual is taken along the two axes of its symmetric 2x2 matrix."""
    first, mixed, second = redundancies[:, 0, 0], redundancies[:, 0, 1], redundancies[:, 1, 1]
    mean, reach = (first + second) / 2, np.hypot((first - second) / 2, mixed)
    angles = np.arctan2(2 * mixed, first - second) / 2
    x, y = residuals.T
    along = np.array([x * np.cos(angles) + y * np.sin(angles), y * np.cos(angles) - x * np.sin(angles)])
    shares = np.array([mean + reach, mean - reach])
    shows = shares >= LEAST_REDUNDANCY
    squares = np.where(shows, along**2 / np.maximum(shares, LEAST_REDUNDANCY), 0).sum(axis=0)
    return np.where(shows[0], np.sqrt(squares), np.nan)
