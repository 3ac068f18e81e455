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
from matchtool.tasks.ground.measuring import measures_for, place_in, relate, sights_of

LIKELY_RADII = (0.2, 1.9)
"""As shares of the ellipsoid's, which leaves room for a body that is far from round."""


@dataclass(frozen=True)
class Measured:
    """What a list gives. The points that it does not name have empty ids."""

    listed: GroundList
    points: list[Point]
    unseen: list[ListedPoint]


def measure_list(
    listed: GroundList, predictor: Predictor, template: Template, sources: GroundSources, progress: Progress = silent
) -> Measured:
    ellipsoid = _body(predictor, sources)
    basemap = sources.basemap.image if sources.basemap else None
    placed = [_placed(listed, each, sources, ellipsoid) for each in listed.points]
    xyz = np.array([ground_edits.body_fixed(point) for point in placed])
    serials = sorted(predictor.eligible, key=lambda serial: serial not in predictor.on_screen)
    for serial in serials[:MOST_ALIGNED]:
        if basemap and (image := predictor.catalog.image(serial)) and image.ground_model is None:
            relate(predictor, serial, image.middle, basemap)
    sights = sights_of(predictor, xyz, serials, basemap, part(progress, 0, 0.3))
    points, unseen = [], []
    for index, each in enumerate(tracked(listed.points, part(progress, 0.3, 1))):
        on_map = place_in(basemap, xyz[index]) if basemap else None
        predictions = measures_for(predictor, template, sights[index], basemap, on_map)
        if not predictions:
            unseen.append(each)
            continue
        point = with_predictions(placed[index], predictions).replace(explicit_reference=0)
        model = predictor.catalog.ground_model(predictions[0].serial)
        pixel = rounded(model.resolution_at(predictions[0].at)) if model else 0.0
        points.append(_with_sigmas(point, each, sources.sigmas_for(point, pixel if pixel > 0 else None)))
    return Measured(listed, points, unseen)


def _body(predictor: Predictor, sources: GroundSources) -> Ellipsoid:
    if sources.basemap:
        return sources.basemap.model.ellipsoid
    for model in map(predictor.catalog.ground_model, predictor.eligible):
        if model and model.ellipsoid.is_known:
            return model.ellipsoid
    raise Refused("Nothing was imported: no image has a camera or a map projection. Open a basemap first.")


def _placed(listed: GroundList, each: ListedPoint, sources: GroundSources, ellipsoid: Ellipsoid) -> Point:
    datum = float(ellipsoid.radius_at(each.latitude))
    radius = each.radius
    origin: dict[str, str] = {}
    if radius is None:
        radius, origin = _missing_radius(each, sources, datum)
    elif not LIKELY_RADII[0] < radius / datum < LIKELY_RADII[1]:
        is_in_km = LIKELY_RADII[0] < 1000 * radius / datum < LIKELY_RADII[1]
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
    """A point whose id the network has is left out, so that importing a file twice does not double its points."""
    taken = [point.id for point in measured.points if point.id and point.id in network]
    named = {point.id for point in measured.points}
    names = (f"ground_{number:03d}" for number in count(1))
    free = (name for name in names if name not in named and name not in network)
    added = [
        point if point.id else point.replace(id=next(free))
        for point in measured.points
        if not (point.id and point.id in network)
    ]
    title = f"Import {counted(len(added), 'ground point')}"
    return Reported(network.swap({}, added), (), title, outcome=_outcome(measured, added, taken))


def _outcome(measured: Measured, added: list[Point], taken: list[str]) -> str:
    measures = [measure for point in added for measure in point.measures]
    guessed = sum(measure.type == MeasureType.CANDIDATE for measure in measures)
    on_ellipsoid = sum(point.radius_source == "Ellipsoid" for point in added)
    unseen = [each.id or f"line {each.line}" for each in measured.unseen]
    unread = measured.listed.unread
    first = f"Imported {counted(len(added), 'ground point')} with {counted(len(measures), 'measure')}"
    sentences = (
        (added, f"{first} ({guessed:,} only predicted)." if guessed else f"{first}."),
        (not added, f"Nothing was imported from {measured.listed.path.name}."),
        (unseen, f"No image sees {some(unseen, 2)}."),
        (taken, f"The network already has {some(taken, 2)}."),
        (on_ellipsoid, f"{counted(on_ellipsoid, 'radius is', 'radii are')} the ellipsoid's."),
        (unread, f"Not read: {some(unread, 2)}."),
    )
    return " ".join(sentence for applies, sentence in sentences if applies)
