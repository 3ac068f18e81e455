"""The locator's answers: a position, a warp, and where they came from."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, position
from matchtool.base.wording import counted
from matchtool.geometry.fits import Fits


class Source(IntEnum):
    """Checkpoints store the values and reports show the names, so neither may change. Their order means nothing."""

    NONE = 0
    ONE_TIE = 1
    TIES = 2
    THIRD_IMAGE = 3
    PIXELS = 4
    MAP = 5
    SAME_IMAGE = 6
    CAMERAS = 7
    CAMERA_AND_MAP = 8


class Estimate(NamedTuple):
    position: Position
    warp: Array
    source: Source
    ties: int
    rms: float
    via: str = ""
    """The serial number of the third image, if one was used."""
    is_matched: bool = False
    """Whether a whole-image match corrected the cameras' offset."""

    @property
    def has_warp(self) -> bool:
        return self.source not in (Source.NONE, Source.ONE_TIE)

    @property
    def is_uncorrected(self) -> bool:
        """Whether the position rests on a camera's pointing alone, and so may be tens of pixels off."""
        return self.source in (Source.CAMERAS, Source.CAMERA_AND_MAP) and not (self.ties or self.is_matched)

    @property
    def wants_alignment(self) -> bool:
        return self.is_uncorrected or not self.has_warp

    def describe(self, name_of: Callable[[str], str] = str) -> str:
        shared = counted(self.ties, "shared point")
        if self.ties > 3:
            shared += f", {self.rms:.1f} px"
        offset = "offset by a whole-image match" if self.is_matched else "offset uncorrected"
        if self.ties:
            offset = f"offset through {name_of(self.via)}, {shared}" if self.via else f"offset by {shared}"
        return {
            Source.NONE: "none, as the images share no other point",
            Source.ONE_TIE: "1 shared point, so no rotation or scale",
            Source.TIES: shared,
            Source.THIRD_IMAGE: f"through {name_of(self.via)}, {shared}",
            Source.PIXELS: "aligned from the pixels",
            Source.MAP: f"map projections, offset by {shared}" if self.ties else "map projections",
            Source.SAME_IMAGE: "the same image",
            Source.CAMERAS: f"cameras, {offset}",
            Source.CAMERA_AND_MAP: f"camera and map projection, {offset}",
        }[self.source]


class Answer(NamedTuple):
    """What one source offers for all the places of a query."""

    source: Source
    fits: Fits
    usable: Array
    """Which of the fits the source stands by."""
    via: str = ""
    is_matched: bool = False


class Estimates:
    """One estimate for each of many places. Until a source answers, a place keeps its position and has no warp."""

    def __init__(self, places: Array) -> None:
        count = len(places)
        self.positions = np.array(places, float)
        self.warps = np.empty((count, 2, 2))
        self.warps[:] = IDENTITY
        self.rms = np.zeros(count)
        self.ties = np.zeros(count, np.int64)
        self.sources = np.zeros(count, np.int8)
        self.unanswered = np.ones(count, bool)
        self.is_matched = np.zeros(count, bool)
        self.via = ""

    def take(self, answer: Answer) -> None:
        """Use an answer for the places that have none yet."""
        chosen = answer.usable & self.unanswered
        np.copyto(self.positions, answer.fits.positions, where=chosen[:, None])
        np.copyto(self.warps, answer.fits.warps, where=chosen[:, None, None])
        np.copyto(self.rms, answer.fits.rms, where=chosen)
        np.copyto(self.ties, answer.fits.ties, where=chosen)
        self.sources[chosen] = answer.source.value
        self.unanswered[chosen] = False
        self.is_matched[chosen] = answer.is_matched
        if chosen.any():
            self.via = answer.via or self.via

    def put(self, indices: Array, part: "Estimates") -> None:
        """Fill in some of the places. `via` is not kept, as it belongs to one pair of images."""
        self.positions[indices] = part.positions
        self.warps[indices] = part.warps
        self.rms[indices] = part.rms
        self.ties[indices] = part.ties
        self.sources[indices] = part.sources
        self.unanswered[indices] = part.unanswered
        self.is_matched[indices] = part.is_matched

    def __getitem__(self, index: int) -> Estimate:
        return Estimate(
            position=position(self.positions[index]),
            warp=self.warps[index],
            source=Source(self.sources[index]),
            ties=int(self.ties[index]),
            rms=float(self.rms[index]),
            via=self.via,
            is_matched=bool(self.is_matched[index]),
        )
