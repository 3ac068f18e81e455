"""Register a point's measures, letting those already accepted stand in for the reference where it fails."""

from collections.abc import Callable
from typing import NamedTuple

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.engine.chips import Placement, Raster, rectified
from matchtool.engine.registration import register_once, widenings
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.tasks.registering.plan import Order, Site

Opener = Callable[[str], Image]
MOST_RELAYS = 6


class Found(NamedTuple):
    result: Result
    relayed_from: Site | None = None


def register_from(template: Template, source: Site, target: Site, opener: Opener, is_reference: bool = False) -> Result:
    """Whichever measure gives the pattern, both chips are in the reference's scale and orientation."""
    fixed = Placement(opener(source.image), source.at, source.warp)
    image: Raster | Array = fixed.raster
    image, at = (image, source.at) if is_reference else rectified(fixed, template.size("PatternChip"))
    return register_once(template, image, at, opener(target.image), target.at, target.warp)


def register_order(
    template: Template, order: Order, opener: Opener, most_relays: int = MOST_RELAYS
) -> dict[int, Found | MatchtoolError]:
    """By row. Every pattern is tried at one size before any is widened, since a small one is truer to the place.

    A measure that fails throughout is reported by its first attempt.
    """
    found: dict[int, Found | MatchtoolError] = {}
    pending, helpers = list(order.targets), list(order.helpers)
    sign = -1 if template.algorithm.higher_is_better else 1
    for sized in widenings(template):
        sources, relays_left = [order.reference, *helpers], most_relays * template["Matchtool.Relay"] + 1
        while sources and pending and relays_left:
            source, relays_left, accepted = sources.pop(0), relays_left - 1, []
            for target in pending:
                try:
                    result = register_from(sized, source, target, opener, source is order.reference)
                except MatchtoolError as error:
                    found.setdefault(target.row, error)
                    continue
                if result.succeeded or target.row not in found:
                    found[target.row] = Found(result, None if source is order.reference else source)
                if result.succeeded and result.position:
                    accepted.append(
                        (sign * (result.goodness_of_fit or 0), target.image, target._replace(at=result.position))
                    )
            newcomers = [site for *_, site in sorted(accepted, key=lambda entry: entry[:2])]
            sources, helpers = sources + newcomers, helpers + newcomers
            pending = [target for target in pending if all(target.row != site.row for site in newcomers)]
    return found
