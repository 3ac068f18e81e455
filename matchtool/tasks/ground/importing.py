"""Add the points of a CSV as ground control, with a measure in each image that sees them."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import numpy as np

from matchtool.base.errors import MatchtoolError, Refused, located
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.base.wording import counted, some
from matchtool.engine.template import Template
from matchtool.formats.ground_csv import GroundList, ListedPoint
from matchtool.geometry.ellipsoid import Ellipsoid
from matchtool.network import edits, ground_edits
from matchtool.network.network import Network
from matchtool.network.point import MeasureType, Point, PointType
from matchtool.tasks.building.predicting import MOST_ALIGNED, Predictor, with_predictions
from matchtool.tasks.editing.bulk import Reported
from matchtool.tasks.ground.control import GroundSources, rounded
from matchtool.tasks.ground.ground_sources import is_likely_radius
from matchtool.tasks.ground.measuring import measures_for, place_in, relate, sights_of
from matchtool.tasks.registering.doubts import of_peak


@dataclass(frozen=True)
class Measured:
    """What a list gives. The points that it does not name have empty ids."""

    listed: GroundList
    points: list[Point]
    unseen: list[ListedPoint]
    doubtful: set[int]
    """The places in `points` of those with a match that should be checked."""


def measure_list(
    listed: GroundList, predictor: Predictor, template: Template, sources: GroundSources, progress: Progress = silent
) -> Measured:
    ellipsoid = sources.body(map(predictor.catalog.ground_model, predictor.eligible))
    if ellipsoid is None:
        raise Refused("Nothing was imported: no image has a camera or a map projection. Open a basemap first.")
    basemap = sources.basemap.image if sources.basemap else None
    placed = [_placed(listed, each, sources, ellipsoid) for each in listed.points]
    xyz = np.array([ground_edits.body_fixed(point) for point in placed])
    serials = sorted(predictor.eligible, key=lambda serial: serial not in predictor.on_screen)
    for serial in serials[:MOST_ALIGNED]:
        if basemap and (image := predictor.catalog.image(serial)) and image.ground_model is None:
            relate(predictor, serial, image.middle, basemap)
    sights = sights_of(predictor, xyz, serials, basemap, part(progress, 0, 0.3))
    points: list[Point] = []
    unseen, doubtful = [], set()
    for index, each in enumerate(tracked(listed.points, part(progress, 0.3, 1))):
        on_map = place_in(basemap, xyz[index]) if basemap else None
        predictions = measures_for(predictor, template, sights[index], basemap, on_map)
        if not predictions:
            unseen.append(each)
            continue
        if any(found.result and of_peak(found.result) for found in predictions):
            doubtful.add(len(points))
        point = with_predictions(placed[index], predictions).replace(explicit_reference=0)
        model = predictor.catalog.ground_model(predictions[0].serial)
        pixel = rounded(model.resolution_at(predictions[0].at)) if model else 0.0
        points.append(_with_sigmas(point, each, sources.sigmas_for(point, pixel if pixel > 0 else None)))
    return Measured(listed, points, unseen, doubtful)


def _placed(listed: GroundList, each: ListedPoint, sources: GroundSources, ellipsoid: Ellipsoid) -> Point:
    datum = float(ellipsoid.radius_at(each.latitude))
    radius = each.radius
    origin: dict[str, str] = {}
    if radius is None:
        radius, origin = _missing_radius(each, sources, datum)
    elif not is_likely_radius(radius, datum):
        is_in_km = is_likely_radius(1000 * radius, datum)
        remedy = "if these are kilometres, head the column radius (km)" if is_in_km else "give metres from its centre"
        cause = f"the radius is {radius:,.10g} m, but the body's is {datum:,.0f} m; {remedy}"
        raise MatchtoolError(located(listed.path, each.line, cause))
    point = edits.new_point(each.id, []).replace(type=each.type)
    return ground_edits.set_position(point, (each.latitude, each.longitude, radius), **origin)


def _missing_radius(each: ListedPoint, sources: GroundSources, datum: float) -> tuple[float, dict[str, str]]:
    if sources.dem:
        with suppress(Refused):
            radius = sources.dem.radius(each.latitude, each.longitude)
            return radius, {"radius_source": "DEM", "radius_source_file": sources.dem.source.file}
    return datum, {"radius_source": "Ellipsoid"}


def _with_sigmas(point: Point, each: ListedPoint, defaults: tuple[float, float, float]) -> Point:
    if point.type != PointType.CONSTRAINED:
        return point
    sigmas = [given or default for given, default in zip(each.sigmas, defaults, strict=True)]
    return ground_edits.set_sigmas(point, sigmas, each.in_xyz)


def add_measured(measured: Measured, network: Network) -> Reported:
    """Importing a file twice must not double its points. They are known by their ids, or else by their places."""
    named = {point.id for point in measured.points}
    names = (f"ground_{number:03d}" for number in count(1))
    free = (name for name in names if name not in named and name not in network)
    at_place = _ground_points_by_place(network)
    added, taken, doubtful = [], [], []
    for index, point in enumerate(measured.points):
        name = point.id or at_place.get(ground_edits.body_fixed(point)) or next(free)
        if name in network:
            taken.append(name)
            continue
        added.append(point.replace(id=name))
        if index in measured.doubtful:
            doubtful.append(name)
    title = f"Import {counted(len(added), 'ground point')}"
    return Reported(network.swap({}, added), (), title, outcome=_outcome(measured, added, taken, doubtful))


def _ground_points_by_place(network: Network) -> dict[object, str]:
    records = network.live_records[~network.point_is(network.live_records, PointType.FREE)]
    places = map(tuple, network.ground_positions(records, "apriori").tolist())
    return dict(zip(places, network.point_ids(records), strict=True))


def _outcome(measured: Measured, added: list[Point], taken: list[str], doubtful: list[str]) -> str:
    measures = [measure for point in added for measure in point.measures]
    guessed = sum(measure.type == MeasureType.CANDIDATE for measure in measures)
    on_ellipsoid = sum(point.radius_source == "Ellipsoid" for point in added)
    unseen = [each.id or f"line {each.line}" for each in measured.unseen]
    unread = measured.listed.unread
    first = f"Imported {counted(len(added), 'ground point')} with {counted(len(measures), 'measure')}"
    sentences = (
        (added, f"{first} ({guessed:,} only predicted)." if guessed else f"{first}."),
        (not added, f"Nothing was imported from {measured.listed.path.name}."),
        (doubtful, f"Check the matches of {some(doubtful, 2)}."),
        (unseen, f"No image sees {some(unseen, 2)}."),
        (taken, f"The network already has {some(taken, 2)}."),
        (on_ellipsoid, f"{counted(on_ellipsoid, 'radius is', 'radii are')} the ellipsoid's."),
        (unread, f"Not read: {some(unread, 2)}."),
    )
    return " ".join(sentence for applies, sentence in sentences if applies)
