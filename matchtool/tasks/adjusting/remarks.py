"""What a user must know of an adjustment: what was held or left out, and where jigsaw would do otherwise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.islands import LEAST_MEASURES, islands_of
from matchtool.adjustment.solving import Ending, Solution
from matchtool.base.arrays import Array, set_difference, sorted_set
from matchtool.base.wording import counted, some
from matchtool.geometry.cameras.kinds import Frame
from matchtool.geometry.cameras.poses import TablePose
from matchtool.geometry.cameras.tables import EulerAngles
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.network.tables.live import Caveat, LiveResiduals
from matchtool.tasks.adjusting.gathering import Gathered, Scene
from matchtool.tasks.adjusting.image_fits import NO_MEASURES
from matchtool.tasks.project.catalog import Catalog


class Remark(NamedTuple):
    kind: str
    """A lasting name, for scripts."""
    text: str
    slots: Slots = np.zeros(0, int)
    serials: tuple[str, ...] = ()
    """The points and images that it is about."""


MOST_LIKELY_DEGREES = 5
_OF_POINTS = {
    Caveat.SINGLE: ("single_measures", "One measure only, so nothing checks {}"),
    Caveat.PARALLEL: ("parallel_rays", "The rays are parallel, so the radius is held for {}"),
    Caveat.ASTRAY: ("rays_astray", "The rays meet far from the surface, so the radius is held for {}"),
    Caveat.OFF_BODY: ("off_body", "No ray meets the body, so this leaves out {}"),
    Caveat.NO_CAMERA: ("points_without_camera", "No measure has a camera, so this leaves out {}"),
    Caveat.NO_POSITION: ("no_ground_position", "For want of an a priori position, this takes as Free {}"),
}


def remarks_on(
    live: LiveResiduals, catalog: Catalog, scene: Scene, gathered: Gathered, solution: Solution
) -> Iterator[Remark]:
    """The gravest first."""
    yield from _on_ending(solution)
    for kind, serials, wording in _on_images(live, scene, gathered, solution):
        if serials:
            named = f"{counted(len(serials), 'image')} ({some(map(catalog.name, serials))})"
            yield Remark(kind, f"{wording.format(named)}.", serials=tuple(serials))
    yield from _on_control(scene, gathered)
    yield from _on_points(live, gathered)
    yield from _on_measures(live.network, gathered)


def _on_ending(solution: Solution) -> Iterator[Remark]:
    steps = counted(len(solution.history), "step")
    if solution.ending is Ending.DIVERGED:
        remedy = "Try RADIUS=yes and smaller sigmas, or look for gross blunders."
        yield Remark("diverged", f"It diverged after {steps}. {remedy}")
    elif solution.ending is Ending.UNCONVERGED:
        yield Remark("not_converged", f"It had not converged after {steps}, the most that MAXITS allows.")
    if solution.was_unstable and solution.ending is not Ending.DIVERGED:
        text = "It would not settle with these settings, so the cameras were given loose sigmas. jigsaw may diverge."
        yield Remark("unstable", text)
    if solution.freedom <= 0:
        yield Remark("no_freedom", "There are no more measures than unknowns, so there is no sigma0, and jigsaw stops.")


def _on_images(
    live: LiveResiduals, scene: Scene, gathered: Gathered, solution: Solution
) -> Iterator[tuple[str, Sequence[str], str]]:
    used = {serial: scene.orientations[serial] for serial in gathered.serials if live.images[serial].measures}
    settings = scene.settings
    yield (
        "no_camera",
        [serial for serial in live.network.serials if serial not in scene.orientations],
        "For want of a camera, which would stop jigsaw, this leaves out the measures on {}",
    )
    unmeasured = [serial for serial, fit in live.images.items() if fit.note == NO_MEASURES]
    yield "no_measures", unmeasured, "No measure is in use on {}. Keep such images out of jigsaw's list"
    if not solution.was_unstable:
        loose = [gathered.serials[index] for index in np.flatnonzero(solution.is_loose)]
        yield (
            "held_loosely",
            loose,
            "The measures do not fix the cameras of {}, so those are held loosely; jigsaw stops",
        )
    turned = [serial for serial in used if live.images[serial].turn > MOST_LIKELY_DEGREES]
    yield "turned_far", turned, f"It turns the cameras of {{}} by over {MOST_LIKELY_DEGREES} degrees, so doubt it"
    weak = [serial for serial in used if live.images[serial].measures < LEAST_MEASURES]
    yield "weak_images", weak, f"With under {LEAST_MEASURES} measures, errors may not show on {{}}"
    if settings.moves_cameras:
        rigid = [serial for serial, each in used.items() if each.given.is_csm]
        yield "csm", rigid, "One rigid turn and shift corrects each CSM camera, which is not what jigsaw does, for {}"
    yield (
        "along_pole",
        [serial for serial, each in used.items() if each.is_along_pole],
        "RA and TWIST fail near the J2000 pole, so the corrections of {} are in the axes Y, Z, X, unlike jigsaw's",
    )
    if max(settings.pointing.count, settings.position.count) > 1:
        frames = [serial for serial, each in used.items() if isinstance(each.given.kind, Frame)]
        yield "no_rates", frames, "A frame has no rates, so none are solved for {}; jigsaw stops"
    if settings.pointing.count and settings.pointing.over_table:
        poses = {serial: each.given.pose for serial, each in used.items()}
        fitted = [
            s for s, pose in poses.items() if isinstance(pose, TablePose) and isinstance(pose.pointing, EulerAngles)
        ]
        yield "over_polynomial", fitted, "jigsaw refuses OVEREXISTING for {}, whose pointing is already a polynomial"


def _on_control(scene: Scene, gathered: Gathered) -> Iterator[Remark]:
    bundle = gathered.bundle
    images = bundle.measures.images
    if scene.settings.moves_cameras:
        yield from _on_islands(gathered, islands_of(images, bundle.owners, len(bundle.cameras)))
    missing = sorted({each.given.missing_shape for each in bundle.cameras.orientations} - {""})
    is_drawn = (bundle.priors.weights > 0).any(axis=1) & ~bundle.priors.is_control
    if missing and (scene.held or is_drawn.any()):
        stand_in = "the network's a priori radii" if scene.settings.network_radii else "the ellipsoid"
        yield Remark(
            "missing_dem",
            f"The DEM {some(missing)} is not at hand and this result rests on {stand_in} instead, so jigsaw's will "
            "differ. With RADIUS=yes, no point sigmas and no held image, a DEM makes no difference.",
        )


def _on_islands(gathered: Gathered, islands: Array) -> Iterator[Remark]:
    bundle = gathered.bundle
    of_points = islands[bundle.measures.images[bundle.firsts]]
    numbers, sizes = np.unique(islands[sorted_set(bundle.measures.images)], return_counts=True)
    floating = set_difference(numbers, of_points[bundle.priors.is_control])

    def serials_of(chosen: Array) -> tuple[str, ...]:
        return tuple(gathered.serials[index] for index in np.flatnonzero(np.isin(islands, chosen)))

    if len(numbers) > 1:
        text = f"The images form {len(numbers):,} islands, each solved for itself."
        yield Remark("islands", text, serials=serials_of(np.delete(numbers, sizes.argmax())))
    if len(floating):
        subject = (
            "There is" if len(floating) == len(numbers) else f"{counted(len(floating), 'island has', 'islands have')}"
        )
        text = f"{subject} no ground control, so positions rest on the labels' pointing."
        yield Remark("no_ground_control", text, serials=serials_of(floating))


def _about_points(kind: str, wording: str, network: Network, slots: Slots) -> Remark:
    ids = network.point_ids(network.records[slots[:3]])
    more = f" and {len(slots) - 3:,} more" if len(slots) > 3 else ""
    named = f"{counted(len(slots), 'point')} ({some(ids)}{more})"
    return Remark(kind, f"{wording.format(named)}.", slots)


def _on_measures(network: Network, gathered: Gathered) -> Iterator[Remark]:
    rows = network.measure_rows
    if len(unplaced := rows[network.in_use(rows) & ~network.has_position(rows)]):
        wording = "Measures without a sample and line are left out of {}"
        yield _about_points("unplaced_measures", wording, network, sorted_set(network.slots_of(unplaced)))
    bundle = gathered.bundle
    pairs = np.sort(bundle.owners * len(bundle.cameras) + bundle.measures.images)
    if len(repeated := pairs[1:][pairs[1:] == pairs[:-1]] // len(bundle.cameras)):
        wording = "ISIS refuses two measures on one image, but all are used here for {}"
        slots = sorted_set(network.slots_of_records(gathered.records[repeated]))
        yield _about_points("repeated_serials", wording, network, slots)


def _on_points(live: LiveResiduals, gathered: Gathered) -> Iterator[Remark]:
    network = live.network
    caveats = live.points["caveat"][network.live_records]
    for caveat, (kind, wording) in _OF_POINTS.items():
        slots = network.slots[caveats == caveat]
        if len(slots):
            yield _about_points(kind, wording, network, slots)
    bundle, sigmas = gathered.bundle, gathered.bundle.cameras.settings.point_sigmas
    is_unweighted = ~bundle.priors.weights[:, :2].any(axis=1)
    if any(sigmas[:2]) and is_unweighted.any():
        points = counted(int(is_unweighted.sum()), "point")
        text = f"As in jigsaw, the latitude and longitude sigmas do not act on {points} without an a priori position."
        yield Remark("sigmas_unused", text, network.slots_of_records(gathered.records[is_unweighted]))
