"""What ISIS's pointreg takes from cameras and maps: the search chip's warp, and whether a place is on the body."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.images.image import Image
from matchtool.geometry.ground_fit import areas_of
from matchtool.geometry.locator import grouped_by_pair
from matchtool.geometry.search_warp import search_warps
from matchtool.network.network import Network
from matchtool.network.numbers import Row, Rows
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering.plan import Plan
from matchtool.tasks.registering.worker import Outcome

NOT_INTERSECTED = "NotIntersected"
NO_WARP = "NoWarp"


def with_isis_warps(
    plan: Plan, size: tuple[int, int], is_backward: bool = False, progress: Progress = silent
) -> tuple[Plan, Rows]:
    """The plan with ISIS's warps wherever both images have ground models, less the targets for which ISIS finds none.

    Those are given second. Going backward, the warp is the inverse of the one from the measure to its reference.
    """
    network = plan.network
    patterns, searched = (plan.rows, plan.references) if is_backward else (plan.references, plan.rows)
    firsts, seconds = network.images_of(patterns), network.images_of(searched)
    warps = plan.warps.copy()
    for group in tracked(grouped_by_pair(firsts, seconds), progress):
        first, second = (plan.images[plan.names[images[group[0]]]].ground_model for images in (firsts, seconds))
        if first and second:
            found = search_warps(first, second, network.positions(patterns[group]), size)
            warps[group] = _inverses(found) if is_backward else found
    kept = areas_of(warps) > 0
    arrays = {name: getattr(plan, name)[kept] for name in ("rows", "references", "is_target", "sources")}
    return replace(plan, warps=warps[kept], **arrays), plan.rows[~kept & plan.is_target]


def without_warp(rows: Rows) -> list[Outcome]:
    return [Outcome(row, NO_WARP, "The search chip is not on the body in both images.", 0) for row in rows.tolist()]


def failing_off_body(outcomes: Sequence[Outcome], network: Network, catalog: Catalog) -> list[Outcome]:
    """The outcomes, with each success that lands off the body turned into a failure."""
    by_serial = defaultdict(list)
    for index, outcome in enumerate(outcomes):
        if outcome.succeeded:
            by_serial[network.serial_of(Row(outcome.row))].append(index)
    checked = list(outcomes)
    for serial, indices in by_serial.items():
        image = catalog.image(serial)
        assert image is not None
        is_on = is_on_body(image, np.array([outcomes[index].position for index in indices]))
        for index in np.array(indices)[~is_on].tolist():
            checked[index] = outcomes[index]._replace(status=NOT_INTERSECTED, verdict="The match is off the body.")
    return checked


def is_on_body(image: Image, positions: Array) -> Array:
    """True throughout for an image that does not say where the body is."""
    if image.camera:
        return np.asarray(np.isfinite(image.camera.to_any_ground(positions)[0][:, 0]))
    if image.projection and image.projection.ellipsoid.is_known:
        return np.asarray(np.isfinite(image.projection.to_ground(positions)[:, 0]))
    return np.ones(len(positions), bool)


def isis_resolution(image: Image, at: Position) -> float | None:
    """Metres a pixel. For a reduced cube, ISIS gives those of the image as it was taken."""
    if image.camera:
        return float(image.camera.view([at]).resolution[0])
    return image.ground_model.resolution_at(at) if image.ground_model else None


def _inverses(warps: Array) -> Array:
    inverses = np.full_like(warps, np.nan)
    usable = areas_of(warps) > 0
    inverses[usable] = np.linalg.inv(warps[usable])
    return inverses
