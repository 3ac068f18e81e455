"""Whole-image maps that were found from the pixels."""

from matchtool.base.arrays import Array
from matchtool.engine.alignment import affine

Alignments = dict[tuple[str, str], Array | None]
"""2x3 matrices by pair of serial numbers. None means that aligning was tried and failed."""


def alignment_between(alignments: Alignments, first: str, second: str) -> Array | None:
    """The map from the first image to the second, whichever way round it was found."""
    backward = alignments.get((second, first))
    if backward is not None:
        return affine.inverse(backward)
    return alignments.get((first, second))
