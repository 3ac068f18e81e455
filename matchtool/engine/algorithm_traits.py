"""What an algorithm declares about itself. Templates need this much of it, and none of its code."""

import math

from matchtool.engine.keywords import Keyword


class AlgorithmTraits:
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
    """Whether fits are correlations: the magnitude is the fit, and a negative sign means reversed contrast."""
    masks: bool = False
    """Whether the algorithm itself leaves out pixels beyond the valid ranges."""
    isis: bool = False
    """Whether ISIS has this algorithm too."""

    @property
    def any_fit(self) -> float:
        """The Tolerance that accepts everything."""
        return -math.inf if self.higher_is_better else math.inf
