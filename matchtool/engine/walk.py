"""Walk the pattern over the search chip to fill the fit chip."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.kernels import kernel
from matchtool.engine.algorithm import algorithm_of
from matchtool.engine.attempt import Attempt
from matchtool.engine.chips import padded_slice, tack
from matchtool.engine.peaks import Cell, best_cell, offset_of
from matchtool.engine.result import Peak, Status


def walk_area(
    pattern: Array, search: Array, start: tuple[int, int] = (0, 0), reach: int | None = None
) -> tuple[Array, tuple[slice, slice]]:
    """The part of the search chip that the walk covers, and the cells of the fit chip that it fills."""
    cells = []
    for inner, outer, offset in zip(pattern.shape, search.shape, start[::-1], strict=True):
        low, high = tack(inner), outer - tack(inner) - 1
        if reach is not None:
            low, high = max(low, tack(outer) + offset - reach), min(high, tack(outer) + offset + reach)
        cells.append(slice(low, high + 1))
    rows, columns = cells
    height, width = pattern.shape
    left, top = columns.start - tack(width), rows.start - tack(height)
    size = columns.stop - columns.start + width - 1, rows.stop - rows.start + height - 1
    return padded_slice(search, left, top, *size), (rows, columns)


def walk(
    attempt: Attempt, pattern: Array, search: Array, valid_range: tuple[float, float], fit_chip: Array
) -> tuple[Peak, int | None]:
    """Fill `fit_chip`, and return its best cell with the sign of the correlation there."""
    template = attempt.template
    algorithm = algorithm_of(template)
    area, cells = walk_area(pattern, search, attempt.start, attempt.reach)
    window = fit_chip[cells]
    usable = np.empty(window.shape, np.bool_)
    height, width = pattern.shape
    percent = template["SearchChip.SubchipValidPercent"]
    all_usable = _mark_usable(area, height, width, *valid_range, percent, usable)
    raw = algorithm.walk_fits(attempt, pattern, area, None if all_usable else usable)
    if np.shape(raw) != window.shape:
        raise MatchtoolError(f"{algorithm.name} gave fits of shape {np.shape(raw)} where {window.shape} is needed")
    fits = np.abs(raw, dtype=np.float64, order="C") if algorithm.signed else np.array(raw, np.float64, order="C")
    if not all_usable:
        fits[~usable] = np.nan
    count, stuck = _drop_undefined(fits)
    window[...] = fits
    remedy = "The search area is flat, off the image or mostly special: move the measure or lower SubchipValidPercent."
    attempt.require(Status.FIT_CHIP_NO_DATA, "Positions with a fit", count + (stuck[0] >= 0), ">", "", 0, remedy)
    row, column = stuck if stuck[0] >= 0 else best_cell(fits, 1.0 if algorithm.higher_is_better else -1.0)
    peak = Peak(offset_of(fit_chip, (row + cells[0].start, column + cells[1].start)), float(fits[row, column]))
    if not algorithm.signed:
        return peak, None
    return peak, -1 if raw[row, column] < 0 else 1


@kernel
def _mark_usable(area: Array, height: int, width: int, low: float, high: float, percent: float, usable: Array) -> bool:
    """Mark the windows with enough pixels in range, and say whether all have."""
    flat, in_range = area.ravel(), 0
    for index in range(len(flat)):
        in_range += (low <= flat[index]) & (flat[index] <= high)
    if in_range == len(flat) and percent <= 100:
        usable[:] = True
        return True
    counts = np.zeros((area.shape[0] + 1, area.shape[1] + 1), np.int32)
    for y in range(area.shape[0]):
        run = 0
        for x in range(area.shape[1]):
            run += low <= area[y, x] <= high
            counts[y + 1, x + 1] = counts[y, x + 1] + run
    every = True
    for y in range(usable.shape[0]):
        for x in range(usable.shape[1]):
            count = counts[y + height, x + width] - counts[y, x + width] - counts[y + height, x] + counts[y, x]
            usable[y, x] = 100.0 * count / (height * width) >= percent
            every &= usable[y, x]
    return every


@kernel
def _drop_undefined(fits: Array) -> tuple[int, Cell]:
    """Make infinite fits Null and count the rest. If the first fit is one, give its cell: ISIS never moves off it."""
    count, stuck = 0, (-1, -1)
    for y in range(fits.shape[0]):
        for x in range(fits.shape[1]):
            if abs(fits[y, x]) == np.inf:
                if count == 0 and stuck[0] < 0:
                    stuck = (y, x)
                fits[y, x] = np.nan
            count += fits[y, x] == fits[y, x]
    return count, stuck
