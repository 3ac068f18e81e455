"""Drop the new measures that their neighbours, or the cameras' rays, contradict."""

from collections.abc import Sequence

import numpy as np

from matchtool.adjustment.snooping import SUSPECT_SCORE
from matchtool.adjustment.solving import Ending
from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent
from matchtool.geometry.ground_fit import TIES_FOR_AFFINE, areas_of
from matchtool.network.network import Network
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
"""Pixels of the cube."""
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


def against_rays(catalog: Catalog, serials: Sequence[str], found: Sightings, progress: Progress = silent) -> Array:
    """Which measures miss their points in a trial adjustment. If a point's first is wrong, so are the others."""
    is_wrong = np.zeros(len(found.owners), bool)
    cameras = [image.camera if (image := catalog.image(serial)) else None for serial in serials]
    if sum(camera is not None for camera in cameras) < 2:
        return is_wrong
    detector_pixels = np.array([camera.reduction * max(camera.optics.summing) if camera else 1 for camera in cameras])
    for number in range(ROUNDS_OF_RAYS):
        kept = np.flatnonzero(~is_wrong)
        left = found.take(kept)
        network = _network_of(serials, left)
        within = part(progress, number / ROUNDS_OF_RAYS, (number + 1) / ROUNDS_OF_RAYS)
        try:
            trial = adjust(network, catalog, {**USEFUL_DEFAULTS, **_LOOSE}, within)
        except MatchtoolError:
            break
        rows = network.measure_rows
        scores = np.nan_to_num(trial.live.of_measures("score", network, rows))
        residuals = trial.live.lengths(network, rows) / detector_pixels[left.images]
        is_worst = scores == np.repeat(np.maximum.reduceat(scores, left.firsts), left.counts)
        # A residual shows only a part of the error, and in a point of two measures half of it.
        is_blunder = is_worst & (scores > SUSPECT_SCORE) & (2 * residuals > LEAST_RESIDUAL)
        if trial.ending is Ending.DIVERGED or not is_blunder.any():
            break
        is_wrong[kept] = is_blunder | np.repeat(is_blunder[left.firsts], left.counts)
    return is_wrong
