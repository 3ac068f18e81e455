"""How far, and which way, relief that the shape lacks moves places between two images with cameras."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.geometry.ground_fit import TIES_FOR_AFFINE
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.query import Query

MOST_TIES = 200
SHARE_WITHIN = 0.75
"""More than half, since most of the ties may lie on a plain beside the hills."""
RAISED = 1e-4
"""As a share of the radius."""


def parallax_scatter(query: Query) -> Array:
    """(n, 2) pixels: along the epipolar line, and as long as the ties' scatter that way. Zero where it is unknown."""
    unknown = np.zeros((len(query.places), 2))
    if query.cameras is None:
        return unknown
    first, second = query.cameras
    ties = query.between(query.first, query.second).places
    ties = ties[:: len(ties) // MOST_TIES + 1]
    if len(ties) < TIES_FOR_AFFINE:
        return unknown
    errors = ties[:, 2:] - first.carry(ties[:, :2], second)
    along = (errors * _upward(first, second, ties[:, :2])).sum(axis=1)
    along = along[np.isfinite(along)]
    if len(along) < TIES_FOR_AFFINE:
        return unknown
    scatter = np.quantile(abs(along - np.median(along)), SHARE_WITHIN, method="lower")
    return np.asarray(np.nan_to_num(_upward(first, second, query.places) * scatter))


@np.errstate(all="ignore")
def _upward(first: GroundModel, second: GroundModel, places: Array) -> Array:
    """Unit vectors in the second image, along which these places of the first would move if the ground rose."""
    radii = np.linalg.norm(first.to_ground(places), axis=1)
    low, high = (second.to_image(first.to_ground(places, radii * share)) for share in (1, 1 + RAISED))
    return np.asarray((high - low) / np.linalg.norm(high - low, axis=1, keepdims=True))
