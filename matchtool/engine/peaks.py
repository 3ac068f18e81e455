"""Find the peaks of a fit chip: the best two, or one near a place."""

import math
from collections.abc import Sequence

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.kernels import kernel
from matchtool.engine.chips import padded_slice, tack
from matchtool.engine.subpixel import quadratic

Cell = tuple[int, int]
"""(row, column), 0-based."""


def offset_of(chip: Array, cell: Cell) -> tuple[int, int]:
    return cell[1] - tack(chip.shape[1]), cell[0] - tack(chip.shape[0])


def top_two(fits: Array, higher_is_better: bool) -> list[Cell]:
    """The best cell, then the best local peak more than two cells from it, as far as they exist."""
    scores = fits * (1.0 if higher_is_better else -1.0)
    first = best_cell(scores, 1.0)
    if first[0] < 0:
        return []
    second = _runner_up(scores, *first)
    return [first, second] if second[0] >= 0 else [first]


def near(fits: Array, higher_is_better: bool, offset: Position) -> Cell | None:
    """The local peak that is reached by climbing a few cells from an offset, if one is."""
    scores = np.pad(np.nan_to_num(fits if higher_is_better else -fits, nan=-np.inf), 1, constant_values=-np.inf)
    row, column = round(offset[1]) + tack(fits.shape[0]), round(offset[0]) + tack(fits.shape[1])
    if not (0 <= row < fits.shape[0] and 0 <= column < fits.shape[1] and np.isfinite(fits[row, column])):
        return None
    for _ in range(1 + max(2, max(fits.shape) // 20)):
        around = scores[row : row + 3, column : column + 3]
        if around[1, 1] >= around.max():
            return row, column
        down, across = divmod(int(around.argmax()), 3)
        row, column = row + down - 1, column + across - 1
    return None


def summit(fits: Array, higher_is_better: bool, cell: Cell) -> Array:
    """The offset of a local peak, between pixels where the fits around it allow."""
    around = fits[max(cell[0] - 1, 0) : cell[0] + 2, max(cell[1] - 1, 0) : cell[1] + 2]
    step = (0.0, 0.0)
    if around.shape == (3, 3) and np.isfinite(around).all():
        step = quadratic(around if higher_is_better else -around)[1]
    return np.asarray(np.add(offset_of(fits, cell), np.clip(step, -1, 1)))


def ratio(fits: Sequence[float], higher_is_better: bool) -> float:
    if len(fits) < 2:
        return math.inf
    larger, smaller = fits[:2] if higher_is_better else fits[1::-1]
    if smaller > 0:
        return larger / smaller
    return math.inf if larger > 0 else 1.0


def best_on_ring(fits: Array, offset: tuple[int, int], reach: int, higher_is_better: bool) -> float:
    """The best fit on the square that lies `reach` cells from an offset, or NaN if it has none."""
    row, column = offset[1] + tack(fits.shape[0]), offset[0] + tack(fits.shape[1])
    square = padded_slice(fits, column - reach, row - reach, 2 * reach + 1, 2 * reach + 1)
    return _best_on_border(square, 1.0 if higher_is_better else -1.0)


@kernel
def _best_on_border(square: Array, sign: float) -> float:
    best, last = np.nan, len(square) - 1
    for step in range(last + 1):
        for fit in (square[0, step], square[last, step], square[step, 0], square[step, last]):
            if sign * fit > sign * best or best != best:
                best = fit
    return float(best)


@kernel
def best_cell(fits: Array, sign: float) -> Cell:
    """The last of the best cells, as in ISIS, or (-1, -1) if all are Null."""
    best, cell = -np.inf, (-1, -1)
    for row in range(fits.shape[0]):
        # This loop can use vector instructions, and spares most rows the next, which cannot.
        contenders = 0
        for column in range(fits.shape[1]):
            contenders += sign * fits[row, column] >= best
        for column in range(fits.shape[1] if contenders else 0):
            if sign * fits[row, column] >= best:
                best, cell = sign * fits[row, column], (row, column)
    return cell


@kernel
def _runner_up(scores: Array, best_row: int, best_column: int) -> Cell:
    height, width = scores.shape
    best, cell = -np.inf, (-1, -1)
    for row in range(height):
        for column in range(width):
            score = scores[row, column]
            if not score > best:
                continue
            # Most cells are on a slope, which two of their neighbours are enough to show.
            if scores[row, max(column - 1, 0)] > score or scores[row, min(column + 1, width - 1)] > score:
                continue
            if max(abs(row - best_row), abs(column - best_column)) > 2:
                is_peak = True
                for y in range(max(row - 1, 0), min(row + 2, height)):
                    for x in range(max(column - 1, 0), min(column + 2, width)):
                        if scores[y, x] > score:
                            is_peak = False
                if is_peak:
                    best, cell = score, (row, column)
    return cell
