"""The interface of a matching algorithm, built in or plugged in."""

from abc import ABC, abstractmethod

from matchtool.base.arrays import Array
from matchtool.engine.algorithm_traits import AlgorithmTraits
from matchtool.engine.attempt import Attempt
from matchtool.engine.template import Template


class Algorithm(AlgorithmTraits, ABC):
    """Subclass this, set `name`, and write `fits`. One instance serves every thread, so it keeps no state."""

    @abstractmethod
    def fits(self, pattern: Array, area: Array, template: Template) -> Array:
        """The fit at each position of `pattern` wholly inside `area`; NaN where there is none.

        Both are float64 [line, sample] with NaN for special pixels. Element [0, 0] is for the top-left position.
        """

    def walk_fits(self, attempt: Attempt, pattern: Array, area: Array, usable: Array | None) -> Array:
        """`fits`, for an algorithm that needs to see the attempt or which positions are usable."""
        return self.fits(pattern, area, attempt.template)

    def solve(self, attempt: Attempt) -> bool:
        """Place the pattern without a walk and return True; or return False to have the engine walk."""
        return False


def algorithm_of(template: Template) -> Algorithm:
    """A template's algorithm, with the methods that run it."""
    assert isinstance(template.algorithm, Algorithm)
    return template.algorithm
