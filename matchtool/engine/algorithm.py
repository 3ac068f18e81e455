"""The interface of a matching algorithm, built in or plugged in."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from matchtool.base.arrays import Array
from matchtool.engine.keywords import Keyword
from matchtool.engine.template import Template

if TYPE_CHECKING:
    from matchtool.engine.attempt import Attempt


class Algorithm(ABC):
    """Subclass this, set `name`, and write `fits`. One instance serves every thread, so it keeps no state."""

    name: str
    summary: str = ""
    aliases: tuple[str, ...] = ()
    keywords: tuple[Keyword, ...] = ()
    higher_is_better: bool = True
    ideal: float | None = None
    """The fit of a perfect match, which needs no sub-pixel step."""
    tolerance: float = 0.7
    """A sensible Tolerance to start from."""
    signed: bool = False
    """Fits are correlations: the magnitude is the fit, and a negative sign means reversed contrast."""
    masks: bool = False
    """It leaves out pixels beyond the valid ranges by itself."""
    isis: bool = False

    @property
    def any_fit(self) -> float:
        """The Tolerance that accepts everything."""
        return -math.inf if self.higher_is_better else math.inf

    @abstractmethod
    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        """The fit at each position of `pattern` wholly inside `area`; NaN where there is none.

        Both are float64 [line, sample] with NaN for special pixels. Element [0, 0] is for the top-left position.
        """

    def walk_fits(self, attempt: "Attempt", pattern: Array, area: Array, usable: Array | None) -> Array:
        """`fits`, for an algorithm that needs to see the attempt or which positions are usable."""
        return self.fits(pattern, area, attempt.template)

    def solve(self, attempt: "Attempt") -> bool:
        """Place the pattern without a walk and return True; or return False to have the engine walk."""
        return False
