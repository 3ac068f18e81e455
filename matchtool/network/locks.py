"""What locks and ignore flags mean. Each rule is stated for one measure of a `Point`, and then for arrays of rows."""

from matchtool.base.arrays import Array
from matchtool.network.numbers import Rows
from matchtool.network.point import Point
from matchtool.network.queries import Queries


def is_locked(point: Point, index: int) -> bool:
    """No edit may change a measure that is locked itself, or is the reference of a locked point."""
    return point.measures[index].locked or (point.locked and index == point.reference)


def are_locked(network: Queries, rows: Rows) -> Array:
    in_locked_point = network.point_locked(network.records_of(rows))
    return network.measure_locked(rows) | (in_locked_point & network.is_reference(rows))


def is_protected(point: Point, index: int) -> bool:
    """Our batches are more careful than single edits: they leave every measure of a locked point alone."""
    return point.measures[index].locked or point.locked


def are_protected(network: Queries, rows: Rows) -> Array:
    return network.measure_locked(rows) | network.point_locked(network.records_of(rows))


def is_movable(point: Point, index: int) -> bool:
    """ISIS's pointreg may move any measure but the reference and locked ones, even in a locked point."""
    return index != point.reference and not is_locked(point, index)


def are_movable(network: Queries, rows: Rows) -> Array:
    return ~network.is_reference(rows) & ~are_locked(network, rows)


def is_in_use(point: Point, index: int) -> bool:
    """A measure counts unless it or its point is ignored."""
    return not (point.measures[index].ignored or point.ignored)


def are_in_use(network: Queries, rows: Rows) -> Array:
    return ~(network.measure_ignored(rows) | network.point_ignored(network.records_of(rows)))
