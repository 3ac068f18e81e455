"""Ground positions for the points that store none, from their measures."""

import numpy as np

from matchtool.base.arrays import BLOCK, blocks
from matchtool.base.progress import Progress, part, silent
from matchtool.geometry.ground_model import ELLIPSOID
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import best_position
from matchtool.network.tables.sights import PointPlaces
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.sighting import places_of, shape_of


def place_points(
    network: Network, catalog: Catalog, earlier: PointPlaces | None = None, progress: Progress = silent
) -> PointPlaces:
    """From the reference, or else the first measure that gives a place. Ignored measures are the last resort.

    Only the points that have changed since `earlier` are worked out.
    """
    count, slots = len(network.records), network.slots
    xyz, origins, labels = np.full((count, 3), np.nan), np.zeros(count, np.int32), {"": 0}
    if earlier and earlier.made_with is catalog.entries and earlier.network.shares_rows_with(network):
        is_same = earlier.network.records_at(slots) == network.records[slots]
        kept, slots = slots[is_same], slots[~is_same]
        xyz[kept], origins[kept] = earlier.xyz[kept], earlier.origins[kept]
        labels = {label: code for code, label in enumerate(earlier.labels)}

    def place_from(rows: Rows, progress: Progress) -> None:
        rows = rows[np.isnan(xyz[network.slots_of(rows), 0])]
        places, is_on_dem = places_of(network, catalog, rows, progress)
        found = np.flatnonzero(np.isfinite(places).all(axis=1))
        owners, firsts = np.unique(network.slots_of(rows[found]), return_index=True)
        rows, is_on_dem = rows[found[firsts]], is_on_dem[found[firsts]]
        xyz[owners] = places[found[firsts]]
        kinds = network.images_of(rows).astype(np.int64) * 4 + network.is_reference(rows) * 2 + is_on_dem
        _, examples, inverse = np.unique(kinds, return_index=True, return_inverse=True)
        texts = [_origin(network, catalog, rows[[each]], is_on_dem[each]) for each in examples]
        origins[owners] = np.array([labels.setdefault(text, len(labels)) for text in texts], np.int32)[inverse]

    if catalog.entries:
        has_none = np.empty(len(slots), bool)
        for block in blocks(len(slots), BLOCK // 4):
            has_none[block] = np.isnan(best_position(TableContext(network), network.records[slots[block]])[:, 0])
        rows = network.rows_at(slots[has_none])
        is_ignored, is_reference = network.measure_ignored(rows), network.is_reference(rows)
        place_from(rows[is_reference & ~is_ignored], part(progress, 0, 0.8))
        place_from(rows[~is_reference & ~is_ignored], part(progress, 0.8, 0.9))
        place_from(rows[is_ignored], part(progress, 0.9, 1))
    return PointPlaces(network, xyz, origins, tuple(labels), catalog.entries)


def _origin(network: Network, catalog: Catalog, row: Rows, is_on_dem: bool) -> str:
    serial = network.serial_of(row[0])
    shape = shape_of(catalog.ground_model(serial)) if is_on_dem else ELLIPSOID
    return f"{'Reference' if network.is_reference(row)[0] else 'Measure'} in {catalog.name(serial)}, on {shape}"
