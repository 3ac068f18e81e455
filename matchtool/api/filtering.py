"""Choose points and measures in the language of the window's filter bar."""

import warnings

import numpy as np

from matchtool.api.arguments import Images, catalog_of, need_network, refusal
from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import counted
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
from matchtool.network.tables.column import Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filters import Filter, parse_filter
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS, best_position
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.deriving import context_for, context_with, filtered


def filter_points(network: Network, where: str, *, images: Images | None = None) -> Network:
    """A network of only the points that pass a filter, each with all its measures.

    Parameters
    ----------
    network
        It is not changed.
    where
        A filter on the table of points, such as "measures >= 3 and residual > 0.5". An empty one passes all.
    images
        List files, folders, globs or image files. A filter needs them to test images' names, sizes or pixels.
    """
    need_network(network)
    return passing_points(network, where, catalog_of(network, images))


def passing_points(network: Network, where: str, catalog: Catalog) -> Network:
    chosen = _parsed(where, POINTS, catalog)
    if chosen and Need.POSITIONS in chosen.needs and not catalog.listed:
        unplaced = np.isnan(best_position(TableContext(network), network.live_records)[:, 0]).sum()
        if unplaced:
            warnings.warn(
                f"Without images=, {counted(int(unplaced), 'point has', 'points have')} no position.", stacklevel=3
            )
    return network if chosen is None else filtered(network, catalog, chosen)


def find_measures(network: Network, where: str, *, images: Images | None = None) -> list[tuple[str, str]]:
    """The (point id, serial number) of each measure that passes a filter, in the network's order.

    Parameters
    ----------
    network
        The network to search.
    where
        A filter on the table of measures, such as "residual > 2 and not point.ignored". An empty one passes all.
    images
        As for `filter_points`.
    """
    need_network(network)
    return measure_names(network, passing_measures(network, where, catalog_of(network, images)))


def passing_measures(network: Network, where: str, catalog: Catalog) -> Array:
    """The rows of the measures that pass a filter."""
    rows = network.measure_rows
    chosen = _parsed(where, MEASURES, catalog)
    if chosen is None:
        return rows
    passing: Array = rows[chosen.test(context_for(chosen, network, catalog), rows)]
    return passing


def measure_names(network: Network, rows: Rows) -> list[tuple[str, str]]:
    context = context_with(network, Catalog(), set())
    return list(zip(MEASURES["point"].cells(context, rows), MEASURES["serial"].cells(context, rows), strict=True))


def _parsed(where: str, table: Table, catalog: Catalog) -> Filter | None:
    if not isinstance(where, str):
        raise refusal("where", "the text of a filter", where)
    chosen = parse_filter(where, table)
    if chosen and chosen.image_columns and not catalog.listed:
        raise MatchtoolError(f"A filter on {chosen.image_columns[0]} needs the image files. Give images=.")
    return chosen
