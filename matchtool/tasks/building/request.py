"""What a build is asked for, and what it gives."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.wording import counted, some
from matchtool.engine.template import Template
from matchtool.network.network import Network
from matchtool.network.numbers import Slot, Slots
from matchtool.network.point import Measure, Point

MOST_POINTS = 1_000_000
POINTS_AN_IMAGE = 25
LEAST_POINTS = 100
"""When no number is given."""


class Area(NamedTuple):
    """A part of one image."""

    serial: str
    corners: Array | None = None
    """Of a convex polygon. None is the whole image."""
    other: str | None = None
    """An image that must see the new points too."""

    def holds(self, places: Array) -> Array:
        if self.corners is None:
            return np.ones(len(places), bool)
        sides = np.roll(self.corners, -1, axis=0) - self.corners
        offsets = places[:, None] - self.corners
        turns = sides[:, 0] * offsets[..., 1] - sides[:, 1] * offsets[..., 0]
        return np.asarray((turns >= 0).all(axis=1) | (turns <= 0).all(axis=1))


@dataclass(frozen=True, eq=False)
class Request:
    serials: Sequence[str]
    """The images that may be given measures, in the order of their list."""
    count: int
    """New points to aim at."""
    template: Template | None = None
    area: Area | None = None
    extended: Slots = field(default_factory=lambda: np.zeros(0, int))
    """Existing points that may be given more measures."""
    newcomers: Set[str] | None = None
    """The images that those may be given measures on, if not all."""
    searched: Set[str] | None = None
    """The images among which the slowest ways of aligning are tried, if not all."""


@dataclass(frozen=True, eq=False)
class Built:
    network: Network
    """The state that it was made for."""
    points: Sequence[Point]
    additions: Mapping[Slot, Sequence[Measure]] = field(default_factory=dict)
    untied: Mapping[str, str] = field(default_factory=dict)
    """Why, by serial number."""
    islands: int = 1
    """How many groups the images that are tied will form."""
    apart: Sequence[str] = ()
    """The names of the images in all of those but the largest."""
    template: str = ""
    """The name of the shipped template that was chosen, if one was."""
    contradicted: int = 0
    """Measures that registered, and were dropped for disagreeing with their neighbours or the cameras."""
    resumed: bool = False
    tried: int = 0
    """How many places were registered, well or not."""

    @property
    def why_nothing(self) -> str:
        if self.tried:
            return "Nothing registered that the neighbours confirm. Try another template or place."
        return "No place was found that another image sees and has yet to measure."

    @property
    def summary(self) -> str:
        measures = sum(len(point.measures) for point in self.points)
        parts = []
        if self.points:
            parts.append(f"{counted(len(self.points), 'new point')} with {counted(measures, 'measure')}")
        if self.additions:
            added = counted(sum(map(len, self.additions.values())), "new measure")
            parts.append(f"{added} of {counted(len(self.additions), 'old point')}")
        return ", and ".join(parts) or "no new point or measure"

    @property
    def details(self) -> list[str]:
        lines = (
            (self.template, f"Template chosen: {self.template}"),
            (self.contradicted, f"Measures dropped, as neighbours or cameras contradict them: {self.contradicted:,}"),
            (self.islands > 1, f"Islands, with no tie between them: {self.islands:,}"),
            (self.apart, f"Not tied to the largest: {some(self.apart)}"),
            (self.resumed, "It went on from an interrupted run"),
        )
        return [line for applies, line in lines if applies]

    @property
    def report(self) -> str:
        untied = [f"Images not tied: {len(self.untied):,}"] if self.untied else []
        return "\n  ".join([f"Made {self.summary}", *self.details, *untied])
