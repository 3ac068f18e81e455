"""A filter's conditions as functions, and the ways to carry one between points and their measures."""

from collections.abc import Callable

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import over_measures

Test = Callable[[TableContext, Array], Array]
"""Takes rows of a table, and gives a mask of those that pass."""


def negated(test: Test) -> Test:
    return lambda context, rows: ~test(context, rows)


def counted(test: Test) -> Test:
    return lambda context, records: over_measures(
        context, records, test(context, context.store.measure_rows(records)).astype(np.int32), np.add, 0
    )


def of_any_measure(test: Test) -> Test:
    return lambda context, records: counted(test)(context, records) > 0


def of_point(test: Test) -> Test:
    def lifted(context: TableContext, rows: Array) -> Array:
        records = context.store.measures["record"][rows]
        starts = np.diff(records, prepend=-1) != 0
        return np.asarray(test(context, records[starts])[np.cumsum(starts) - 1])

    return lifted
