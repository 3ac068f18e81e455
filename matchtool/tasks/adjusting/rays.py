"""What the other rays of a point say of one measure. Nothing here reads a file."""

from typing import NamedTuple

import numpy as np

from matchtool.adjustment.bundle import HELD, Bundle, Priors
from matchtool.adjustment.equations import linearise
from matchtool.adjustment.islands import LEAST_MEASURES
from matchtool.adjustment.solving import Solution
from matchtool.base.arrays import Array, Position, position
from matchtool.base.wording import counted
from matchtool.geometry.cameras.camera import Camera
from matchtool.network.network import Network
from matchtool.network.numbers import Rows, Slot
from matchtool.network.point import PointType
from matchtool.tasks.adjusting.trial import Trial

LINE_PLACES = 65
LINE_REACH = 0.3
"""The epipolar line spans this share of the distance to the camera, or of the radius, on each side of the surface."""
AGREEMENT = 2.0
"""Rays agree if none has a residual of more pixels than this."""
MOST_ELONGATION = 10
"""Rays fix only a line if their meeting place is this many times less sure along it than across it."""
SLIGHT_RISE, DOUBTFUL_RISE = 0.1, 1.0


class Expected(NamedTuple):
    """Where a point should lie in one image."""

    position: Position
    """With a line, the place on it at the radius of the surface, which may be far along it from the truth."""
    line: Array | None
    """(n, 2) positions along the epipolar line, if the other rays do not fix the point's distance."""
    rays: int
    """How many others were used."""
    spread: float
    """The largest of their own residuals, in pixels of the detector."""
    kind: PointType
    """How the point was solved, which a held image or a missing position can change."""

    @property
    def is_agreed(self) -> bool:
        return self.spread <= AGREEMENT

    def describe(self) -> str:
        """Where `nearest` is, in words."""
        others = counted(self.rays, "other measure")
        if self.line is not None:
            place = "on the epipolar line, at the place nearest to the prediction"
        elif self.kind is PointType.FIXED:
            place = "at the point's fixed position"
        elif self.kind is PointType.CONSTRAINED:
            place = f"where the point's a priori position and {others} agree best"
        else:
            place = f"where the rays of {others} meet"
        return place if self.is_agreed else f"{place}, but the others miss by up to {self.spread:.1f} px"

    def nearest(self, to: Position) -> Position:
        """The place that the rays allow which is nearest to a guess from elsewhere."""
        if self.line is None:
            return self.position
        starts, steps = self.line[:-1], np.diff(self.line, axis=0)
        shares = ((to - starts) * steps).sum(axis=1) / np.maximum(np.square(steps).sum(axis=1), 1e-12)
        places = starts + shares.clip(0, 1)[:, None] * steps
        return position(places[np.square(places - to).sum(axis=1).argmin()])


class Forecast(NamedTuple):
    """What moving a measure would do to its residual."""

    before: float
    after: float

    @property
    def is_doubtful(self) -> bool:
        return self.after > self.before + DOUBTFUL_RISE

    def describe(self) -> str:
        rises = "would rise from " if self.after > self.before + SLIGHT_RISE else ""
        return f"Live residual {rises}{self.before:.1f} to {self.after:.1f} px."


def expected(trial: Trial, network: Network, slot: Slot, serial: str) -> Expected | None:
    """The point's own measure on that image, if it has one, plays no part. None if the rays cannot say."""
    orientation = trial.scene.orientations.get(serial)
    if orientation is None or not network.holds(slot):
        return None
    gathered, solution = trial.triangulate(network, _others(network, slot, serial))
    if solution is None or not _is_tied(trial, serial, gathered.serials):
        return None
    camera, bundle, xyz = orientation.camera, gathered.bundle, solution.state.xyz
    at = camera.to_image(xyz)[0]
    if not np.isfinite(at).all():
        return None
    line = None
    kind = _kind(bundle.priors)
    if kind is PointType.FREE and (len(gathered.rows) == 1 or solution.holds[0] or _is_vague(camera, bundle, solution)):
        ray = xyz[0] - bundle.measures.starts[0]
        reach = LINE_REACH * min(1, float(np.linalg.norm(xyz) / np.linalg.norm(ray)))
        # The places crowd towards the surface, where the line must be true.
        line = camera.to_image(xyz + reach * np.linspace(-1, 1, LINE_PLACES)[:, None] ** 3 * ray)
        line = line[np.isfinite(line).all(axis=1)]
    spread = float(np.hypot(*solution.residuals.T).max())
    line = line if line is not None and len(line) > 1 else None
    return Expected(position(at), line, len(gathered.rows), spread, kind)


def _is_tied(trial: Trial, serial: str, others: list[str]) -> bool:
    """Whether an image's camera has been brought to agree with those of some others."""
    if trial.moved_cameras and trial.live.images[serial].measures < LEAST_MEASURES:
        return False
    return trial.blocks[serial] in {trial.blocks[other] for other in others}


def _kind(priors: Priors) -> PointType:
    if not priors.is_control[0]:
        return PointType.FREE
    return PointType.FIXED if (priors.weights[0] == HELD).all() else PointType.CONSTRAINED


def _is_vague(camera: Camera, bundle: Bundle, solution: Solution) -> bool:
    """Rays that meet at a narrow angle fix the distance poorly, which shows in an image that looks from the side."""
    linear, xyz = linearise(bundle, solution.state), solution.state.xyz
    slopes = (camera.to_image(xyz + linear.axes[0]) - camera.to_image(xyz)).T
    variances = slopes @ linear.covariances[0] @ slopes.T
    if not np.isfinite(variances).all():
        return False
    across, along = np.linalg.eigvalsh(variances)
    return bool(along > MOST_ELONGATION**2 * across)


def forecast(trial: Trial, network: Network, slot: Slot, serial: str, start: Position, to: Position) -> Forecast | None:
    before, after = (residual_at(trial, network, slot, serial, at) for at in (start, to))
    return None if before is None or after is None else Forecast(before, after)


def residual_vectors(trial: Trial, network: Network, serial: str, rows: Rows) -> Array:
    """(n, 2) for measures on one image: measured less computed, in the cube's own samples and lines.

    The detector's may be mirrored or scaled, and a line scanner's lines are not the cube's at all.
    """
    vectors = np.full((len(rows), 2), np.nan)
    solved = np.isfinite(trial.live.lengths(network, rows))
    if (orientation := trial.scene.orientations.get(serial)) and solved.any():
        xyz = trial.live.of_points("xyz", network, network.records_of(rows[solved]))
        vectors[solved] = network.positions(rows[solved]) - orientation.camera.to_image(xyz)
    return vectors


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
