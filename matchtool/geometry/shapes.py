"""The surfaces that a camera's rays meet: a triaxial ellipsoid, a sphere of a given radius, and a DEM."""

from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Array, sorted_set
from matchtool.engine.chips import Raster
from matchtool.geometry.projection import Projection
from matchtool.network import ground

MOST_STEPS = 100
CLOSE_ENOUGH = 0.001
"""Metres."""
BLOCK = 256
"""A DEM is read in squares of this side, so that scattered places do not read all that lies between them."""


def meet_ellipsoid(starts: Array, directions: Array, radii: Array) -> Array:
    """The nearer place where each ray meets it, or NaN. `radii` is (3,), or (n, 1) for a sphere for each ray."""
    starts, directions = starts / radii, directions / radii
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    along = -(starts * directions).sum(axis=1, keepdims=True)
    # Working from the ray's closest approach keeps the precision when the body is small and far away.
    closest = starts + along * directions
    with np.errstate(invalid="ignore"):
        back = np.sqrt(1 - np.square(closest).sum(axis=1, keepdims=True))
    return np.where(along > back, (closest - back * directions) * radii, np.nan)


@dataclass(frozen=True, eq=False)
class Terrain:
    """A DEM. Its values are radii in metres, or heights above its ellipsoid where they are too small for that."""

    name: str
    """The file's path."""
    pixels: Raster
    size: tuple[int, int]
    projection: Projection
    target: str = ""
    holds_heights: bool = False
    """Whether the values at its middle are heights. It is only for telling the user."""

    def radii_at(self, xyz: Array) -> Array:
        """The radius in the direction of each of (n, 3) places. NaN off the DEM and beside its holes."""
        spherical = ground.to_spherical(xyz)
        values = bilinear(self.pixels, self.size, self.projection.from_ground(spherical[:, :2]))
        datum = self.projection.ellipsoid.radius_at(spherical[:, 0])
        return np.where(values > datum / 3, values, values + datum)

    def meet(self, starts: Array, directions: Array, guesses: Array) -> Array:
        """Each ray meets the sphere of the radius under its last guess, until that settles. NaN if it never does."""
        starts = np.broadcast_to(starts, directions.shape)
        found = np.full(directions.shape, np.nan)
        waiting = np.flatnonzero(np.isfinite(guesses[:, 0]))
        guesses = guesses[waiting]
        for _ in range(MOST_STEPS):
            if not len(waiting):
                break
            better = meet_ellipsoid(starts[waiting], directions[waiting], self.radii_at(guesses)[:, None])
            moves = np.linalg.norm(better - guesses, axis=1)
            found[waiting[moves < CLOSE_ENOUGH]] = better[moves < CLOSE_ENOUGH]
            waiting, guesses = waiting[moves >= CLOSE_ENOUGH], better[moves >= CLOSE_ENOUGH]
        return found


def bilinear(pixels: Raster, size: tuple[int, int], positions: Array) -> Array:
    """Values at (n, 2) positions. NaN outside the image, and where a pixel that has any weight is special."""
    values = np.full(len(positions), np.nan)
    inside = np.flatnonzero(((positions >= 0.5) & (positions <= np.add(size, 0.5))).all(axis=1))
    places = positions[inside].clip(1, size) - 1
    corners = places.astype(int)
    blocks = corners[:, 1] // BLOCK * (size[0] // BLOCK + 1) + corners[:, 0] // BLOCK
    for block in sorted_set(blocks):
        chosen = blocks == block
        first = corners[chosen].min(axis=0)
        x, y = (corners[chosen] - first).T
        window = pixels.window(int(first[0]), int(first[1]), int(x.max()) + 2, int(y.max()) + 2)
        right, down = (places[chosen] % 1).T
        weights = np.array([(1 - right) * (1 - down), right * (1 - down), (1 - right) * down, right * down])
        around = np.array([window[y, x], window[y, x + 1], window[y + 1, x], window[y + 1, x + 1]])
        values[inside[chosen]] = np.where(weights > 1e-9, weights * around, 0).sum(axis=0)
    return values
