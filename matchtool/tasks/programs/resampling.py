"""Write an image moved or warped, a tile at a time."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.engine.chips import sample_at
from matchtool.formats.images.cube_writer import write_cube_like
from matchtool.formats.images.geotiff_writer import write_geotiff_like
from matchtool.formats.images.image import Image

Source = Callable[[Array, Array], Array]
"""For an output's samples and lines, the input position of each pixel, shaped (2, lines, samples)."""
NODE_SPACING = 16
"""A local polynomial is solved this often, and interpolated between."""
POINTS_AT_ONCE = 10_000


def translation(shift: Position) -> Source:
    return lambda samples, lines: np.array(np.meshgrid(samples - shift[0], lines - shift[1]))


def local_polynomial(outputs: Array, inputs: Array, degree: int) -> Source:
    """As in ISIS's warp: fitted afresh at each place, with each point weighted by the inverse of its distance."""
    centre = outputs.mean(axis=0)
    size = max(float(np.ptp(outputs, axis=0).max()), 1)

    def terms(places: Array) -> Array:
        x, y = ((places - centre) / size).T
        return np.column_stack(
            [x ** (total - power) * y**power for total in range(degree + 1) for power in range(total + 1)]
        )

    design = terms(outputs)
    count = design.shape[1]
    if np.linalg.matrix_rank(design) < count:
        raise MatchtoolError(
            f"too few points registered: a warp of DEGREE {degree} needs {count}, spread both ways, and there are "
            f"{len(outputs)}"
        )
    products = (design[:, :, None] * np.column_stack([design, inputs])[:, None]).reshape(len(design), -1)

    def source(samples: Array, lines: Array) -> Array:
        axes = [np.linspace(along[0], along[-1], len(along) // NODE_SPACING + 2) for along in (samples, lines)]
        nodes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        sums = np.zeros((len(nodes), count, count + 2))
        for start in range(0, len(outputs), POINTS_AT_ONCE):
            some = slice(start, start + POINTS_AT_ONCE)
            distances = np.hypot(nodes[:, :1] - outputs[some, 0], nodes[:, 1:] - outputs[some, 1])
            sums += (1 / np.where(distances < 0.001, 1, distances) @ products[some]).reshape(sums.shape)
        found = (terms(nodes)[:, None] @ np.linalg.solve(sums[..., :count], sums[..., count:])).reshape(
            len(axes[1]), -1, 2
        )
        across, down = (
            np.array([np.interp(along, axis, unit) for unit in np.eye(len(axis))])
            for along, axis in zip((samples, lines), axes, strict=True)
        )
        return np.asarray(down.T @ np.moveaxis(found, -1, 0) @ across)

    return source


def write_resampled(
    path: Path, as_geotiff: bool, image: Image, source: Source, interpolator: int, progress: Progress = silent
) -> None:
    def tile(left: int, top: int, width: int, height: int) -> Array:
        samples, lines = source(left + 1.0 + np.arange(width), top + 1.0 + np.arange(height))
        return sample_at(image, samples, lines, interpolator)

    write = write_geotiff_like if as_geotiff else write_cube_like
    write(path, image, tile, progress)
