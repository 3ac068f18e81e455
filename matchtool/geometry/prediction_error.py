"""How far each measure lies from where the neighbouring points predict it."""

import numpy as np

from matchtool.base.arrays import sorted_set
from matchtool.base.progress import Progress, silent
from matchtool.geometry.estimates import Source
from matchtool.geometry.locator import Locator
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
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
    network = locator.network
    values = np.full(network.row_limit, np.nan, np.float32)
    if earlier and earlier.made_with != locator.ground_model_of:
        earlier = None
    rows = _affected(network, earlier)
    if earlier and rows is not None:
        values[: len(earlier.values)] = earlier.values
    rows = network.measure_rows if rows is None else rows
    values[rows] = np.nan
    rows = rows[~network.is_reference(rows)]
    references = network.reference_rows(rows)
    usable = (
        network.in_use(rows)
        & network.in_use(references)
        & network.has_position(rows)
        & network.has_position(references)
    )
    rows, references = rows[usable], references[usable]
    found = locator.locate_measures(references, rows, progress)
    scales = np.sqrt(abs(np.linalg.det(found.warps))).clip(min=1)
    known = (found.ties >= FEWEST_TIES) & (found.sources != Source.PIXELS)
    values[rows[known]] = (np.hypot(*(found.positions - network.positions(rows)).T) / scales)[known]
    np.fmin.at(values, references, values[rows])
    return MeasureValues(network, values, locator.ground_model_of)


def _affected(network: Network, earlier: MeasureValues | None) -> Rows | None:
    """The measures of every point that shares an image with an edited one; None if it is as quick to start again."""
    if earlier is None or not network.shares_rows_with(earlier.network) or earlier.network.records is network.records:
        return None
    swap = network.since(earlier.network)
    records = np.concatenate([swap.old[swap.old >= 0], swap.new[swap.new >= 0]])
    serials = network.serials_among(network.rows_in(records))
    if len(serials) > MOST_IMAGES_ALONE:
        return None
    rows = np.concatenate([np.empty(0, int), *(network.rows_on(serial) for serial in serials)])
    return network.rows_in(sorted_set(network.records_of(rows)))
