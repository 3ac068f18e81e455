"""Whole-image matches that were found from the pixels."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.engine.alignment import affine
from matchtool.geometry.tie_index import LocatedImage
from matchtool.geometry.ties import Ties
from matchtool.network.numbers import as_slots


class Patches(NamedTuple):
    """A match that began from cameras. It keeps its patches, since one affine map cannot follow a curved body."""

    places: Array
    """Rows of (sample, line) in the first image and then the second."""
    matrix: Array

    def reversed(self) -> "Patches":
        return Patches(np.roll(self.places, 2, axis=1), affine.inverse(self.matrix))

    def as_ties(self) -> Ties:
        """They belong to no point, so their slots are ones that no point has."""
        return Ties.sorted(as_slots(np.full(len(self.places), -2)), self.places)


Alignments = dict[tuple[LocatedImage, LocatedImage], Array | Patches | None]
"""2x3 matrices or patches, by pair of images. None means that aligning was tried and failed."""


def match_between(alignments: Alignments, first: LocatedImage, second: LocatedImage) -> Array | Patches | None:
    """From the first image to the second, whichever way round it was found."""
    backward = alignments.get((second, first))
    if backward is None:
        return alignments.get((first, second))
    return backward.reversed() if isinstance(backward, Patches) else affine.inverse(backward)


def alignment_between(alignments: Alignments, first: LocatedImage, second: LocatedImage) -> Array | None:
    found = match_between(alignments, first, second)
    return found.matrix if isinstance(found, Patches) else found
