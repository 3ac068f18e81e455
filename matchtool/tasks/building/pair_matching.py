"""Match one pair of whole images for a build. This runs in a thread, another process or another machine."""

from enum import IntEnum
from typing import NamedTuple

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.identity import ImageChanged
from matchtool.tasks.building import aligning
from matchtool.tasks.building.offset_matching import match_offset
from matchtool.tasks.workers.images import NamedImages

MOST_SCALES = 10
"""Of a search for rotation and scale. Many of a build's pairs share no ground, and those pay for the whole search."""


class Effort(IntEnum):
    FROM_GEOMETRY = 0
    """Start from the cameras or maps, or else from a guess."""
    QUICK = 1
    THOROUGH = 2


class Trying(NamedTuple):
    first: str
    second: str
    """The images' names."""
    effort: Effort
    guess: Array | None = None


def match_pair(opener: NamedImages, trying: Trying) -> list[list[float]]:
    """Rows of (sample, line) in the first image and then the second, or none."""
    try:
        first, second = opener(trying.first), opener(trying.second)
        if trying.effort is not Effort.FROM_GEOMETRY:
            method = aligning.QUICK if trying.effort is Effort.QUICK else aligning.AUTO
            ties: Array | None = aligning.align(first, second, method, most_scales=MOST_SCALES).ties
        elif trying.guess is not None:
            ties = aligning.confirm(first, second, trying.guess)
        else:
            patches = match_offset(first, second)
            ties = patches.places if patches else None
    except ImageChanged:
        raise
    except MatchtoolError:
        return []
    return [] if ties is None else ties.tolist()
