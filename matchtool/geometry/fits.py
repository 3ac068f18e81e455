"""Local affine maps from one image to another, one for each of many places."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array


class Fits(NamedTuple):
    positions: Array
    """(n, 2): where each place lies in the second image."""
    warps: Array
    """(n, 2, 2): takes a step in the first image to a step in the second."""
    rms: Array
    """The scatter of the ties that were used, in pixels of the second image."""
    ties: Array
    """How many ties were used."""
    ties_nearby: Array
    """How many were at hand, outliers included."""

    @classmethod
    def without_ties(cls, positions: Array, warps: Array = IDENTITY) -> "Fits":
        """Copies its arguments. `warps` is one for all the positions, or one for each."""
        count = len(positions)
        own_warps = np.empty((count, 2, 2))
        own_warps[:] = warps
        return cls(
            positions=np.array(positions, float, order="C"),
            warps=own_warps,
            rms=np.zeros(count),
            ties=np.zeros(count, np.int64),
            ties_nearby=np.zeros(count, np.int64),
        )

    def followed_by(self, onward: "Fits") -> "Fits":
        """Join these to fits from the second image to a third, which were made at `self.positions`."""
        enlargement = np.sqrt(np.square(onward.warps).sum(axis=(1, 2)) / 2)
        return Fits(
            positions=onward.positions,
            warps=onward.warps @ self.warps,
            rms=np.hypot(onward.rms, self.rms * enlargement),
            ties=np.minimum(self.ties, onward.ties),
            ties_nearby=np.minimum(self.ties_nearby, onward.ties_nearby),
        )
