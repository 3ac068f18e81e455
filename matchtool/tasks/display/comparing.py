"""Chips of a point's measures in one geometry: for blinking, composites and the contact sheet."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.chips import load_chip
from matchtool.formats.images.image import Image
from matchtool.geometry.locator import Locator
from matchtool.network.numbers import Slot
from matchtool.network.point import Log
from matchtool.network.tables.context import TableContext
from matchtool.tasks.display.pictures import stretched
from matchtool.tasks.project.catalog import Catalog

AUTOMATIC = "Automatic"
COMPOSITES = (AUTOMATIC, "Difference", "Red/cyan", "Checkerboard")
SMOOTHINGS = ("When one image is much coarser", "Always", "Never")
MUCH_COARSER = 2.0
THUMBNAIL = 51
CORRELATED = slice(15, 36)
"""The middle of a thumbnail, over which it is compared with the reference."""


def chip_of(image: Image | None, at: Position | None, size: tuple[int, int], warp: Array = IDENTITY) -> Array:
    """The chip is blank if the image or the position is missing, or the pixels cannot be read."""
    if image and at:
        with suppress(MatchtoolError):
            return load_chip(image, at, size, warp)
    return np.full(size[::-1], np.nan)


def are_unlike(warp: Array | None) -> bool:
    """Whether one image of a pair is much coarser than the other."""
    return warp is not None and not 1 / MUCH_COARSER < scale_of(warp) < MUCH_COARSER


def is_smoothed(smoothing: str, warp: Array | None) -> bool:
    return {"Always": True, "Never": False}.get(smoothing, are_unlike(warp))


def equally_sharp(left: Array, right: Array, warp: Array, step: float) -> tuple[Array, Array]:
    """Blur away the detail that only the finer image has. A pixel of either chip spans `step` of the left image's."""
    scale = scale_of(warp)
    if scale < 1:
        return _blurred(left, 0.5 / (scale * step)), right
    return left, _blurred(right, 0.5 / step)


def _blurred(chip: Array, sigma: float) -> Array:
    """Special pixels stay special, and do not spread."""
    from scipy.ndimage import gaussian_filter

    is_valid = np.isfinite(chip)
    sigma = min(sigma, max(chip.shape))
    sums, weights = (gaussian_filter(each, sigma) for each in (np.where(is_valid, chip, 0.0), is_valid.astype(float)))
    return np.asarray(np.divide(sums, weights, out=np.full(chip.shape, np.nan), where=is_valid))


def composite(mode: str, left: Array, right: Array, square: int) -> Array:
    """RGBA. Each side is stretched for itself, so that only a difference of place stands out."""
    first, second = stretched(left), stretched(right)
    if mode == "Red/cyan":
        channels = [first, second, second]
    elif mode == "Difference":
        channels = [0.5 + (_standardised(left) - _standardised(right)) / 5] * 3
    else:
        rows, columns = ((np.arange(side) - side // 2) // square for side in left.shape)
        channels = [np.where((rows[:, None] + columns) % 2, first, second)] * 3
    return np.asarray(255 * np.nan_to_num(np.dstack([*channels, np.ones(left.shape)])).clip(0, 1)).astype(np.uint8)


def _standardised(chip: Array) -> Array:
    valid = chip[np.isfinite(chip)]
    return np.asarray((chip - valid.mean()) / (valid.std() or 1)) if valid.size else chip


class Thumbnail(NamedTuple):
    """None stands for a number that the measure does not have."""

    serial: str
    chip: Array
    is_reference: bool
    ignored: bool
    residual: float | None
    is_stale: bool
    fit: float | None
    correlation: float | None
    """The correlation with the reference's chip, at the measure's present position."""
    live: float | None = None
    score: float | None = None

    @property
    def rank(self) -> tuple[object, ...]:
        residual = 0 if self.is_stale else self.residual or 0
        return (
            not self.is_reference,
            self.ignored,
            -(self.score or 0),
            -residual,
            2 if self.correlation is None else self.correlation,
            self.fit or 0,
        )


def contact_sheet(locator: Locator, catalog: Catalog, slot: Slot, progress: Progress = silent) -> list[Thumbnail]:
    """The reference, then the others warped to it, worst first: by residual, and by correlation where there is none."""
    network = locator.network
    point = network.point(slot)
    size = (THUMBNAIL, THUMBNAIL)
    if point.reference is None:
        return []
    reference = point.measures[point.reference]
    thumbnails = []
    pattern = chip_of(catalog.image(reference.serial), reference.position, size)
    stale = network.is_stale(network.rows_at(np.array([slot])))
    for index, measure in enumerate(tracked(point.measures, progress)):
        image = catalog.image(measure.serial)
        warp = IDENTITY
        if image and reference.position:
            warp = locator.locate(reference.serial, measure.serial, reference.position, slot).warp
        chip = chip_of(image, measure.position, size, warp)
        is_reference = index == point.reference
        correlation = (
            None if is_reference else _correlation(pattern[CORRELATED, CORRELATED], chip[CORRELATED, CORRELATED])
        )
        numbers = measure.residual, bool(stale[index]), measure.logged(Log.GoodnessOfFit), correlation
        thumbnails.append(Thumbnail(measure.serial, chip, is_reference, measure.ignored, *numbers))
    return sorted(thumbnails, key=lambda thumbnail: thumbnail.rank)


def with_live(thumbnails: Sequence[Thumbnail], context: TableContext, slot: Slot) -> list[Thumbnail]:
    """With the trial adjustment's residuals and scores, if there is one, and ranked by those first."""
    live, network = context.derived.live, context.network
    if live is None or not network.holds(slot):
        return list(thumbnails)
    rows = network.rows_at(np.array([slot]))
    lengths, scores = live.lengths(network, rows).tolist(), live.of_measures("score", network, rows).tolist()
    known = {
        measure.serial: (length, score)
        for measure, length, score in zip(network.point(slot).measures, lengths, scores, strict=True)
        if math.isfinite(length + score)
    }
    filled = []
    for thumbnail in thumbnails:
        length, score = known.get(thumbnail.serial, (None, None))
        filled.append(thumbnail._replace(live=length, score=score))
    return sorted(filled, key=lambda thumbnail: thumbnail.rank)


def _correlation(first: Array, second: Array) -> float | None:
    both = np.isfinite(first + second)
    if both.sum() < 9:
        return None
    a, b = first[both] - first[both].mean(), second[both] - second[both].mean()
    return float(a @ b) / size if (size := math.sqrt((a @ a) * (b @ b))) else None
