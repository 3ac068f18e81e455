"""Register a point's measures, letting those already accepted stand in for the reference where it fails."""

from collections.abc import Callable
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.engine.chips import Placement, Raster, rectified
from matchtool.engine.registration import Pattern, cut_pattern, register_pattern, widenings
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.tasks.registering.plan import MeasureRef, PointJob

Opener = Callable[[str], Raster]
MOST_RELAYS = 6


class Found(NamedTuple):
    result: Result
    relayed_from: MeasureRef | None = None


def pattern_from(template: Template, source: MeasureRef, opener: Opener, is_reference: bool) -> Pattern:
    """Whichever measure gives the pattern, both chips are in the reference's scale and orientation."""
    image = opener(source.image)
    if is_reference:
        return cut_pattern(template, image, source.at)
    return cut_pattern(template, *rectified(Placement(image, source.at, source.warp), template.size("PatternChip")))


def register_from(
    template: Template, source: MeasureRef, target: MeasureRef, opener: Opener, is_reference: bool = False
) -> Result:
    pattern = pattern_from(template, source, opener, is_reference)
    return register_pattern(pattern, opener(target.image), target.at, target.warp)


def register_point(
    template: Template, job: PointJob, opener: Opener, most_relays: tuple[int, int] = (MOST_RELAYS, MOST_RELAYS)
) -> dict[int, Found | MatchtoolError]:
    """What was found for each target, by row. A target that fails throughout is reported by its first attempt.

    Every source is tried at one pattern size before the pattern is widened, since a small one locates more exactly.
    `most_relays` is for the first size, and for each wider one.
    """
    found: dict[int, Found | MatchtoolError] = {}
    pending = list(job.targets)
    helpers = list(job.helpers)
    sign = -1 if template.algorithm.higher_is_better else 1
    for sized in widenings(template):
        sources = [job.reference, *helpers]
        relays = most_relays[sized is not template] if template["Matchtool.Relay"] else 0
        for _ in range(1 + relays):
            if not sources or not pending:
                break
            source = sources.pop(0)
            is_reference = source is job.reference
            accepted, pattern = [], None
            for target in pending:
                try:
                    pattern = pattern or pattern_from(sized, source, opener, is_reference)
                    result = register_pattern(pattern, opener(target.image), target.at, target.warp)
                except MatchtoolError as error:
                    found.setdefault(target.row, error)
                    continue
                if result.succeeded or target.row not in found:
                    found[target.row] = Found(result, None if is_reference else source)
                if result.succeeded and result.position:
                    best_first = (sign * (result.goodness_of_fit or 0), target.image)
                    accepted.append((best_first, target._replace(at=result.position)))
            newcomers = [measure for _, measure in sorted(accepted, key=lambda entry: entry[0])]
            sources += newcomers
            helpers += newcomers
            done = {measure.row for measure in newcomers}
            pending = [target for target in pending if target.row not in done]
    return found
