"""How far each measure lies from where the neighbouring points predict it."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent
from matchtool.geometry.locator import Locator, Source
from matchtool.network import scan
from matchtool.network.network import Network

FEWEST_TIES = 3
MOST_IMAGES_ALONE = 100


class PredictionErrors(NamedTuple):
    network: Network
    values: Array
    """By row of the store, in pixels of the coarser image of each pair; NaN where too few points are shared."""
    projection_of: object
    """Where its maps came from. Other images have other maps, so nothing is carried over to them."""


def prediction_errors(
    locator: Locator, earlier: PredictionErrors | None = None, progress: Progress = silent
) -> PredictionErrors:
    """Each measure is predicted from its reference. The reference, whose error all share, gets the least miss."""
    network, measures = locator.network, locator.network.store.measures
    values = np.full(len(measures), np.nan, np.float32)
    if earlier and earlier.projection_of != locator.projection_of:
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
    known = (found.models[:, 7] >= FEWEST_TIES) & (found.sources != Source.PIXELS)
    values[rows[known]] = (np.hypot(*(found.positions - network.positions(rows)).T) / scales)[known]
    np.fmin.at(values, references, values[rows])
    return PredictionErrors(network, values, locator.projection_of)


def _affected(network: Network, earlier: PredictionErrors | None) -> Array | None:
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
