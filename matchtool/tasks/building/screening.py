"""Drop the new measures that their neighbours, or the cameras' rays, contradict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.snooping import SUSPECT_SCORE
from matchtool.adjustment.solving import Ending
from matchtool.base.arrays import Array, set_difference
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent
from matchtool.geometry.ground_fit import TIES_FOR_AFFINE, areas_of
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.network.point import Header
from matchtool.tasks.adjusting.jigsaw import USEFUL_DEFAULTS
from matchtool.tasks.adjusting.trial import adjust
from matchtool.tasks.building.web import Sightings, Web, bare_point
from matchtool.tasks.project.catalog import Catalog

LEAST_MISS = 2.5
"""Pixels of the coarser image. A measure this near to where its neighbours put it always stays."""
SCATTERS = 4.0
"""Further off, it stays only within this many times their own scatter, which relief raises."""
MOST_UNSUPPORTED = 5.0
"""With too few neighbours to ask, how far it may lie from where it was expected."""
LEAST_RESIDUAL = 0.75
"""Pixels of the cube. The rays drop no measure for a smaller error than this."""
AS_BAD = 0.95
"""A measure with this share of its point's highest score may equally be the wrong one."""
WITNESSES = 60
"""Of the points that the network has in one image."""
CONFIRMING_RAYS = 3
"""Two rays meet wherever a false match lies along the line of parallax."""
LEAST_HOLDING = 12
"""With fewer measures, a camera could bend to suit a false one."""
ROUNDS_OF_RAYS = 4
_LOOSE = {
    "CAMSOLVE": "ACCELERATIONS",
    "OVEREXISTING": True,
    "CAMERA_ANGULAR_VELOCITY_SIGMA": 0.1,
    "CAMERA_ANGULAR_ACCELERATION_SIGMA": 0.01,
    "SPSOLVE": "POSITIONS",
    "OVERHERMITE": True,
    "SPACECRAFT_POSITION_SIGMA": 1000.0,
    "SIGMA0": 1e-3,
}
"""The cameras are given every freedom, so that what is left is the measures' own error."""


def _network_of(serials: Sequence[str], found: Sightings, more: Sequence[bytes] = ()) -> Network:
    """Its first rows are those of `found`."""
    names, positions = [serials[image] for image in found.images.tolist()], found.positions.tolist()
    spans = (slice(first, first + count) for first, count in zip(found.firsts, found.counts, strict=True))
    return Network.of_encoded(Header(), [*(bare_point(names[span], positions[span]) for span in spans), *more])


def against_neighbours(
    catalog: Catalog, web: Web, found: Sightings, expected: Array, progress: Progress = silent
) -> Array:
    """Which measures disagree with the ties around them. `expected` is where each was looked for."""
    network = _network_of(web.serials, found, web.scaffold)
    firsts = np.repeat(found.firsts, found.counts)
    others = np.flatnonzero(firsts != np.arange(len(firsts)))
    rows = network.measure_rows
    estimates = catalog.locator(network).locate_measures(rows[firsts[others]], rows[others], progress)
    units = np.sqrt(areas_of(found.warps[others])).clip(min=1)
    misses = np.linalg.norm(found.positions[others] - estimates.positions, axis=1)
    strays = np.linalg.norm(found.positions[others] - expected[others], axis=1)
    is_wrong = np.zeros(len(firsts), bool)
    is_wrong[others] = np.where(
        estimates.ties >= TIES_FOR_AFFINE,
        ~(misses <= np.maximum(LEAST_MISS * units, SCATTERS * estimates.rms)),
        strays > MOST_UNSUPPORTED * units,
    )
    return is_wrong


