"""Where is this place in that image, and what is the local warp? The first source that can answer does."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from matchtool.base.arrays import Array, Position, set_intersection
from matchtool.base.progress import Progress, silent, tracked
from matchtool.geometry.alignments import Alignments, alignment_between
from matchtool.geometry.estimates import Estimate, Estimates
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.parallax import parallax_scatter
from matchtool.geometry.query import Query
from matchtool.geometry.sources import SOURCES
from matchtool.geometry.tie_index import LocatedImage, TieIndex
from matchtool.geometry.ties import ImageMeasures, Ties
from matchtool.network.network import Network
from matchtool.network.numbers import Rows

NO_POINT = -1


class Locator:
    """Geometry for one state of a network. Its own images are named by serial number."""

    def __init__(
        self,
        network: Network,
        ground_model_of: Callable[[str], GroundModel | None] = lambda serial: None,
        alignments: Alignments | None = None,
    ) -> None:
        self.network = network
        self.ground_model_of = ground_model_of
        self.alignments = {} if alignments is None else alignments
        self._ties = TieIndex(network)

    @cached_property
    def strict(self) -> "Locator":
        """One that takes no Candidate for a tie, however few others there are. A guess cannot vouch for a match."""
        strict = copy(self)
        strict._ties = self._ties.strict()
        return strict

    def is_strict_between(self, first: LocatedImage, second: LocatedImage) -> bool:
        """Whether `strict` would give the same answers, as it does wherever there are cameras."""
        return self._query(first, second, np.empty((0, 2)), np.empty(0, int)).cameras is not None

    def _query(self, first: LocatedImage, second: LocatedImage, places: Array, leave_out: Array) -> Query:
        return Query(first, second, places, leave_out, self._ties, self.ground_model_of, self.alignments)

    def locate(self, first: LocatedImage, second: LocatedImage, at: Position, leave_out: int | None = None) -> Estimate:
        """`leave_out` is the slot of the point in question, whose own measures must not be used to predict it."""
        slot = NO_POINT if leave_out is None else leave_out
        return self.locate_many(first, second, np.array([at], float), np.array([slot]))[0]

    def locate_many(self, first: LocatedImage, second: LocatedImage, places: Array, leave_out: Array) -> Estimates:
        """`places` is (n, 2), and `leave_out` has a slot or `NO_POINT` for each."""
        return self._answer(self._query(first, second, places, leave_out))

    def _answer(self, query: Query) -> Estimates:
        found = Estimates(query.places)
        for source in SOURCES:
            if answer := source(query):
                found.take(answer)
                if not found.unanswered.any():
                    break
        return found

    def locate_measures(
        self, sources: Rows, targets: Rows, progress: Progress = silent, for_warps: bool = False
    ) -> Estimates:
        """Where each measure in `sources` lies in the image of the one in `targets`."""
        network = self.network
        serials = network.image_serials
        firsts = network.images_of(sources)
        seconds = network.images_of(targets)
        places = network.positions(sources)
        slots = network.slots_of(targets)
        found = Estimates(places)
        for group in tracked(grouped_by_pair(firsts, seconds), progress):
            first, second = serials[firsts[group[0]]], serials[seconds[group[0]]]
            query = replace(self._query(first, second, places[group], slots[group]), for_warps=for_warps)
            found.put(group, self._answer(query))
        return found

    def parallax_scatter(self, first: LocatedImage, second: LocatedImage, places: Array) -> Array:
        """For (n, 2) places in the first image, the usual step that relief gives them in the second."""
        leave_out = np.full(len(places), NO_POINT)
        query = self._query(first, second, places, leave_out)
        return parallax_scatter(query)

    def measures_on(self, serial: str) -> ImageMeasures:
        return self._ties.measures_on(serial)

    def shared_slots(self, first: str, second: str) -> Array:
        return set_intersection(self.measures_on(first).slots, self.measures_on(second).slots)

    def ties(self, first: LocatedImage, second: LocatedImage, is_strict: bool = False) -> Ties:
        """If `is_strict`, measures that were only predicted are left out."""
        return self._ties.between(first, second, is_strict)

    def neighbours(self, serial: str) -> dict[str, int]:
        """The images that share points with this one, and how many."""
        return self._ties.neighbours(serial)

    def alignment(self, first: str, second: str) -> Array | None:
        return alignment_between(self.alignments, first, second)


def grouped_by_pair(firsts: Array, seconds: Array) -> list[Array]:
    """For each distinct pair of image numbers, the indices at which it occurs."""
    if not len(firsts):
        return []
    pairs = firsts.astype(np.int64) << 32 | seconds
    order = np.argsort(pairs)
    return np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1)
