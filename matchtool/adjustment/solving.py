"""Gauss-Newton steps, as jigsaw takes them, and what is done where jigsaw would stop or diverge."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from matchtool.adjustment.bundle import HELD, Bundle
from matchtool.adjustment.equations import State, linearise, misfit, stepped
from matchtool.adjustment.islands import LEAST_MEASURES, islands_of
from matchtool.adjustment.normal import Normal, Share, couplings, share_of
from matchtool.adjustment.scores import standardised
from matchtool.base.arrays import Array, set_union
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.geometry.cameras.poses import turned

T = TypeVar("T")
WIDEST_RADIUS_SIGMA = 0.2
FARTHEST_RISE = 0.5
"""Both are shares of the distance to the camera, or of the body's radius if that is less."""
MOST_ASTRAY = 0.25
"""If a larger share of the points rises or sinks that far, the fault lies with the cameras."""
MOST_STEPS_WITHOUT_GAIN = 6
ROUNDING = 1e-12
"""Sigma0 cannot settle to a smaller share of itself."""


class Spread(Protocol):
    """Applies a function to each piece of the points, perhaps in several threads."""

    def __call__(self, function: Callable[[slice], T], pieces: Sequence[slice], progress: Progress, /) -> list[T]: ...


def in_turn(function: Callable[[slice], T], pieces: Sequence[slice], progress: Progress, /) -> list[T]:
    return [function(piece) for piece in tracked(pieces, progress)]


class Ending(StrEnum):
    CONVERGED = "converged"
    UNCONVERGED = "not converged"
    DIVERGED = "diverged"


class Hold(IntEnum):
    """Why a point's radius was held although it was to be solved for."""

    NONE = 0
    PARALLEL = 1
    ASTRAY = 2


@dataclass(frozen=True, eq=False)
class Solution:
    state: State
    ending: Ending
    history: tuple[float, ...]
    """Sigma0 after each step."""
    residuals: Array
    """(n, 2) samples and lines of the detector."""
    scores: Array
    """Not yet divided by sigma0. See `standardised`."""
    point_misfits: Array
    point_freedoms: Array
    """Each point's share of the weighted sum of squares, and of the degrees of freedom."""
    camera_misfit: float
    camera_freedom: int
    holds: Array
    is_loose: Array
    """The images that were given sigmas because the measures could not fix them."""
    was_unstable: bool
    """Whether it diverged until all of them were."""

    @property
    def freedom(self) -> int:
        return int(self.point_freedoms.sum()) + self.camera_freedom

    @property
    def sigma0(self) -> float:
        return sigma0_of(float(self.point_misfits.sum()) + self.camera_misfit, self.freedom)


def sigma0_of(squares: float, freedom: int) -> float:
    return math.sqrt(max(squares, 0) / freedom) if freedom > 0 and math.isfinite(squares) else math.nan


@np.errstate(all="ignore")
def solve(
    bundle: Bundle, start: State | None = None, spread: Spread = in_turn, progress: Progress = silent
) -> Solution:
    """`start` gives first values for the unknowns, and the cameras' weights. If it diverges, the best step is kept."""
    spread = spread if len(bundle.pieces) > 1 else in_turn
    descent = _Descent(bundle, spread, start, part(progress, 0, 0.05))
    ending = descent.run(part(progress, 0.05, 0.8))
    was_unstable = ending is not Ending.CONVERGED and descent.has_failed and descent.is_unweighted.any()
    if was_unstable:
        descent = _Descent(bundle, spread, None, part(progress, 0.8, 0.8))
        descent.loosen(np.arange(len(bundle.cameras)))
        ending = descent.run(part(progress, 0.8, 0.9))
    return descent.solution(ending, bool(was_unstable), part(progress, 0.9, 1))


class _Reduced(NamedTuple):
    """What a step needs of one piece of the points."""

    axes: Array
    own_steps: Array
    follows: Array | None
    share: Share | None