def witnesses(network: Network, serials: Sequence[str], extended: Slots, fresh: int) -> Sightings:
    """The network's own measures that a trial needs in order to judge new ones.

    They are all but the references of the `extended` points, whose places are numbered from 0, and some other points
    of each image, numbered from `fresh`. Without those, the cameras would simply follow a few new measures.
    """
    chosen = [extended]
    for serial in serials:
        rows = network.rows_on(serial)
        rows = rows[network.in_use(rows)]
        chosen.append(network.slots_of(rows[:: len(rows) // WITNESSES + 1]))
    slots = np.r_[extended, set_difference(np.concatenate(chosen), extended)]
    records = network.records_at(slots)
    rows = network.rows_in(records)
    owners = np.repeat(np.arange(len(slots)), network.measure_counts(records))
    indices = {serial: index for index, serial in enumerate(serials)}
    images = np.array([indices.get(serial, -1) for serial in network.image_serials], int)[network.images_of(rows)]
    is_extended = owners < len(extended)
    is_sound = (images >= 0) & network.in_use(rows) & network.has_position(rows)
    kept = is_sound & np.where(network.is_reference(rows), ~is_extended, network.is_measured(rows))
    owners = np.where(is_extended, owners, fresh + owners)
    return Sightings(owners, images, network.positions(rows), np.zeros((len(rows), 2, 2))).take(kept)


class Verdicts(NamedTuple):
    is_wrong: Array
    is_confirmed: Array
    """Enough rays meet to show that it is right, whatever its neighbours say."""


def against_rays(
    catalog: Catalog, serials: Sequence[str], found: Sightings, known: Sightings, progress: Progress = silent
) -> Verdicts:
    """Judge `found` by a trial adjustment that also has the `known` measures.

    If a point's first may be the wrong one, all of its measures count as wrong.
    """
    count = len(found.owners)
    cameras = [image.camera if (image := catalog.image(serial)) else None for serial in serials]
    has_camera = np.array([camera is not None for camera in cameras])
    if has_camera.sum() < 2 or not count:
        return Verdicts(np.zeros(count, bool), np.zeros(count, bool))
    detector_pixels = np.array([camera.reduction * max(camera.optics.summing) if camera else 1 for camera in cameras])
    known = known.take(np.isin(known.owners, np.r_[found.owners, known.owners[np.isin(known.images, found.images)]]))
    every = Sightings(*map(np.concatenate, zip(found, known, strict=True)))
    order = np.argsort(every.owners, kind="stable")
    is_wrong, is_confirmed = np.zeros((2, len(order)), bool)
    for number in range(ROUNDS_OF_RAYS):
        kept = order[~is_wrong[order]]
        left = every.take(kept)
        network = _network_of(serials, left)
        within = part(progress, number / ROUNDS_OF_RAYS, (number + 1) / ROUNDS_OF_RAYS)
        try:
            trial = adjust(network, catalog, {**USEFUL_DEFAULTS, **_LOOSE}, within)
        except MatchtoolError:
            break
        if trial.ending is Ending.DIVERGED:
            break
        rows = network.measure_rows
        scores = np.nan_to_num(trial.live.of_measures("score", network, rows))
        residuals = trial.live.lengths(network, rows) / detector_pixels[left.images]
        has_ray = np.isfinite(residuals) & has_camera[left.images]
        rays = _of_point(np.add, left, has_ray.astype(int))
        # A residual shows only a part of the error, and in a point of two measures half of it.
        errors = _of_point(np.fmax, left, residuals) * rays / np.maximum(rays - 1, 1)
        is_held = np.bincount(left.images[has_ray], minlength=len(serials))[left.images] >= LEAST_HOLDING
        is_confirmed[kept] = has_ray & is_held & (rays >= CONFIRMING_RAYS) & (errors <= LEAST_RESIDUAL)
        highest = _of_point(np.maximum, left, scores)
        is_blunder = (highest > SUSPECT_SCORE) & (errors > LEAST_RESIDUAL) & (scores >= AS_BAD * highest)
        if not is_blunder.any():
            break
        is_wrong[kept] = is_blunder | np.repeat(is_blunder[left.firsts], left.counts)
    return Verdicts(is_wrong[:count], is_confirmed[:count])


def _of_point(combine: np.ufunc, measures: Sightings, values: Array) -> Array:
    """For each measure, the values of all its point's measures combined."""
    return np.repeat(combine.reduceat(values, measures.firsts), measures.counts)
