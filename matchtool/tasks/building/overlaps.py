"""Which images overlap. Candidates come from a spatial index, so the work grows with the overlaps and not the pairs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.engine.alignment import affine
from matchtool.formats.images.image import Image
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.footprints import footprint
from matchtool.geometry.ground_model import GroundModel

Pair = tuple[int, int]
"""Indices of two images, the lower first."""
GRID = 16
SPARE = 1.05
"""Allows for an outline that bulges between its corners."""


class Overlap(NamedTuple):
    share: float
    """Of whichever image it covers more of."""
    guess: Array | None = None
    """For a pair that cameras or maps do not relate, the map from the first to the second."""


def grid_over(image: Image, count: int = GRID) -> Array:
    """The centres of `count` by `count` cells, row by row."""
    steps = (np.arange(count) + 0.5) / count
    samples, lines = np.meshgrid(steps * image.samples + 0.5, steps * image.lines + 0.5)
    return np.column_stack([samples.ravel(), lines.ravel()])


def are_inside(image: Image, places: Array, margin: float = 0) -> Array:
    """False for NaN. A negative margin reaches beyond the edge."""
    return np.asarray(
        ((places >= 0.5 + margin) & (places <= np.add((image.samples, image.lines), 0.5 - margin))).all(1)
    )


def by_footprints(images: Sequence[Image], progress: Progress = silent) -> tuple[dict[Pair, Overlap], set[int]]:
    """From cameras and maps. Also gives the images that those put on the ground."""
    placed = []
    centres, radii = [], []
    for index, image in enumerate(tracked(images, part(progress, 0, 0.5))):
        model = _on_ellipsoid(image)
        outline = footprint(model, (image.samples, image.lines)) if model else np.empty((0, 3))
        if model and len(outline):
            placed.append(index)
            centre, radius = _ball_around(outline, _direction_of_middle(model, image))
            centres.append(centre)
            radii.append(radius)
    overlaps = {}
    for ours, theirs in tracked(list(_touching(np.array(centres), np.array(radii))), part(progress, 0.5, 1)):
        pair = placed[ours], placed[theirs]
        if share := shared_ground(images[pair[0]], images[pair[1]]):
            overlaps[pair] = Overlap(share)
    return overlaps, set(placed)


def shared_ground(first: Image, second: Image) -> float:
    """The share of whichever image the other covers more of, by their cameras or maps."""
    ours, theirs = _on_ellipsoid(first), _on_ellipsoid(second)
    targets = {image.target.casefold() for image in (first, second)} - {"", "unknown"}
    if ours is None or theirs is None or len(targets) > 1:
        return 0.0
    forward = are_inside(second, ours.carry(grid_over(first), theirs))
    backward = are_inside(first, theirs.carry(grid_over(second), ours))
    return float(max(forward.mean(), backward.mean()))


def _on_ellipsoid(image: Image) -> GroundModel | None:
    model = image.ground_model
    return model.on(None) if isinstance(model, Camera) else model


def _direction_of_middle(model: GroundModel, image: Image) -> Array:
    xyz = model.to_ground([image.middle], None if isinstance(model, Camera) else 1.0)[0]
    return np.asarray(xyz / np.linalg.norm(xyz))


def _ball_around(outline: Array, middle: Array) -> tuple[Array, float]:
    """It holds the footprint, as a part of the unit sphere."""
    centre = outline.mean(axis=0)
    if not np.linalg.norm(centre) > 0.5 or middle @ centre < 0:  # A wide map's outline does not bound its middle.
        return np.zeros(3), 1.0
    centre /= np.linalg.norm(centre)
    return centre, SPARE * float(np.linalg.norm(outline - centre, axis=1).max())


def _touching(centres: Array, radii: Array) -> Iterator[Pair]:
    """Each ball looks only for smaller ones, so one huge footprint does not widen every search."""
    from scipy.spatial import KDTree

    if not len(centres):
        return
    for index, near in enumerate(KDTree(centres).query_ball_point(centres, 2 * radii, return_sorted=True)):
        for other in near:
            is_smaller = (radii[other], other) < (radii[index], index)
            if is_smaller and np.linalg.norm(centres[other] - centres[index]) <= radii[other] + radii[index]:
                yield min(index, other), max(index, other)


def by_placement(images: Sequence[Image], ties: Mapping[Pair, Array]) -> dict[Pair, Overlap]:
    """From the ties that have been found, by laying each connected group of images out on the plane of one of them."""
    steps: dict[int, dict[int, Array]] = {}
    for (first, second), places in ties.items():
        if (matrix := affine.fit(places[:, :2], places[:, 2:])) is not None:
            steps.setdefault(second, {})[first] = matrix
            steps.setdefault(first, {})[second] = affine.inverse(matrix)
    overlaps: dict[Pair, Overlap] = {}
    left = set(steps)
    while left:
        to_plane = {min(left): np.eye(2, 3)}
        queue = list(to_plane)
        for index in queue:
            for other in sorted(steps[index].keys() - to_plane.keys()):
                to_plane[other] = affine.then(steps[index][other], to_plane[index])
                queue.append(other)
        left -= to_plane.keys()
        overlaps |= _on_plane(images, dict(sorted(to_plane.items())))
    return overlaps


def _on_plane(images: Sequence[Image], to_plane: Mapping[int, Array]) -> dict[Pair, Overlap]:
    indices = list(to_plane)
    centres = np.array([affine.carry(to_plane[index], images[index].middle) for index in indices])
    corners = np.array([affine.carry(to_plane[index], [(0, 0), (images[index].samples, 0)]) for index in indices])
    overlaps = {}
    for ours, theirs in _touching(centres, np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)):
        first, second = indices[ours], indices[theirs]
        guess = affine.then(to_plane[first], affine.inverse(to_plane[second]))
        forward = are_inside(images[second], affine.carry(guess, grid_over(images[first])))
        backward = are_inside(images[first], affine.carry(affine.inverse(guess), grid_over(images[second])))
        if share := max(forward.mean(), backward.mean()):
            overlaps[first, second] = Overlap(float(share), guess)
    return overlaps
