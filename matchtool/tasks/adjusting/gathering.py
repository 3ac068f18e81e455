"""Turn measures of a network into a bundle, with the a priori points that jigsaw would use."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.bundle import (
    HELD,
    MEASURES_A_PIECE,
    Bundle,
    Cameras,
    Measures,
    Priors,
    empty_measures,
    observe,
)
from matchtool.adjustment.orientation import Orientation
from matchtool.adjustment.settings import Settings
from matchtool.base.arrays import Array, repeated, sorted_set, stable_order
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.shapes import meet_ellipsoid
from matchtool.network import ground
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers, Rows, as_records
from matchtool.network.point import PointType
from matchtool.network.tables.live import Caveat


@dataclass(frozen=True, eq=False)
class Scene:
    """The images that take part."""

    orientations: Mapping[str, Orientation]
    """By serial number."""
    held: Set[str]
    settings: Settings


class Gathered(NamedTuple):
    bundle: Bundle
    serials: list[str]
    """Of the bundle's cameras."""
    rows: Rows
    records: RecordNumbers
    """Of its measures and its points."""
    caveats: Mapping[Caveat, RecordNumbers]
    """Points that are left out, or not taken as they are."""


def rows_in_use(network: Network, records: RecordNumbers) -> Rows:
    rows = network.rows_in(records)
    return rows[network.in_use(rows) & network.has_position(rows)]


def gather(
    network: Network,
    rows: Rows,
    scene: Scene,
    *,
    positions: Array | None = None,
    radii_of: Callable[[RecordNumbers], Array] | None = None,
    progress: Progress = silent,
) -> Gathered:
    """A point's rows must lie together. `positions` takes the place of theirs.

    `radii_of` gives radii to use in place of DEMs, so that no file is read. Where it gives NaN on a DEM, the radius is
    solved for.
    """
    positions = network.positions(rows) if positions is None else positions
    serials = [serial for serial in network.serials_among(rows) if serial in scene.orientations]
    images = _camera_indices(network, rows, serials)
    has_camera = images >= 0
    owners = network.records_of(rows)
    without_camera = as_records(sorted_set(owners[~np.isin(owners, owners[has_camera])]))
    order = np.flatnonzero(has_camera)[_by_first_image(owners[has_camera], images[has_camera])]
    rows, positions = rows[order], positions[order]
    firsts = np.flatnonzero(np.diff(network.records_of(rows), prepend=-1))
    records, counts = network.records_of(rows[firsts]), np.diff(firsts, append=len(rows))

    progress(0.1)
    radii = _known_radii(network, records, scene.settings, radii_of)
    cameras = Cameras([scene.orientations[serial] for serial in serials], scene.settings)
    measures = empty_measures(images[order])
    hits = _observe(cameras, measures, positions, repeated(radii, counts), radii_of is None, part(progress, 0.1, 0.9))
    priors, is_unplaced = _priors(network, records, _mean_hits(hits, firsts), scene.settings)
    if radii_of and any(each.given.terrain for each in cameras.orientations):
        priors.weights[np.isnan(radii) & ~priors.is_control, 2] = 0
    _fix_held_points(network, records, priors, scene, radii, radii_of is None)

    progress(0.95)
    is_placed = np.isfinite(priors.xyz).all(axis=1)
    kept = np.repeat(is_placed, counts) & np.isfinite(measures.looks).all(axis=1)
    bundle, is_left = Bundle(cameras, measures, counts, priors).keeping(kept)
    caveats = {
        Caveat.NO_POSITION: records[is_unplaced & is_left],
        Caveat.NO_CAMERA: without_camera,
        Caveat.OFF_BODY: records[~is_left],
    }
    return Gathered(bundle, serials, rows[kept], records[is_left], caveats)


def _camera_indices(network: Network, rows: Rows, serials: list[str]) -> Array:
    """-1 for measures on other images."""
    indices = np.full(len(network.image_serials), -1, np.int32)
    indices[[network.image_number(serial) for serial in serials]] = np.arange(len(serials))
    return np.asarray(indices[network.images_of(rows)])


def _by_first_image(records: RecordNumbers, images: Array) -> Array:
    """An order in which a run of points touches few images, which keeps its share of the equations small."""
    firsts = np.flatnonzero(np.diff(records, prepend=-1))
    if len(firsts) < 2:
        return np.arange(len(records))
    return stable_order(repeated(np.minimum.reduceat(images, firsts), np.diff(firsts, append=len(records))))


def _known_radii(
    network: Network, records: RecordNumbers, settings: Settings, radii_of: Callable[[RecordNumbers], Array] | None
) -> Array:
    if radii_of:
        return radii_of(records)
    if settings.network_radii:
        return ground.to_spherical(network.ground_positions(records, "apriori"))[:, 2]
    return np.full(len(records), np.nan)


