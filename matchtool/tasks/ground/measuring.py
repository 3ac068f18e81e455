"""Carry places between the ground and the images. All of this may read the disk."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from matchtool.base.arrays import Array, Position, position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.geometry.estimates import Source
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.locator import NO_POINT, Locator
from matchtool.geometry.view_cones import POINTING_ERROR
from matchtool.network import ground_edits
from matchtool.network.numbers import Slot
from matchtool.network.point import PointType
from matchtool.tasks.building.predicting import Prediction, Predictor, register_near
from matchtool.tasks.registering.doubts import Doubt

MOST_ANCHORS = 3
"""How many images are tried against the basemap for one point."""
Sights = dict[str, Position]
"""Where one place lies in each image that may see it. Near an edge, that may be outside the image."""


def expected_on_basemap(
    locator: Locator, basemap: Image, slot: Slot, serial: str | None, at: Position | None
) -> Position | None:
    """Where a point's measure leads on the basemap, or failing that its stored position. It may be off the map."""
    if serial and at:
        estimate = locator.locate(serial, basemap, at, slot)
        if estimate.source is not Source.NONE:
            return estimate.position
    point = locator.network.point(slot)
    xyz = ground_edits.body_fixed(point, "adjusted") or ground_edits.body_fixed(point)
    return place_in(basemap, xyz) if xyz else None


def place_in(image: Image, xyz: Sequence[float]) -> Position | None:
    at = image.ground_model.to_image([xyz])[0] if image.ground_model else np.full(2, np.nan)
    return position(at) if np.isfinite(at).all() else None


def relate(predictor: Predictor, serial: str, at: Position, basemap: Image, progress: Progress = silent) -> None:
    """Match an image to the basemap whole, unless ground points already say how they lie."""
    if predictor.locator.locate(serial, basemap, at).wants_alignment:
        predictor.align(serial, basemap, progress)


def match_on_basemap(
    predictor: Predictor, template: Template, serial: str, at: Position, basemap: Image
) -> tuple[Position | None, Result | None]:
    """Where a place in an image lies on the basemap, with the registration that confirms it, if one does."""
    estimate = predictor.locator.locate(serial, basemap, at)
    if estimate.source is Source.NONE:
        return None, None
    if basemap.contains(estimate.position) and (image := predictor.catalog.image(serial)):
        with suppress(MatchtoolError):
            _, result = register_near(template, image, at, basemap, estimate.position, estimate.warp)
            if result and result.position:
                return result.position, result
    return estimate.position, None


def describe_doubt(doubts: Sequence[Doubt]) -> str:
    return f"Check the match: {doubts[0].reason}." if doubts else ""


def sights_of(
    predictor: Predictor, xyz: Array, serials: Sequence[str], basemap: Image | None, progress: Progress = silent
) -> list[Sights]:
    """For each of (n, 3) places. An image without a camera or map counts if it has been related to the basemap."""
    sights: list[Sights] = [{} for _ in xyz]
    for serial in tracked(serials, progress):
        image = predictor.catalog.image(serial)
        if image is None:
            continue
        if model := image.ground_model:
            places = model.to_image(xyz) + _pointing_offset(predictor.locator, serial, model)
        elif basemap and basemap.ground_model:
            on_map = basemap.ground_model.to_image(xyz)
            found = predictor.locator.locate_many(basemap, serial, np.nan_to_num(on_map), np.full(len(xyz), NO_POINT))
            places = np.where((found.unanswered | np.isnan(on_map[:, 0]))[:, None], np.nan, found.positions)
        else:
            continue
        is_near = (abs(places - image.middle) < np.add(image.middle, POINTING_ERROR)).all(axis=1)
        for index in np.flatnonzero(is_near).tolist():
            sights[index][serial] = position(places[index])
    return sights


def _pointing_offset(locator: Locator, serial: str, model: GroundModel) -> Array:
    """How far the ground points that have been measured on an image lie from where its model puts them."""
    network, measures = locator.network, locator.measures_on(serial)
    rows = measures.rows[measures.measured]
    rows = rows[~network.point_is(network.records_of(rows), PointType.FREE)]
    xyz = network.ground_positions(network.records_of(rows), "apriori")
    known = abs(xyz).sum(axis=1) > 0
    misses = network.positions(rows[known]) - model.to_image(xyz[known]) if known.any() else np.empty((0, 2))
    misses = misses[np.isfinite(misses).all(axis=1)]
    return np.asarray(np.median(misses, axis=0)) if len(misses) else np.zeros(2)


def measures_for(
    predictor: Predictor, template: Template, sights: Sights, basemap: Image | None, on_map: Position | None
) -> list[Prediction]:
    """The measures of a new ground point, its reference first.

    One image is registered to the basemap, and the others to that image, since jigsaw needs them to agree closely.
    Without such a match they are only predicted.
    """
    catalog = predictor.catalog

    def inside(serials: Iterable[str]) -> list[str]:
        return [serial for serial in serials if (image := catalog.image(serial)) and image.contains(sights[serial])]

    sights = dict(sights)
    found: list[Prediction] = []
    if basemap and on_map and basemap.contains(on_map):
        for serial in list(dict.fromkeys([*inside(sights), *sights]))[:MOST_ANCHORS]:
            estimate = predictor.locate(basemap, serial, on_map)
            if estimate.source is not Source.NONE and not estimate.is_uncorrected:
                sights[serial] = estimate.position
            if inside([serial]):
                start = {serial: estimate._replace(position=sights[serial])}
                found = [each for each in predictor.confirm(template, basemap, on_map, start) if each.result]
            if found:
                break
    if found and found[0].result and (at := found[0].result.position):
        anchor = found[0].serial
        return found + predictor.confirm(template, anchor, at, predictor.predict(anchor, at))
    guesses = [Prediction(serial, sights[serial], None) for serial in inside(sights)]
    return guesses + (_through_ties(predictor, guesses) if guesses else [])


def _through_ties(predictor: Predictor, guesses: Sequence[Prediction]) -> list[Prediction]:
    """Images without a camera or map are reached through the points that they share with one that has."""
    first, at, _ = guesses[0]
    done = {each.serial for each in guesses}
    found = []
    for serial in predictor.locator.neighbours(first).keys() - done:
        image = predictor.catalog.image(serial)
        if image and image.ground_model is None:
            estimate = predictor.locator.locate(first, serial, at)
            if estimate.has_warp and image.contains(estimate.position):
                found.append(Prediction(serial, estimate.position, None))
    return sorted(found, key=lambda each: each.serial)
