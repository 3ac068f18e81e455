"""How each image came out of an adjustment."""

import numpy as np

from matchtool.adjustment.islands import LEAST_MEASURES
from matchtool.adjustment.orientation import Orientation
from matchtool.adjustment.solving import Solution
from matchtool.base.arrays import Array
from matchtool.geometry.cameras.tables import from_euler
from matchtool.network.network import Network
from matchtool.network.tables.live import ImageFit
from matchtool.tasks.adjusting.gathering import Gathered, Scene
from matchtool.tasks.adjusting.scene import lack_of_camera
from matchtool.tasks.project.catalog import Catalog

NO_MEASURES = "Left out: it has no measure in use"
_UNITS = np.array([1, 1, 1, *[np.degrees(1)] * 3])


def image_fits(
    network: Network, catalog: Catalog, scene: Scene, gathered: Gathered, solution: Solution
) -> dict[str, ImageFit]:
    """For every image that is listed or has a measure."""
    fits = dict.fromkeys([*catalog.entries, *network.serials], ImageFit(note=NO_MEASURES))
    for serial in set(network.serials) - scene.orientations.keys():
        fits[serial] = ImageFit(note=f"Left out. {lack_of_camera(catalog, serial)}")
    cameras, images = gathered.bundle.cameras, gathered.bundle.measures.images
    counts = np.bincount(images, minlength=len(cameras))
    squares = np.column_stack([np.bincount(images, axis**2, len(cameras)) for axis in solution.residuals.T])
    rms = np.sqrt(np.column_stack([squares, squares.mean(axis=1)]) / np.maximum(counts, 1)[:, None])
    corrections = cameras.by_axis(solution.state.corrections)
    shown = np.where(cameras.by_axis(cameras.is_free) > 0, corrections * _UNITS, np.nan)
    turns, shifts = _movements(list(cameras.orientations), corrections)
    for index in np.flatnonzero(counts).tolist():
        serial, count = gathered.serials[index], int(counts[index])
        note = _note(serial in scene.held, bool(solution.is_loose[index]), count, cameras.orientations[index])
        sample, line, both = rms[index].tolist()
        fits[serial] = ImageFit(count, (sample, line, both), shown[index], turns[index], shifts[index], note)
    return fits


def _movements(orientations: list[Orientation], corrections: Array) -> tuple[list[float], list[float]]:
    """Degrees and metres, where scaled time is zero."""
    angles = np.vstack([each.stations(np.array([each.angles.middle])).values[:, 3:] for each in orientations])
    change = np.linalg.norm(from_euler(angles + corrections[:, 0, 3:]) - from_euler(angles), axis=(1, 2))
    turns = np.degrees(2 * np.arcsin(np.minimum(change / np.sqrt(8), 1)))
    return turns.tolist(), np.linalg.norm(corrections[:, 0, :3], axis=1).tolist()


def _note(is_held: bool, is_loose: bool, count: int, orientation: Orientation) -> str:
    notes = (
        (is_held, "Held"),
        (is_loose, "Held loosely, as its measures do not fix it"),
        (count < LEAST_MEASURES, "Too few measures to check it"),
        (orientation.given.is_csm, "CSM: one turn and one shift"),
    )
    return ". ".join(note for applies, note in notes if applies)
