"""A robust affine fit to the ties nearest a place."""

import math

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import kernel

NEIGHBOURS = 12
TRIPLES = 60
STIFFNESS = 50.0
"""In squared pixels: ties spread over much less than this in some direction leave the fit there a similarity."""
Model = tuple[float, float, float, float, float, float]
"""(x, y, a, b, c, d): the place itself goes to (x, y), and the warp is [[a, b], [c, d]]."""


@kernel
def nearest(ties: Array, axis: int, x: float, y: float, skip: int, found: Array, distances: Array) -> int:
    """Fill `found` with the nearest rows of `ties`, which are sorted along `axis`, and return how many."""
    along, count, most = x if axis == 0 else y, 0, len(found)
    low, high = 0, len(ties)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ties[middle, axis] < along else (low, middle)
    low -= 1
    while low >= 0 or high < len(ties):
        if high >= len(ties) or (low >= 0 and along - ties[low, axis] < ties[high, axis] - along):
            row, low = low, low - 1
        else:
            row, high = high, high + 1
        if count == most and (ties[row, axis] - along) ** 2 > distances[most - 1]:
            break
        distance = (ties[row, 0] - x) ** 2 + (ties[row, 1] - y) ** 2
        if row != skip and (count < most or distance < distances[most - 1]):
            count = min(count + 1, most)
            place = count - 1
            while place and distances[place - 1] > distance:
                found[place], distances[place] = found[place - 1], distances[place - 1]
                place -= 1
            found[place], distances[place] = row, distance
    return count


@kernel
def _fit(local: Array, count: int, chosen: int) -> Model:
    """Least squares over the rows whose bit is set in `chosen`. Two rows give a similarity, and one a shift."""
    n = mx = my = mu = mv = xx = xy = yy = ux = uy = vx = vy = 0.0
    for row in range(count):
        if chosen >> row & 1:
            x, y, u, v = local[row, 0], local[row, 1], local[row, 2], local[row, 3]
            n, mx, my, mu, mv = n + 1, mx + x, my + y, mu + u, mv + v
            xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
            ux, uy, vx, vy = ux + u * x, uy + u * y, vx + v * x, vy + v * y
    mx, my, mu, mv = mx / n, my / n, mu / n, mv / n
    xx, xy, yy = xx - n * mx * mx, xy - n * mx * my, yy - n * my * my
    ux, uy, vx, vy = ux - n * mu * mx, uy - n * mu * my, vx - n * mv * mx, vy - n * mv * my
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    if xx + yy > 2:
        mirror = -1.0 if ux * vy < uy * vx and xx * yy - xy * xy > STIFFNESS * (xx + yy) else 1.0
        a, c = (ux + mirror * vy) / (xx + yy), (vx - mirror * uy) / (xx + yy)
        ux, uy = ux + STIFFNESS * a, uy - STIFFNESS * mirror * c
        vx, vy = vx + STIFFNESS * c, vy + STIFFNESS * mirror * a
        xx, yy = xx + STIFFNESS, yy + STIFFNESS
        determinant = xx * yy - xy * xy
        a, b = (ux * yy - uy * xy) / determinant, (uy * xx - ux * xy) / determinant
        c, d = (vx * yy - vy * xy) / determinant, (vy * xx - vx * xy) / determinant
    return mu - a * mx - b * my, mv - c * mx - d * my, a, b, c, d


@kernel
def _miss(local: Array, row: int, model: Model) -> float:
    """The squared distance of a tie from a model."""
    x, y, a, b, c, d = model
    dx = x + a * local[row, 0] + b * local[row, 1] - local[row, 2]
    dy = y + c * local[row, 0] + d * local[row, 1] - local[row, 3]
    return float(dx * dx + dy * dy)


@kernel
def _ranked_miss(local: Array, count: int, model: Model, rank: int, ordered: Array) -> float:
    for row in range(count):
        miss, place = _miss(local, row, model), row
        while place and ordered[place - 1] > miss:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = miss
    return float(ordered[rank - 1])


@kernel
def _inliers(local: Array, count: int, scratch: Array) -> int:
    """The ties that agree with the least-median model, as bits."""
    everything = (1 << count) - 1
    best = _fit(local, count, everything)
    if count < 4 or _ranked_miss(local, count, best, count, scratch) < 1:
        return everything
    least, seed = _ranked_miss(local, count, best, (count + 4) // 2, scratch), 12345
    for trial in range(TRIPLES):
        size, chosen = 2 if trial % 4 == 0 else 3, 0
        for _ in range(size):
            before = chosen
            while chosen == before:
                seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                chosen |= 1 << (seed >> 16) % count
        model = _fit(local, count, chosen)
        miss = _ranked_miss(local, count, model, (count + size + 1) // 2, scratch)
        if miss < least:
            best, least = model, miss
    limit, chosen = max(12 * least, 4 * max(1.0, abs(best[2] * best[5] - best[3] * best[4]))), 0
    for row in range(count):
        chosen |= (_miss(local, row, best) <= limit) << row
    return chosen


@kernel
def fit_near(ties: Array, axis: int, places: Array, skips: Array, fits: Array) -> None:
    """For each place, a row of `fits`: the model, the RMS of the ties used, their number, and the number at hand.

    `ties` has rows (x, y, u, v) sorted along `axis`. Each place leaves out the tie that `skips` names.
    """
    found, scratch, local = np.empty(NEIGHBOURS, np.int64), np.empty(NEIGHBOURS), np.empty((NEIGHBOURS, 4))
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        count = nearest(ties, axis, x, y, skips[index], found, scratch)
        fits[index, 7] = fits[index, 8] = count
        if count == 0:
            continue
        for row in range(count):
            local[row, 0], local[row, 1] = ties[found[row], 0] - x, ties[found[row], 1] - y
            local[row, 2], local[row, 3] = ties[found[row], 2], ties[found[row], 3]
        chosen = _inliers(local, count, scratch)
        model, squares, used = _fit(local, count, chosen), 0.0, 0
        for row in range(count):
            if chosen >> row & 1:
                squares, used = squares + _miss(local, row, model), used + 1
        for term in range(6):
            fits[index, term] = model[term]
        fits[index, 6], fits[index, 7] = math.sqrt(squares / used), used
        if (
            not abs(model[2] * model[5] - model[3] * model[4]) > 1e-6
        ):  # The ties all lie on one spot of the other image.
            fits[index, 7] = fits[index, 8] = 0
