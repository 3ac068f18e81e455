"""Which images are tied together."""

import numpy as np

from matchtool.base.arrays import Array, sorted_set

LEAST_MEASURES = 3
"""With fewer, an image's three angles absorb nearly any error."""


def islands_of(images: Array, owners: Array, count: int) -> Array:
    """For each of `count` images, the number of its island. Measures of one point have one owner, and lie together."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    follows = np.flatnonzero(owners[1:] == owners[:-1])
    links = sparse.coo_array((np.ones(len(follows), bool), (images[follows], images[follows + 1])), (count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def sparing_ties(images: Array, owners: Array, groups: Array) -> Array:
    """Which measures can go without splitting an island, or leaving an image with too few.

    `groups` is -1 for measures that stay. Those that share another number go or stay together, and the ones with the
    highest numbers are the first to be spared. A group lies within one point, and a point has at most one.
    """
    count = int(images.max(initial=-1)) + 1
    goes = groups >= 0
    islands = islands_of(images[~goes], owners[~goes], count)
    left = np.bincount(images[~goes], minlength=count)
    whole = len(sorted_set(islands_of(images, owners, count)))
    parts = len(sorted_set(islands))
    bounds = np.r_[0, np.flatnonzero(np.diff(owners)) + 1, len(owners)]
    going = np.flatnonzero(goes)
    going = going[np.argsort(-groups[going], kind="stable")]
    for group in np.split(going, np.flatnonzero(np.diff(groups[going])) + 1) if len(going) else []:
        joined = islands[images[group]]
        if parts > whole:
            after = np.searchsorted(bounds, group[0], side="right")
            owned = np.arange(bounds[after - 1], bounds[after])
            joined = np.r_[joined, islands[images[owned[~goes[owned]]]]]
        is_tie = parts > whole and (joined != joined[0]).any()
        if is_tie or (left[images[group]] < LEAST_MEASURES).any():
            goes[group] = False
            left[images[group]] += 1
            if is_tie:
                parts -= len(sorted_set(joined)) - 1
                islands[np.isin(islands, joined)] = joined[0]
    return goes