class _Descent:
    def __init__(self, bundle: Bundle, spread: Spread, start: State | None, progress: Progress) -> None:
        self._bundle = bundle
        self._spread = spread
        cameras, priors = bundle.cameras, bundle.priors
        self._measure_counts = np.bincount(bundle.measures.images, minlength=len(cameras))
        self._is_free = cameras.is_free & (self._measure_counts > 0)[:, None]
        weights = (start.camera_weights if start else cameras.weights) * self._is_free
        corrections = start.corrections * self._is_free if start else np.zeros(weights.shape)
        self._state = State(corrections, weights, priors.xyz.copy(), priors.weights.copy())
        self._radii = np.linalg.norm(priors.xyz, axis=1)
        ranges = np.linalg.norm(bundle.measures.take(bundle.firsts).starts - priors.xyz, axis=1)
        self._reaches = np.minimum(ranges, self._radii)
        self._holds = np.zeros(len(bundle.counts), np.int8)
        self._normal: Normal | None = None
        self._history: list[float] = []
        self.has_failed = False
        self._hold_parallel_rays(progress)
        if start:
            is_free = (self._state.point_weights != HELD).all(axis=1)
            self._state.xyz[is_free] = start.xyz[is_free]

    @property
    def is_unweighted(self) -> Array:
        return np.asarray((self._is_free & (self._state.camera_weights == 0)).any(axis=1))

    def loosen(self, images: Array) -> None:
        weights = self._state.camera_weights.copy()
        for image in images.tolist():
            weights[image] = self._bundle.cameras.loose_weights(image) * self._is_free[image]
        self._state = self._state._replace(camera_weights=weights)

    def run(self, progress: Progress) -> Ending:
        settings = self._bundle.cameras.settings
        best, least, since_best, before = self._state, math.inf, 0, 0.0
        for number in range(settings.most_steps):
            # The number of steps is not known, so each takes a share of what is left.
            within = part(progress, 1 - 0.7**number, 1 - 0.7 ** (number + 1))
            is_sound = self._step(part(within, 0, 0.85))
            figure = self._figure(part(within, 0.85, 1)) if is_sound else math.nan
            self._history.append(figure)
            if abs(figure - before) <= max(settings.tolerance, ROUNDING * figure) and figure < 2 * least + 1:
                return Ending.CONVERGED
            # Holding a stray point raises the level at which it can settle, so a step that falls is not counted.
            since_best = 0 if figure < least * 1.01 else since_best + (figure >= before)
            if figure < least:
                best, least = self._state, figure
            if not math.isfinite(figure) or since_best >= MOST_STEPS_WITHOUT_GAIN:
                self._state, self.has_failed = best, True
                return Ending.DIVERGED
            before = figure
        # A run that the user cut short by asking for few steps has not failed.
        self.has_failed = settings.most_steps > 2 * MOST_STEPS_WITHOUT_GAIN
        return Ending.UNCONVERGED

    def _each(self, function: Callable[[Bundle, State], T], progress: Progress) -> list[T]:
        @np.errstate(all="ignore")
        def of_piece(points: slice) -> T:
            return function(self._bundle.piece(points), self._state.of_points(points))

        return self._spread(of_piece, self._bundle.pieces, progress)

    def _hold_parallel_rays(self, progress: Progress) -> None:
        is_unheld = self._state.point_weights[:, 2] == 0
        if is_unheld.any():
            pieces = self._each(lambda piece, state: linearise(piece, state).covariances[:, 2, 2], progress)
            variances = np.concatenate(pieces)
            is_fixed = (variances > 0) & (variances < np.square(WIDEST_RADIUS_SIGMA * self._reaches))
            is_alone = (self._bundle.counts == 1) & ~self._bundle.priors.is_control
            self._hold(is_unheld & (is_alone | ~is_fixed), Hold.PARALLEL)

    def _hold(self, points: Array, why: Hold) -> None:
        xyz, weights = self._state.xyz.copy(), self._state.point_weights.copy()
        xyz[points], weights[points, 2] = self._bundle.priors.xyz[points], HELD
        self._state = self._state._replace(xyz=xyz, point_weights=weights)
        self._holds[points] = why

    def _step(self, progress: Progress) -> bool:
        """False if the equations have broken down."""
        pieces = self._each(_reduced, part(progress, 0, 0.7))
        moves = np.zeros(self._state.corrections.shape)
        if shares := [piece.share for piece in pieces if piece.share]:
            normal = Normal(shares)
            if not normal.is_finite:
                return False
            progress(0.75)
            self._factor(normal)
            moves = normal.step(self._state.corrections) * self._is_free
        xyz = np.empty_like(self._state.xyz)
        for points, reduced in zip(tracked(self._bundle.pieces, part(progress, 0.9, 1)), pieces, strict=True):
            steps = reduced.own_steps
            if reduced.follows is not None:
                piece = self._bundle.piece(points)
                steps = steps - piece.sums(turned(reduced.follows, moves[piece.measures.images]))
            xyz[points] = stepped(self._state.xyz[points], reduced.axes, steps)
        self._state = self._state._replace(corrections=self._state.corrections + moves, xyz=xyz)
        return self._recall_strays()

    def _factor(self, normal: Normal) -> None:
        """Images that nothing fixes are held loosely: first themselves, and then their whole islands."""
        bundle = self._bundle
        while len(unfixed := normal.factor(self._state.camera_weights)):
            sturdy = unfixed[self._measure_counts[unfixed] >= LEAST_MEASURES]
            if len(sturdy):
                islands = islands_of(bundle.measures.images, bundle.owners, len(bundle.cameras))
                unfixed = set_union(unfixed, np.flatnonzero(np.isin(islands, islands[sturdy])))
            self.loosen(unfixed)
        self._normal = normal

    def _recall_strays(self) -> bool:
        rises = abs(np.linalg.norm(self._state.xyz, axis=1) - self._radii)
        is_astray = ~(rises < FARTHEST_RISE * self._reaches)
        if not is_astray.any():
            return True
        if is_astray.mean() > MOST_ASTRAY and self.is_unweighted.any():
            return False
        self._hold(is_astray, Hold.ASTRAY)
        return True

    def _freedoms(self) -> tuple[Array, int]:
        of_points = 2 * self._bundle.counts + (self._state.point_weights > 0).sum(axis=1) - 3
        return of_points, -int((self._is_free & (self._state.camera_weights == 0)).sum())

    def _camera_misfit(self) -> float:
        return float((self._state.camera_weights * np.square(self._state.corrections)).sum())

    def _figure(self, progress: Progress) -> float:
        """Sigma0, or something that settles like it if there are no degrees of freedom."""
        squares = sum(self._each(lambda piece, state: float(misfit(piece, state)[1].sum()), progress))
        of_points, of_cameras = self._freedoms()
        return sigma0_of(squares + self._camera_misfit(), max(int(of_points.sum()) + of_cameras, 1))

    def solution(self, ending: Ending, was_unstable: bool, progress: Progress) -> Solution:
        inverse = self._normal.inverse() if self._normal else None
        cameras = self._bundle.cameras

        def judged(piece: Bundle, state: State) -> tuple[Array, Array, Array]:
            residuals, shares = misfit(piece, state)
            scores = standardised(piece, linearise(piece, state), inverse)
            return turned(cameras.to_pixels[piece.measures.images], residuals), scores, shares

        parts: list[Any] = [np.concatenate(each) for each in zip(*self._each(judged, progress), strict=True)]
        residuals, scores, misfits = parts
        freedoms, camera_freedom = self._freedoms()
        return Solution(
            state=self._state,
            ending=ending,
            history=tuple(self._history),
            residuals=residuals,
            scores=scores,
            point_misfits=misfits,
            point_freedoms=freedoms,
            camera_misfit=self._camera_misfit(),
            camera_freedom=camera_freedom,
            holds=self._holds,
            is_loose=(self._state.camera_weights != cameras.weights * self._is_free).any(axis=1),
            was_unstable=was_unstable,
        )


def _reduced(bundle: Bundle, state: State) -> _Reduced:
    linear = linearise(bundle, state)
    if not bundle.cameras.columns:
        return _Reduced(linear.axes, linear.own_steps, None, None)
    joins, follows = couplings(bundle, linear)
    return _Reduced(linear.axes, linear.own_steps, follows, share_of(bundle, linear, joins, follows))