@np.errstate(all="ignore")
def _observe(
    cameras: Cameras, measures: Measures, positions: Array, radii: Array, may_read: bool, progress: Progress
) -> Array:
    """Fill `measures`, and give where each ray meets the body."""
    order = stable_order(measures.images)
    groups = np.split(order, np.searchsorted(measures.images[order], np.arange(1, len(cameras))))
    for orientation, own in zip(tracked(cameras.orientations, part(progress, 0, 0.4)), groups, strict=False):
        observe(orientation, positions[own], measures, own)

    hits = np.empty((len(positions), 3))
    bodies = np.array([each.given.radii for each in cameras.orientations])
    for first in tracked(range(0, len(hits), MEASURES_A_PIECE), part(progress, 0.4, 0.7)):
        piece = slice(first, first + MEASURES_A_PIECE)
        seen = measures.take(piece)
        directions = seen.directions(cameras.mountings[seen.images])
        hits[piece] = _on_ellipsoids(seen.starts, directions, radii[piece], bodies[seen.images])

    for orientation, own in zip(tracked(cameras.orientations, part(progress, 0.7, 1)), groups, strict=False):
        if orientation.given.terrain and may_read:
            seen = measures.take(own)
            hits[own] = _hits(orientation.given, seen.starts, seen.directions(orientation.mounting), radii[own], True)
    return hits


def _on_ellipsoids(starts: Array, directions: Array, radii: Array, bodies: Array) -> Array:
    """On a sphere where a radius is known, and otherwise on the body."""
    return meet_ellipsoid(starts, directions, np.where(np.isnan(radii)[:, None], bodies, radii[:, None]))


def _hits(camera: Camera, starts: Array, directions: Array, radii: Array, may_read: bool) -> Array:
    hits = _on_ellipsoids(starts, directions, radii, camera.radii)
    if camera.terrain and may_read:
        found = camera.terrain.meet(starts, directions, np.where(np.isnan(radii)[:, None], hits, np.nan))
        return np.where(np.isfinite(found), found, hits)
    return hits


@np.errstate(all="ignore")
def _mean_hits(hits: Array, firsts: Array) -> Array:
    """The mean direction, at the root mean square radius."""
    if not len(firsts):
        return hits
    counts = np.add.reduceat(np.isfinite(hits[:, 0]).astype(int), firsts)
    hits = np.nan_to_num(hits)
    sums, squares = np.add.reduceat(hits, firsts), np.add.reduceat(np.square(hits).sum(axis=1), firsts)
    return np.asarray(sums * (np.sqrt(squares / counts) / np.linalg.norm(sums, axis=1))[:, None])


@np.errstate(all="ignore")
def _priors(network: Network, records: RecordNumbers, computed: Array, settings: Settings) -> tuple[Priors, Array]:
    """Also gives the ground points that have no position, and so are taken as Free."""
    stored = network.ground_positions(records, "apriori")
    has_position = abs(stored).sum(axis=1) > 0
    weights = np.zeros((len(records), 3))
    if any(settings.point_sigmas):
        weights += [sigma**-2 if sigma else 0 for sigma in settings.point_sigmas]
        # jigsaw turns metres into angles at the stored position, and gives no such weight without one.
        scales = np.square(_metres_a_radian(stored) / _metres_a_radian(computed))
        weights[:, :2] *= np.nan_to_num(scales, posinf=1)
    is_fixed, is_constrained = (network.point_is(records, kind) for kind in (PointType.FIXED, PointType.CONSTRAINED))
    is_control = is_fixed & has_position
    weights[is_control] = HELD
    if len(chosen := np.flatnonzero(is_constrained & has_position)):
        sigmas = ground.sigmas_of(stored[chosen], network.apriori_covariances(records[chosen]))
        has_sigmas = np.isfinite(sigmas).all(axis=1) & sigmas.any(axis=1)
        weights[chosen[has_sigmas]] = np.where(sigmas > 0, sigmas**-2.0, 0)[has_sigmas]
        is_control[chosen[has_sigmas]] = True
    if not settings.radius:
        weights[:, 2] = HELD
    xyz = np.where(is_control[:, None], stored, computed)
    return Priors(xyz, weights, is_control), (is_fixed | is_constrained) & ~has_position


def _metres_a_radian(xyz: Array) -> Array:
    """North and east."""
    return np.column_stack([np.linalg.norm(xyz, axis=1), np.hypot(xyz[:, 0], xyz[:, 1])])


@np.errstate(all="ignore")
def _fix_held_points(
    network: Network, records: RecordNumbers, priors: Priors, scene: Scene, radii: Array, may_read: bool
) -> None:
    """As in jigsaw, even an ignored measure on a held image fixes its point, unless that is locked."""
    if not scene.held:
        return
    rows = network.rows_in(records)
    owners = repeated(np.arange(len(records)), network.measure_counts(records))
    is_open = network.has_position(rows) & ~network.point_locked(records)[owners]
    images = network.images_of(rows)
    for serial in sorted(scene.held & set(network.serials_among(rows))):
        own = np.flatnonzero(is_open & (images == network.image_number(serial)))
        camera = scene.orientations[serial].given
        hits = _hits(camera, *camera.rays(network.positions(rows[own])), radii[owners[own]], may_read)
        is_hit = np.isfinite(hits[:, 0])
        points = owners[own[is_hit]]
        priors.xyz[points], priors.weights[points], priors.is_control[points] = hits[is_hit], HELD, True
