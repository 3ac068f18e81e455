"""The working state of one registration, from which its immutable result is made."""

import operator
from collections.abc import Callable

from matchtool.base.arrays import Array, Position
from matchtool.engine.chips import Placement, blank
from matchtool.engine.result import Criterion, Ellipse, GruenSolution, Peak, Result, Status
from matchtool.engine.template import Template

_RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le}


class Failed(Exception):
    """A test failed; the attempt holds which."""


class Attempt:
    def __init__(self, template: Template, fixed: Placement, moving: Placement, pattern: Array, search: Array) -> None:
        self.template, self.fixed, self.moving = template, fixed, moving
        self.pattern, self.search = pattern, search
        self.ranges = template.valid_range("PatternChip"), template.valid_range("SearchChip")
        self.fit_chip = blank(search.shape)
        self.status = Status.SUCCESS_PIXEL
        self.tests: list[Criterion] = []
        self.start = (0, 0)
        """The offset that the reduced pass points to."""
        self.reach: int | None = None
        """How far from `start` to walk, if not everywhere."""
        self.offset: Position | None = None
        self.goodness_of_fit: float | None = None
        self.peak: Peak | None = None
        self.sign: int | None = None
        self.z_scores: tuple[float, float] | None = None
        self.reduced_chips: tuple[Array, ...] = ()
        self.ellipse: Ellipse | None = None
        self.gruen: GruenSolution | None = None
        self.counts: dict[str, int] = {}
        self.draw_surface: Callable[[], Array] | None = None

    def require(
        self, failure: Status, name: str, value: float, relation: str, limit_name: str, limit: float, remedy: str
    ) -> None:
        """Record a test, and end the attempt with the status `failure` unless it passes."""
        passed = bool(_RELATIONS[relation](value, limit))
        self.tests.append(Criterion(name, float(value), relation, limit_name, limit, passed, remedy))
        if not passed:
            self.status = failure
            raise Failed

    def result(self) -> Result:
        for chip in (self.pattern, self.search, self.fit_chip, *self.reduced_chips):
            chip.setflags(write=False)
        best = self.offset or (self.peak.offset if self.peak else None)
        return Result(
            status=self.status,
            position=None if self.offset is None else self.moving.image_position(self.offset),
            goodness_of_fit=self.goodness_of_fit,
            tests=tuple(self.tests),
            pattern_chip=self.pattern,
            search_chip=self.search,
            fit_chip=self.fit_chip,
            higher_is_better=self.template.algorithm.higher_is_better,
            offset=self.offset,
            peak=self.peak,
            correlation_sign=self.sign,
            z_scores=self.z_scores,
            reduced_chips=self.reduced_chips,
            ellipse=self.ellipse,
            gruen=self.gruen,
            counts=tuple(self.counts.items()),
            _draw_surface=self.draw_surface,
            best_position=None if best is None else self.moving.image_position(best),
        )
