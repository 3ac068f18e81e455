"""Load the kernels that the interface thread and the journal call on a network too large to run them uncompiled."""

from functools import cache

from matchtool.base.kernels import compiled
from matchtool.formats.networks.pvl_points import FEW_POINTS, point_texts
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.point import Header, MeasureType
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS

MOST_UNCOMPILED = 2000
"""Measures."""


@cache
@compiled()
def warm_tables() -> None:
    point = edits.new_point("p", [edits.new_measure("image", (1, 1), MeasureType.MANUAL)])
    context = TableContext(Network.of(Header(), [point] * FEW_POINTS))
    arrange(POINTS, context, POINTS.keys(context), None, (POINTS["id"], False))
    MEASURES["diameter"].cells(context, MEASURES.rows(context, MEASURES.keys(context)))
    context.network.swap_fields(context.network.slots, {"ignored": True})
    list(point_texts(context.network, context.network.live_records))
