"""Register a point's measures, letting those already accepted stand in for the reference where it fails."""

from collections.abc import Callable
from typing import NamedTuple

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.engine.chips import Placement, Raster, rectified
from matchtool.engine.registration import register_once, widenings
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.tasks.registering.plan import MeasureRef, PointJob

Opener = Callable[[str], Raster]
MOST_RELAYS = 6


class Found(NamedTuple):
    result: Result
    relayed_from: MeasureRef | None = None


def register_from(
    template: Template, source: MeasureRef, target: MeasureRef, opener: Opener, is_reference: bool = False
) -> Result:
    """Whichever measure gives the pattern, both chips are in the reference's scale and orientation."""
    fixed = Placement(opener(source.image), source.at, source.warp)
    image: Raster | Array
    if is_reference:
        image, at = fixed.raster, source.at
    else:
        image, at = rectified(fixed, template.size("PatternChip"))
    return register_once(template, image, at, opener(target.image), target.at, target.warp)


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
            accepted = []
            for target in pending:
                try:
                    result = register_from(sized, source, target, opener, is_reference)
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
            pending = [target for target in pending if all(target.row != measure.row for measure in newcomers)]
    return found
