"""A robust affine fit to the ties nearest a place."""

import math

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import costing, kernel
from matchtool.geometry.fits import Fits

NEIGHBOURS = 12
TRIPLES = 60
STIFFNESS = 50.0
"""In squared pixels: ties spread over much less than this in some direction leave the fit there a similarity."""
Model = tuple[float, float, float, float, float, float]
"""(x, y, a, b, c, d): the place itself goes to (x, y), and the warp is [[a, b], [c, d]]."""


@kernel
def _nearest(ties: Array, axis: int, x: float, y: float, skip: int, found: Array, distances: Array) -> int:
    """Fill `found` with the nearest rows of `ties`, which are sorted along `axis`, and return how many."""
    along = x if axis == 0 else y
    count = 0
    most = len(found)
    low, high = 0, len(ties)
    while low < high:
        middle = (low + high) // 2
        if ties[middle, axis] < along:
            low = middle + 1
        else:
            high = middle
    low -= 1
    while low >= 0 or high < len(ties):
        if high >= len(ties) or (low >= 0 and along - ties[low, axis] < ties[high, axis] - along):
            row = low
            low -= 1
        else:
            row = high
            high += 1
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


@costing(lambda ties, axis, places, *_: 100 * len(places))
@kernel
def _nearest_each(ties: Array, axis: int, places: Array, skips: Array, near: Array, counts: Array) -> None:
    distances = np.empty(NEIGHBOURS)
    for index in range(len(places)):
        counts[index] = _nearest(ties, axis, places[index, 0], places[index, 1], skips[index], near[index], distances)


def nearest_ties(ties: Array, axis: int, places: Array, skips: Array) -> tuple[Array, Array]:
    """For each place, the rows of its nearest ties, and how many there are. The arguments are those of `fit_near`."""
    near, counts = np.zeros((len(places), NEIGHBOURS), np.int64), np.zeros(len(places), np.int64)
    _nearest_each(ties, axis, np.array(places, float, order="C"), skips, near, counts)
    return near, counts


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
        miss = _miss(local, row, model)
        place = row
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
    least = _ranked_miss(local, count, best, (count + 4) // 2, scratch)
    seed = 12345  # Fixed, so that the same ties always give the same fit.
    for trial in range(TRIPLES):
        size = 2 if trial % 4 == 0 else 3
        chosen = 0
        for _ in range(size):
            before = chosen
            while chosen == before:
                seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                chosen |= 1 << (seed >> 16) % count
        model = _fit(local, count, chosen)
        miss = _ranked_miss(local, count, model, (count + size + 1) // 2, scratch)
        if miss < least:
            best, least = model, miss
    area_scale = abs(best[2] * best[5] - best[3] * best[4])
    limit = max(12 * least, 4 * max(1.0, area_scale))
    chosen = 0
    for row in range(count):
        if _miss(local, row, best) <= limit:
            chosen |= 1 << row
    return chosen


@costing(lambda ties, axis, places, *_: 4000 * len(places))
@kernel
def _fit_each(
    ties: Array,
    axis: int,
    places: Array,
    skips: Array,
    positions: Array,
    warps: Array,
    rms: Array,
    used: Array,
    nearby: Array,
) -> None:
    """Fill the last five arrays, which are the fields of `Fits`. A place that gets no fit is left as it is."""
    found = np.empty(NEIGHBOURS, np.int64)
    scratch = np.empty(NEIGHBOURS)
    local = np.empty((NEIGHBOURS, 4))
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        count = _nearest(ties, axis, x, y, skips[index], found, scratch)
        if count == 0:
            continue
        for row in range(count):
            local[row, 0], local[row, 1] = ties[found[row], 0] - x, ties[found[row], 1] - y
            local[row, 2], local[row, 3] = ties[found[row], 2], ties[found[row], 3]
        chosen = _inliers(local, count, scratch)
        model = _fit(local, count, chosen)
        squares = 0.0
        inliers = 0
        for row in range(count):
            if chosen >> row & 1:
                squares += _miss(local, row, model)
                inliers += 1
        u, v, a, b, c, d = model
        positions[index, 0], positions[index, 1] = u, v
        warps[index, 0, 0], warps[index, 0, 1] = a, b
        warps[index, 1, 0], warps[index, 1, 1] = c, d
        rms[index] = math.sqrt(squares / inliers)
        if abs(a * d - b * c) > 1e-6:  # Otherwise the ties all lie on one spot of the other image, and do not count.
            used[index] = inliers
            nearby[index] = count


def fit_near(ties: Array, axis: int, places: Array, skips: Array) -> Fits:
    """A fit for each of (n, 2) places, which is NaN where there are no ties.

    `ties` has rows (x, y, u, v) sorted along `axis`. Each place leaves out the row of `ties` that `skips` names.
    """
    count = len(places)
    fits = Fits(
        positions=np.full((count, 2), np.nan),
        warps=np.full((count, 2, 2), np.nan),
        rms=np.full(count, np.nan),
        ties=np.zeros(count, np.int64),
        ties_nearby=np.zeros(count, np.int64),
    )
    _fit_each(ties, axis, np.array(places, float, order="C"), skips, *fits)
    return fits
