"""Register one place in every image that is expected to see it. This runs in a thread, a process or elsewhere."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position, position, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.engine.chips import Raster
from matchtool.engine.result import Status
from matchtool.engine.template import Template
from matchtool.formats.images.identity import ImageChanged
from matchtool.network.numbers import Row
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import register_point
from matchtool.tasks.workers.images import NamedImages

MOST_SCALE_RATIO = 16
"""Images further apart in scale than this share nothing that a pattern could hold."""
MOST_RELAYS = 2, 0
"""Fewer than in a batch. Under low suns, further ones took most of the time and found few measures."""


class Measured(NamedTuple):
    row: Row
    """The target's own."""
    position: Position
    fit: float | None
    z_scores: tuple[float, float] | None
    relayed_from: int | None
    is_sub_pixel: bool


class _Reduced:
    """An image with squares of pixels averaged, since a fine image aliases when it is sampled at a coarse scale."""

    def __init__(self, image: Raster, factor: int) -> None:
        self._image, self._factor = image, factor
        self.samples, self.lines = image.samples // factor, image.lines // factor

    def window(self, left: int, top: int, width: int, height: int, step: int = 1) -> Array:
        side = min(self._factor, 4)
        pixels = self._image.window(left * side, top * side, width * side, height * side, step * self._factor // side)
        return np.asarray(pixels.reshape(height, side, width, side).mean(axis=(1, 3)))


def _power_of_two(ratio: float) -> int:
    """The largest that `ratio` reaches, or nearly does."""
    return 1 << max(0, math.floor(math.log2(ratio) + 0.3))


def measure(template: Template, opener: NamedImages, job: PointJob) -> list[Measured]:
    """Each target is matched at about the scale of the coarser of itself and the reference, the finest first."""

    def coarseness(target: MeasureRef) -> int:
        return _power_of_two(1 / scale_of(target.warp))

    targets = [each for each in job.targets if 1 / MOST_SCALE_RATIO < scale_of(each.warp) < MOST_SCALE_RATIO]
    helpers = list(job.helpers)
    found = []
    for factor, group in groupby(sorted(targets, key=coarseness), coarseness):
        by_row = {each.row: each for each in group}
        for each in _at_scale(
            template, opener, PointJob(job.reference, tuple(by_row.values()), tuple(helpers)), factor
        ):
            found.append(each)
            helpers.append(by_row[each.row]._replace(at=each.position))
    return found


def _at_scale(template: Template, opener: NamedImages, job: PointJob, factor: int) -> list[Measured]:
    """A pixel of the chips is `factor` pixels of the reference's image."""
    everyone = (job.reference, *job.targets, *job.helpers)
    reductions = {each.image: _power_of_two(factor * scale_of(each.warp)) for each in everyone}

    def reduced(each: MeasureRef) -> MeasureRef:
        by = reductions[each.image]
        return each._replace(at=position((np.array(each.at) - 0.5) / by + 0.5), warp=each.warp * factor / by)

    def open_reduced(name: str) -> Raster:
        return _Reduced(opener(name), reductions[name]) if reductions[name] > 1 else opener(name)

    smaller = PointJob(reduced(job.reference), tuple(map(reduced, job.targets)), tuple(map(reduced, job.helpers)))
    results = register_point(template, smaller, open_reduced, MOST_RELAYS)
    found = []
    for target in job.targets:
        outcome = results[target.row]
        if isinstance(outcome, ImageChanged):
            raise outcome
        if isinstance(outcome, MatchtoolError) or not (outcome.result.succeeded and outcome.result.position):
            continue
        result, source = outcome
        at = position((np.array(result.position) - 0.5) * reductions[target.image] + 0.5)
        if _is_on_ground(opener, target.image, at):
            relay, is_sub_pixel = source.row if source else None, result.status is Status.SUCCESS_SUB_PIXEL
            found.append(Measured(target.row, at, result.goodness_of_fit, result.z_scores, relay, is_sub_pixel))
    return found


def _is_on_ground(opener: Callable[[str], Raster], name: str, at: Position) -> bool:
    """A pattern can match by its rim while its middle is special, or beyond the edge."""
    return bool(np.isfinite(opener(name).window(round(at[0]) - 2, round(at[1]) - 2, 3, 3)).all())
