"""Where measures and the centres of images lie on the ground, and how they are seen. It loads the cameras it needs."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from matchtool.base.arrays import Array, stable_order
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import ELLIPSOID, GroundModel
from matchtool.network import ground
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
from matchtool.network.tables.sights import ImageSight, ImageSights, MeasureSights, no_sights
from matchtool.tasks.project.catalog import Catalog

SPARE_ROWS = 10_000
"""Room for the rows of coming edits, so that they do not copy the rest."""


def sights_on(model: GroundModel, positions: Array) -> Array:
    """A `SIGHT` for each of (n, 2) positions. A map has no angles."""
    sights = no_sights(len(positions))
    if isinstance(model, Camera):
        xyz, sights["is_on_dem"] = model.to_any_ground(positions)
        view = model.view(positions)
        sights["emission"], sights["incidence"], sights["phase"] = view.emission, view.incidence, view.phase
        sights["resolution"] = view.resolution * model.reduction
    else:
        # A map that gives no radii still gives directions.
        xyz = model.to_ground(positions, None if model.ellipsoid.is_known else 1.0)
        sights["resolution"][np.isfinite(xyz[:, 0])] = model.resolution_at(tuple(positions[0]))
    sights["latitude"], sights["longitude"], _ = ground.to_spherical(xyz).T
    return sights


def sights_of(network: Network, catalog: Catalog, rows: Rows, progress: Progress = silent) -> Array:
    """A `SIGHT` for each measure."""
    sights = no_sights(len(rows))
    for model, own in _by_model(network, catalog, rows, progress):
        with suppress(MatchtoolError):
            sights[own] = sights_on(model, network.positions(rows[own]))
    return sights


def places_of(network: Network, catalog: Catalog, rows: Rows, progress: Progress = silent) -> tuple[Array, Array]:
    """(n, 3) metres for each measure, NaN where its image cannot say. Also gives which are on a DEM."""
    xyz, is_on_dem = np.full((len(rows), 3), np.nan), np.zeros(len(rows), bool)
    for model, own in _by_model(network, catalog, rows, progress):
        positions = network.positions(rows[own])
        with suppress(MatchtoolError):
            if isinstance(model, Camera):
                xyz[own], is_on_dem[own] = model.to_any_ground(positions)
            elif model.ellipsoid.is_known:
                xyz[own] = model.to_ground(positions)
    return xyz, is_on_dem


def shape_of(model: GroundModel | None) -> str:
    return model.shape if isinstance(model, Camera) else ELLIPSOID


def sight_measures(
    network: Network, catalog: Catalog, earlier: MeasureSights | None = None, progress: Progress = silent
) -> MeasureSights:
    """Only the rows that `earlier` lacks are worked out."""
    if earlier and earlier.made_with is catalog.entries and earlier.network.shares_rows_with(network):
        # A row never changes, so the earlier result is not harmed by having its gaps filled.
        values, seen, shapes = earlier.values, earlier.seen, dict(earlier.shapes)
    else:
        values, seen, shapes = no_sights(0), np.zeros(0, bool), {}
    if len(seen) < network.row_limit:
        more = network.row_limit + SPARE_ROWS - len(seen)
        values, seen = np.append(values, no_sights(more)), np.append(seen, np.zeros(more, bool))
    rows = network.measure_rows[~seen[network.measure_rows]]
    values[rows] = sights_of(network, catalog, rows, progress)
    shapes |= {serial: shape_of(catalog.ground_model(serial)) for serial in network.serials_among(rows)}
    seen = seen.copy()
    seen[rows] = True
    return MeasureSights(network, values, seen, shapes, catalog.entries)


def sight_images(catalog: Catalog, earlier: ImageSights | None = None, progress: Progress = silent) -> ImageSights:
    if earlier and earlier.made_with is catalog.entries:
        return earlier
    images = [(serial, entry.image) for serial, entry in catalog.entries.items() if entry.image]
    return ImageSights({serial: _image_sight(image) for serial, image in tracked(images, progress)}, catalog.entries)


def _image_sight(image: Image) -> ImageSight:
    model, centre = image.ground_model, no_sights(1)
    if model is None:
        return ImageSight(centre, note=image.camera_problem)
    notes = list(model.warnings) if isinstance(model, Camera) else [image.camera_problem]
    try:
        centre = sights_on(model, np.array([image.middle]))
    except MatchtoolError as error:
        notes.append(str(error))
    if not isinstance(model, Camera):
        return ImageSight(centre, shape=ELLIPSOID, note=" ".join(notes))
    if model.terrain and np.isfinite(centre["latitude"][0]) and not centre["is_on_dem"][0]:
        notes.append("The DEM has no value at its centre, so the figures there are on the ellipsoid.")
    return ImageSight(centre, model.instrument, model.kind.name, model.shape, " ".join(notes))


def _by_model(
    network: Network, catalog: Catalog, rows: Rows, progress: Progress
) -> Iterator[tuple[GroundModel, Array]]:
    """Each image's ground model, with the indices in `rows` of its measures that have positions."""
    placed = np.flatnonzero(network.has_position(rows))
    if not len(placed) or not catalog.entries:
        return
    placed = placed[stable_order(network.images_of(rows[placed]))]
    starts = np.flatnonzero(np.diff(network.images_of(rows[placed]))) + 1
    for own in tracked(np.split(placed, starts), progress):
        if model := catalog.ground_model(network.serial_of(rows[own[0]])):
            yield model, own
