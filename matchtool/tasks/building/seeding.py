"""Fill a gap with new points on well-textured ground."""

from dataclasses import replace

import numpy as np

from matchtool.base.arrays import Array, position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.geometry.estimates import Source
from matchtool.geometry.locator import NO_POINT
from matchtool.network import edits
from matchtool.network.point import MeasureType, Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.predicting import Predictor, with_predictions
from matchtool.tasks.display.pictures import Region, stretched

WORKING_SIDE = 900
TRIES_FOR_EACH = 3
LEAST_SPACING = 5


def seed_points(
    predictor: Predictor,
    template: Template,
    serials: tuple[str, str],
    corners: Array | None,
    count: int,
    progress: Progress = silent,
) -> list[Point]:
    """Up to `count` points on the first image: inside `corners`, or else wherever it overlaps the second.

    They keep clear of every point on that image, ignored ones too. Only registered measures are kept.
    """
    serial, other = serials
    image = predictor.catalog.image(serial)
    network = predictor.locator.network
    if image is None:
        raise MatchtoolError(predictor.catalog.absence(serial))
    points: list[Point] = []
    predictor = replace(predictor, on_screen=(*predictor.on_screen, *serials))
    ids = fresh_ids(network)
    taken = network.positions(network.rows_on(serial))
    taken = taken[np.isfinite(taken).all(axis=1)]
    candidates, area = _textured(image, corners, template.size("PatternChip")[0])
    if corners is None:
        seen = _seen_in(predictor, serial, other, candidates)
        if len(candidates) and not seen.any():
            raise MatchtoolError("These images are not known to overlap. Make a first point on both, or align them.")
        candidates = candidates[seen]
        area = area * seen.sum() / max(1, len(seen))
    inside = _seen_in(predictor, serial, other, taken) if corners is None else _within(corners, taken)
    spacing = max(0.6 * (area / (count + inside.sum())) ** 0.5, LEAST_SPACING)
    tries = 0
    for at in map(position, candidates):
        if len(points) == count or tries == TRIES_FOR_EACH * count:
            break
        if np.hypot(*(taken - at).T).min(initial=np.inf) >= spacing:
            progress(max(len(points), tries / TRIES_FOR_EACH) / count)
            tries += 1
            predictions = [
                each for each in predictor.confirm(template, serial, at, predictor.predict(serial, at)) if each.result
            ]
            if predictions and (corners is not None or other in [each.serial for each in predictions]):
                point = edits.new_point(next(ids), [edits.new_measure(serial, at, MeasureType.CANDIDATE)])
                points.append(with_predictions(point, predictions))
                taken = np.vstack([taken, at])
    return points


def _seen_in(predictor: Predictor, serial: str, other: str, places: Array) -> Array:
    """Which of these places in one image are known to lie well inside the other."""
    second = predictor.catalog.image(other)
    if len(places):
        predictor.locate(serial, other, position(places[0]))  # Corrects the cameras' offset, if that is needed.
    found = predictor.locator.locate_many(serial, other, places, np.full(len(places), NO_POINT))
    inside = np.array([bool(second and second.contains(position(at), 10)) for at in found.positions], bool)
    return np.asarray((found.sources != Source.NONE) & inside)


def _within(corners: Array, places: Array) -> Array:
    """Which places lie inside a convex polygon, whose corners may go either way round."""
    sides = np.roll(corners, -1, axis=0) - corners
    offsets = places[:, None] - corners
    turns = sides[:, 0] * offsets[..., 1] - sides[:, 1] * offsets[..., 0]
    return np.asarray((turns >= 0).all(axis=1) | (turns <= 0).all(axis=1))


def _textured(image: Image, corners: Array | None, pattern: int) -> tuple[Array, float]:
    """Places with detail in every direction, best first, and the area in pixels that they were drawn from."""
    import cv2

    outline = np.array([(0.5, 0.5), (image.samples + 0.5, image.lines + 0.5)]) if corners is None else corners
    (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
    region = Region.covering(image, (left, top, right, bottom), max(right - left, bottom - top) / WORKING_SIDE)
    if min(region.width, region.height) < 8:
        return np.empty((0, 2)), 0
    values = image.window(*region)
    margin = max(3, min(pattern, 41) // region.step)
    usable = cv2.erode(np.isfinite(values).astype(np.uint8), np.ones((margin, margin), np.uint8), borderValue=0)
    found = cv2.goodFeaturesToTrack(
        np.nan_to_num(stretched(values)).astype(np.float32), 20_000, 0.01, 5, mask=usable, blockSize=7
    )
    if found is None:
        return np.empty((0, 2)), 0
    places = (
        (found.reshape(-1, 2).astype(float) + np.array([region.left, region.top])) * region.step + region.step // 2 + 1
    )
    kept = np.ones(len(places), bool) if corners is None else _within(corners, places)
    return places[kept], float(usable.sum() * region.step**2 * kept.mean())
