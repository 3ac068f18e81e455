"""What the other rays of a point say of one measure. Nothing here reads a file."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position, position
from matchtool.network.network import Network
from matchtool.network.numbers import Rows, Slot
from matchtool.tasks.adjusting.trial import Trial

LINE_PLACES = 65
LINE_REACH = 0.3
"""The epipolar line spans this share of the distance to the camera, or of the radius, on each side of the surface."""


class Expected(NamedTuple):
    """Where a point should lie in one image."""

    position: Position
    """With a line, the place on it at the radius of the surface, which may be far along it from the truth."""
    line: Array | None
    """(n, 2) positions along the epipolar line, if the other rays do not fix the point's distance."""
    rays: int
    """How many others were used."""

    def nearest(self, to: Position) -> Position:
        """The place that the rays allow which is nearest to a guess from elsewhere."""
        if self.line is None:
            return self.position
        starts, steps = self.line[:-1], np.diff(self.line, axis=0)
        shares = ((to - starts) * steps).sum(axis=1) / np.maximum(np.square(steps).sum(axis=1), 1e-12)
        places = starts + shares.clip(0, 1)[:, None] * steps
        return position(places[np.square(places - to).sum(axis=1).argmin()])


def expected(trial: Trial, network: Network, slot: Slot, serial: str) -> Expected | None:
    """The point's own measure on that image, if it has one, plays no part. None if the rays cannot say."""
    orientation = trial.scene.orientations.get(serial)
    if orientation is None or not network.holds(slot):
        return None
    gathered, solution = trial.triangulate(network, _others(network, slot, serial))
    if solution is None:
        return None
    camera, bundle, xyz = orientation.camera, gathered.bundle, solution.state.xyz
    at = camera.to_image(xyz)[0]
    if not np.isfinite(at).all():
        return None
    line = None
    if not bundle.priors.is_control[0] and (len(gathered.rows) == 1 or solution.holds[0]):
        ray = xyz[0] - bundle.measures.starts[0]
        reach = LINE_REACH * min(1, float(np.linalg.norm(xyz) / np.linalg.norm(ray)))
        # The places crowd towards the surface, where the line must be true.
        line = camera.to_image(xyz + reach * np.linspace(-1, 1, LINE_PLACES)[:, None] ** 3 * ray)
        line = line[np.isfinite(line).all(axis=1)]
    return Expected(position(at), line if line is not None and len(line) > 1 else None, len(gathered.rows))


def residual_at(trial: Trial, network: Network, slot: Slot, serial: str, at: Position) -> float | None:
    """The residual that a measure would have at a position, in pixels of the detector, as though it were in use."""
    if not network.holds(slot):
        return None
    rows = network.rows_at(np.array([slot]))
    own = rows[network.images_of(rows) == network.image_number(serial)][:1]
    others = _others(network, slot, serial)
    if not len(own):
        return None
    gathered, solution = trial.triangulate(network, np.r_[own, others], np.vstack([at, network.positions(others)]))
    place = np.flatnonzero(gathered.rows == own[0])
    if solution is None or not len(place) or np.isnan(solution.scores[place[0]]):
        return None
    return float(np.hypot(*solution.residuals[place[0]]))


def _others(network: Network, slot: Slot, serial: str) -> Rows:
    rows = network.rows_at(np.array([slot]))
    is_other = network.images_of(rows) != network.image_number(serial)
    return np.asarray(rows[is_other & network.has_position(rows) & ~network.measure_ignored(rows)])
