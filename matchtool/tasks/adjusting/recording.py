"""Write a trial adjustment into the network, in the fields where jigsaw writes its own."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.base.wording import counted
from matchtool.network.numbers import Slot
from matchtool.network.point import Measure, Point
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.editing import bulk

_RESIDUALS = "the residuals of {} that took no part"
_POSITIONS = "the adjusted positions of {} that took no part"
_REJECTIONS = "the rejection of {}"
_COVARIANCES = "the adjusted sigmas of {}"
_LOSSES = {_RESIDUALS: "measure", _POSITIONS: "point", _REJECTIONS: "measure", _COVARIANCES: "point"}


@dataclass(frozen=True, kw_only=True)
class Recorded(bulk.Edited):
    removed: str
    """A sentence on the results of an earlier run that nothing replaces, if there were any."""


def record(trial: Trial, progress: Progress = silent) -> Recorded:
    """Residuals and adjusted positions, for locked points too. What an earlier adjustment left would now mislead, so
    measures in use that took no part lose their residuals, and no point keeps its adjusted covariance.
    """
    network, live = trial.network, trial.live
    samples, lines, places = live.measures["sample"], live.measures["line"], live.points["xyz"]
    firsts = np.zeros(len(network.records), int)
    firsts[network.slots] = network.first_rows(network.live_records)
    lost: Counter[str] = Counter()

    def recorded(slot: Slot, point: Point) -> Point:
        rows = slice(firsts[slot], firsts[slot] + len(point.measures))
        measures = list(map(_with_residual, point.measures, samples[rows].tolist(), lines[rows].tolist()))
        x, y, z = map(_or_none, places[network.records[slot]].tolist())
        adjusted = {"adjusted_x": x, "adjusted_y": y, "adjusted_z": z, "adjusted_covariance": None}
        after = point.replace(measures=measures, rejected=False, **adjusted)
        lost.update(_losses(point, after))
        return after

    edited = bulk.edit_slots(network, network.slots[~network.point_ignored(network.live_records)], recorded, progress)
    removed = ", ".join(
        wording.format(counted(lost[wording], noun)) for wording, noun in _LOSSES.items() if lost[wording]
    )
    return Recorded(edited.swap, edited.refusals, removed=removed and f"Removed what an earlier run left: {removed}.")


def _losses(before: Point, after: Point) -> Iterator[str]:
    for old, new in zip(before.measures, after.measures, strict=True):
        if old.sample_residual is not None and new.sample_residual is None:
            yield _RESIDUALS
        if old.rejected and not new.rejected:
            yield _REJECTIONS
    if before.adjusted_x is not None and after.adjusted_x is None:
        yield _POSITIONS
    if before.adjusted_covariance:
        yield _COVARIANCES


def _with_residual(measure: Measure, sample: float, line: float) -> Measure:
    if measure.ignored:
        return measure
    return measure.replace(sample_residual=_or_none(sample), line_residual=_or_none(line), rejected=False)


def _or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
