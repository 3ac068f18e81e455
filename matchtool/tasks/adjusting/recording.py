"""Write a trial adjustment into the network, in the fields where jigsaw writes its own."""

import math

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.network.numbers import Slot
from matchtool.network.point import Measure, Point
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.editing import bulk


def record(trial: Trial, progress: Progress = silent) -> bulk.Edited:
    """Residuals and adjusted positions, for locked points too. What an earlier adjustment left would now mislead, so
    measures in use that took no part lose their residuals, and no point keeps its adjusted covariance.
    """
    network, live = trial.network, trial.live
    samples, lines, places = live.measures["sample"], live.measures["line"], live.points["xyz"]
    firsts = np.zeros(len(network.records), int)
    firsts[network.slots] = network.first_rows(network.live_records)

    def recorded(slot: Slot, point: Point) -> Point:
        rows = slice(firsts[slot], firsts[slot] + len(point.measures))
        measures = list(map(_with_residual, point.measures, samples[rows].tolist(), lines[rows].tolist()))
        x, y, z = map(_or_none, places[network.records[slot]].tolist())
        adjusted = {"adjusted_x": x, "adjusted_y": y, "adjusted_z": z, "adjusted_covariance": None}
        return point.replace(measures=measures, rejected=False, **adjusted)

    return bulk.edit_slots(network, network.slots[~network.point_ignored(network.live_records)], recorded, progress)


def _with_residual(measure: Measure, sample: float, line: float) -> Measure:
    if measure.ignored:
        return measure
    return measure.replace(sample_residual=_or_none(sample), line_residual=_or_none(line), rejected=False)


def _or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
