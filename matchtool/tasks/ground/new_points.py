"""A new ground point, from a place that was clicked in an image or on the basemap."""

from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Position
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted, some
from matchtool.engine.template import Template
from matchtool.network import edits, ground_edits
from matchtool.network.point import MeasureType, Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.predicting import Prediction, Predictor, with_predictions
from matchtool.tasks.editing.bulk import Reported
from matchtool.tasks.ground.control import GroundSources, describe_control
from matchtool.tasks.ground.measuring import describe_doubt, match_on_basemap, measures_for, relate, sights_of
from matchtool.tasks.registering.doubts import of_peak


@dataclass(frozen=True, kw_only=True)
class NewPoint(Reported):
    is_doubtful: bool
    is_lost: bool = False
    """Whether nothing says where it lies on the basemap."""


def from_image(
    predictor: Predictor, template: Template, sources: GroundSources, serial: str, at: Position, progress: Progress
) -> NewPoint:
    """It becomes ground control only if it registers on the basemap. A camera's own guess would control nothing."""
    assert sources.basemap is not None
    basemap, network = sources.basemap.image, predictor.locator.network
    relate(predictor, serial, at, basemap, part(progress, 0, 0.3))
    predictor.align_unrelated(serial, at, None, part(progress, 0.3, 0.5))
    estimates = predictor.predict(serial, at, progress=part(progress, 0.5, 0.7))
    predictions = predictor.confirm(template, serial, at, estimates, part(progress, 0.7, 1))
    point = edits.new_point(next(fresh_ids(network)), [edits.new_measure(serial, at, MeasureType.MANUAL)])
    point = with_predictions(point, predictions)
    on_map, result = match_on_basemap(predictor, template, serial, at, basemap)
    if on_map and result:
        point, trouble = sources.place(point, on_map)
        return _made(
            predictor,
            point,
            predictions,
            f" It fits the basemap at {result.goodness_of_fit:.2f}.",
            f"{describe_doubt(of_peak(result))} {trouble}".strip(),
        )
    if on_map is None:
        why = "nothing says where it lies on the basemap. Right-click the same feature there"
    elif basemap.contains(on_map):
        why = "it did not register on the basemap. Click the same feature in the basemap's chip"
    else:
        why = "it lies outside the basemap"
    outcome = f"{point.id} is still Free: {why}."
    return NewPoint(network.swap({}, [point]), (), "New point", outcome=outcome, is_doubtful=True, is_lost=not on_map)


def from_basemap(
    predictor: Predictor,
    template: Template,
    sources: GroundSources,
    shown: str | None,
    at: Position,
    progress: Progress,
) -> NewPoint:
    """`shown` is the image beside the basemap, which gets the reference if it sees the place."""
    assert sources.basemap is not None
    basemap, network = sources.basemap.image, predictor.locator.network
    point, trouble = sources.place(edits.new_point(next(fresh_ids(network)), []), at)
    serials = predictor.eligible
    if shown and (image := predictor.catalog.image(shown)):
        relate(predictor, shown, image.middle, basemap, part(progress, 0, 0.5))
        serials = predictor.candidates(shown, predictor.locator.locate(basemap, shown, at).position)
    [sights] = sights_of(
        predictor, np.array([ground_edits.body_fixed(point)]), serials, basemap, part(progress, 0.5, 1)
    )
    predictions = measures_for(predictor, template, sights, basemap, at)
    if not predictions:
        raise Refused("No image is known to see that place. If one does, right-click the feature in that image first.")
    point = with_predictions(point, predictions).replace(explicit_reference=0)
    doubt = describe_doubt(of_peak(predictions[0].result)) if predictions[0].result else ""
    return _made(
        predictor,
        point,
        predictions,
        f" It has {counted(len(predictions), 'measure')}.",
        f"{doubt} {trouble}".strip(),
    )


def _made(predictor: Predictor, point: Point, predictions: list[Prediction], how: str, trouble: str) -> NewPoint:
    if guessed := [predictor.catalog.name(each.serial) for each in predictions if not each.result]:
        how = f" Only predicted on {some(guessed, 2)}: check by eye."
    outcome = f"New ground point {point.id}: {describe_control(point)}.{how} {trouble}".rstrip()
    swap = predictor.locator.network.swap({}, [point])
    return NewPoint(swap, (), f"New ground point {point.id}", outcome=outcome, is_doubtful=bool(guessed or trouble))
