"""How far each measure lies from where the neighbouring points predict it."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.geometry.estimates import Source
from matchtool.geometry.locator import Locator
from matchtool.network import scan
from matchtool.network.network import Network
from matchtool.network.tables.derived import MeasureValues

FEWEST_TIES = 3
MOST_IMAGES_ALONE = 100


def prediction_errors(
    locator: Locator, earlier: MeasureValues | None = None, progress: Progress = silent
) -> MeasureValues:
    """In pixels of the coarser image of each pair, and NaN where too few points are shared.

    Each measure is predicted from its reference. A wrong reference would show in all the others, so it is given the
    smallest of their errors.
    """
    network, measures = locator.network, locator.network.store.measures
    values = np.full(len(measures), np.nan, np.float32)
    if earlier and earlier.made_with != locator.ground_model_of:
        earlier = None
    rows = _affected(network, earlier)
    if earlier and rows is not None:
        values[: len(earlier.values)] = earlier.values
    rows = network.measure_rows if rows is None else rows
    values[rows] = np.nan
    rows = rows[measures["flags"][rows] & scan.REFERENCE == 0]
    references = network.reference_rows(rows)
    usable = (
        network.in_use(rows)
        & network.in_use(references)
        & np.isfinite(measures["sample"][rows] + measures["sample"][references])
    )
    rows, references = rows[usable], references[usable]
    found = locator.locate_measures(references, rows, progress)
    scales = np.sqrt(abs(np.linalg.det(found.warps))).clip(min=1)
    known = (found.ties >= FEWEST_TIES) & (found.sources != Source.PIXELS)
    values[rows[known]] = (np.hypot(*(found.positions - network.positions(rows)).T) / scales)[known]
    np.fmin.at(values, references, values[rows])
    return MeasureValues(network, values, locator.ground_model_of)


def _affected(network: Network, earlier: MeasureValues | None) -> Array | None:
    """The measures of every point that shares an image with an edited one; None if it is as quick to start again."""
    store = network.store
    if earlier is None or earlier.network.store is not store or earlier.network.records is network.records:
        return None
    swap = network.since(earlier.network)
    records = np.concatenate([swap.old[swap.old >= 0], swap.new[swap.new >= 0]])
    images = np.unique(store.measures["image"][store.measure_rows(records)]).tolist()
    if len(images) > MOST_IMAGES_ALONE:
        return None
    rows = np.concatenate([np.empty(0, np.int64), *(network.rows_on(store.serials[image]) for image in images)])
    return store.measure_rows(np.unique(store.measures["record"][rows]))
