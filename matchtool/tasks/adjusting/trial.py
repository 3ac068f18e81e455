"""A trial adjustment: a view of one state of a network, which follows it through edits and changes nothing."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from matchtool.adjustment.islands import islands_of
from matchtool.adjustment.settings import Terms
from matchtool.adjustment.snooping import LEAST_SIGMA0, worst_of_points
from matchtool.adjustment.solving import Ending, Hold, Solution, sigma0_of, solve
from matchtool.base.arrays import BLOCK, Array, blocks, looked_up
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.network.network import Network
from matchtool.network.numbers import ABSENT, RecordNumbers, Rows
from matchtool.network.tables.live import NO_MEASURE, NO_POINT, Caveat, ImageFit, LiveResiduals
from matchtool.tasks.adjusting.gathering import Gathered, Scene, gather, rows_in_use
from matchtool.tasks.adjusting.image_fits import image_fits
from matchtool.tasks.adjusting.jigsaw import USEFUL_DEFAULTS, settings_of, with_cameras_held
from matchtool.tasks.adjusting.remarks import Remark, remarks_on
from matchtool.tasks.adjusting.scene import are_updated, read_scene
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.workers.pool import WorkerPool

SPARE_PLACES = 10_000
"""Room for the rows and records of coming edits, so that they do not copy the rest."""
TRIANGULATION_TOLERANCE = 1e-4
THREADS = WorkerPool(threads=True)


@dataclass(frozen=True, eq=False)
class Trial:
    live: LiveResiduals
    scene: Scene
    """The adjusted cameras, with nothing left to solve for."""
    blocks: Mapping[str, int]
    """By serial number. Only cameras with the same number have been brought to agree."""
    values: Values
    """The parameters that it was made with."""
    ending: Ending
    history: tuple[float, ...]
    """Sigma0 after each step."""
    remarks: tuple[Remark, ...]
    misfit: float
    freedom: int
    """The two parts of sigma0."""
    solved_at: float
    """By `time.monotonic`."""

    @property
    def network(self) -> Network:
        return self.live.network

    @property
    def moved_cameras(self) -> bool:
        return settings_of(self.values).moves_cameras

    @property
    def sigma0(self) -> float:
        return sigma0_of(self.misfit, self.freedom)

    def triangulate(
        self, network: Network, rows: Rows, positions: Array | None = None, progress: Progress = silent
    ) -> tuple[Gathered, Solution | None]:
        """Solve for the points of some measures in any state, with the cameras held. It reads no file."""

        def radii_of(records: RecordNumbers) -> Array:
            return self.live.of_points("start_radius", network, records)

        gathered = gather(network, rows, self.scene, positions=positions, radii_of=radii_of)
        return gathered, solve(gathered.bundle, None, THREADS.map, progress) if len(gathered.rows) else None

    def rows_to_follow(self, network: Network) -> int:
        """How much work `following` has at most, in measures."""
        if network.records is self.network.records:
            return 0
        if not (network.shares_rows_with(self.network) and _has_room(self.live, network)):
            return network.row_limit
        return int(network.measure_counts(self._unseen(network.since(self.network).new)).sum())

    def following(self, network: Network, progress: Progress = silent) -> "Trial":
        """For another state of the network. Points that differ are triangulated, and the cameras stay."""
        if network.records is self.network.records:
            return self
        if network.shares_rows_with(self.network):
            _, old, new = network.since(self.network)
            live = replace(_with_room(self.live, network), network=network)
        else:
            old, new, live = self.network.records, network.records, _moved(self.live, network)
        old, new = old[old >= 0], new[new >= 0]
        unseen = new[~live.points["is_seen"][new]]
        if len(unseen):
            _fill(live, unseen, *self.triangulate(network, rows_in_use(network, unseen), progress=progress))
        before, after = self.live.points, live.points
        misfit = self.misfit + float(after["misfit"][new].sum() - before["misfit"][old].sum())
        freedom = self.freedom + int(after["freedom"][new].sum() - before["freedom"][old].sum())
        live = replace(live, score_scale=_score_scale(sigma0_of(misfit, freedom)))
        return replace(self, live=live, misfit=misfit, freedom=freedom)

    def _unseen(self, records: RecordNumbers) -> RecordNumbers:
        records = records[records >= 0]
        is_seen = looked_up(self.live.points["is_seen"], records, False)
        return records[~is_seen]


def adjust(network: Network, catalog: Catalog, values: Values, progress: Progress = silent) -> Trial:
    """With nothing to solve for in the cameras, the points alone are triangulated."""
    scene, gathered = gather_all(network, catalog, values, part(progress, 0, 0.2))
    solution = solve(gathered.bundle, None, THREADS.map, part(progress, 0.2, 0.95))
    cameras = gathered.bundle.cameras
    corrections = cameras.by_axis(solution.state.corrections)
    counts = np.bincount(gathered.bundle.measures.images, minlength=len(cameras))
    # An image that took no part has not been corrected, so its rays would mislead.
    takes_part = counts > 0
    if not scene.settings.moves_cameras:
        is_updated = np.array([each.given.pose.is_adjusted for each in cameras.orientations])
        takes_part |= is_updated | ~is_updated.any()
    adjusted = {
        serial: cameras.orientations[index].corrected(corrections[index])
        for index, serial in enumerate(gathered.serials)
        if takes_part[index]
    }
    for orientation in tracked(list(adjusted.values()), part(progress, 0.95, 0.98)):
        orientation.stations(np.array(orientation.span[:1]))  # A frame keeps this, which spares the first edit on it.
    held_cameras = replace(scene.settings, pointing=Terms(), position=Terms(), tolerance=TRIANGULATION_TOLERANCE)
    images = image_fits(network, catalog, scene, gathered, solution)
    live = _empty(network, _score_scale(solution.sigma0), images)
    _fill(live, network.live_records, gathered, solution)
    progress(0.99)
    return Trial(
        live=live,
        scene=Scene(adjusted, scene.held & adjusted.keys(), replace(held_cameras, most_steps=20)),
        blocks=_blocks(gathered),
        values=values,
        ending=solution.ending,
        history=solution.history,
        remarks=tuple(remarks_on(live, catalog, scene, gathered, solution)),
        misfit=float(solution.point_misfits.sum()) + solution.camera_misfit,
        freedom=solution.freedom,
        solved_at=time.monotonic(),
    )


def adjust_usefully(network: Network, catalog: Catalog, progress: Progress = silent) -> Trial:
    """As the window does before anything is set."""
    values = dict(USEFUL_DEFAULTS)
    trial = adjust(network, catalog, with_cameras_held(values) if are_updated(network, catalog) else values, progress)
    if trial.ending is Ending.DIVERGED:
        raise MatchtoolError(f"The trial adjustment gave no live residuals. {trial.remarks[0].text}")
    return trial


def gather_all(network: Network, catalog: Catalog, values: Values, progress: Progress) -> tuple[Scene, Gathered]:
    scene = read_scene(network, catalog, values, part(progress, 0, 0.5))
    gathered = gather(network, rows_in_use(network, network.live_records), scene, progress=part(progress, 0.5, 1))
    if not len(gathered.rows):
        raise MatchtoolError("There is nothing to adjust: no measure in use has a camera whose ray meets the body.")
    return scene, gathered


def _blocks(gathered: Gathered) -> dict[str, int]:
    """Each island is a block, but ground control joins those that have it."""
    bundle = gathered.bundle
    if not bundle.cameras.settings.moves_cameras:
        return dict.fromkeys(gathered.serials, 0)
    islands = islands_of(bundle.measures.images, bundle.owners, len(bundle.cameras))
    controlled = islands[bundle.measures.images[bundle.firsts[bundle.priors.is_control]]]
    return dict(zip(gathered.serials, np.where(np.isin(islands, controlled), -1, islands).tolist(), strict=True))


def _score_scale(sigma0: float) -> float:
    return 1 / max(sigma0, LEAST_SIGMA0)


def _empty(network: Network, score_scale: float, images: Mapping[str, ImageFit]) -> LiveResiduals:
    measures = _grown(NO_MEASURE[None][:0], network.row_limit, NO_MEASURE)
    return LiveResiduals(
        network, measures, _grown(NO_POINT[None][:0], network.record_limit, NO_POINT), score_scale, images
    )


def _with_room(live: LiveResiduals, network: Network) -> LiveResiduals:
    if _has_room(live, network):
        return live
    measures = _grown(live.measures, network.row_limit, NO_MEASURE)
    return replace(live, measures=measures, points=_grown(live.points, network.record_limit, NO_POINT))


def _has_room(live: LiveResiduals, network: Network) -> bool:
    return network.row_limit <= len(live.measures) and network.record_limit <= len(live.points)


def _grown(values: Array, needed: int, absent: Array) -> Array:
    """NumPy holds Python's lock while it copies structures, so they go a block at a time."""
    grown = np.empty(max(len(values), needed + SPARE_PLACES), values.dtype)
    for block in blocks(len(grown), BLOCK // 8):
        known = values[block]
        grown[block][: len(known)] = known
        grown[block][len(known) :] = absent
    return grown


def _moved(live: LiveResiduals, network: Network) -> LiveResiduals:
    """The values of unchanged points, at their places in another store."""
    moved = _empty(network, live.score_scale, live.images)
    slots = network.slots[~network.differs_from(live.network, network.slots)]
    moved.points[network.records[slots]] = live.points[live.network.records[slots]]
    moved.measures[network.rows_at(slots)] = live.measures[live.network.rows_at(slots)]
    return moved


def _fill(live: LiveResiduals, records: RecordNumbers, gathered: Gathered, solution: Solution | None) -> None:
    """Write down all that is known of `records`, of which the gathered ones are a part."""
    points = live.points
    if solution:
        _fill_solved(live, gathered, solution)
    for caveat, some in gathered.caveats.items():
        points["caveat"][some] = caveat
    points["is_seen"][records] = True


def _fill_solved(live: LiveResiduals, gathered: Gathered, solution: Solution) -> None:
    bundle, rows = gathered.bundle, gathered.rows
    live.measures["sample"][rows], live.measures["line"][rows] = solution.residuals.T
    live.measures["score"][rows] = solution.scores
    worst, is_ambiguous = worst_of_points(solution.scores, bundle.counts, bundle.priors.is_control)
    points = np.full(len(gathered.records), NO_POINT)
    points["xyz"], points["start_radius"] = solution.state.xyz, np.linalg.norm(bundle.priors.xyz, axis=1)
    points["residual"] = np.maximum.reduceat(np.hypot(*solution.residuals.T), bundle.firsts)
    points["score"], points["is_ambiguous"] = solution.scores[worst], is_ambiguous
    points["worst_image"] = np.where(np.isnan(points["score"]), ABSENT, live.network.images_of(rows[worst]))
    points["misfit"], points["freedom"] = np.nan_to_num(solution.point_misfits), solution.point_freedoms
    points["caveat"][solution.holds == Hold.PARALLEL] = Caveat.PARALLEL
    points["caveat"][solution.holds == Hold.ASTRAY] = Caveat.ASTRAY
    points["caveat"][(bundle.counts == 1) & ~bundle.priors.is_control] = Caveat.SINGLE
    live.points[gathered.records] = points
