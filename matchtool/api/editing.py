"""The window's edits, as functions from one network to the next. `matchtool.edits` exports them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from matchtool.api.arguments import (
    Images,
    catalog_of,
    checked_position,
    finite_number,
    need_network,
    one_or_many,
    refusal,
)
from matchtool.api.filtering import filter_points, passing_measures, passing_points
from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.wording import either
from matchtool.network import edits, ground_edits, problems
from matchtool.network.measure_ids import ids_of_rows
from matchtool.network.network import Network
from matchtool.network.numbers import Slot, Slots
from matchtool.network.point import Header, Measure, MeasureType, Point
from matchtool.network.record import Numbers
from matchtool.tasks.editing import bulk
from matchtool.tasks.project import dropping
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality import apriori, references

# Setting these directly would pass over the rules that the function named applies.
_POINT_FIELDS_WITH_RULES = {
    "id": "rename_point",
    "measures": "place_measure or delete_measure",
    "explicit_reference": "set_reference",
}
_MEASURE_FIELDS_WITH_RULES = {"serial": "place_measure", "sample": "place_measure", "line": "place_measure"}


@dataclass(frozen=True)
class BulkEdit:
    """What an edit of many points or measures did."""

    network: Network
    """The edited network."""
    changed: int
    """How many points, or measures, were changed."""
    refusals: tuple[str, ...]
    """A sentence for each lock or other obstacle that kept a point or measure as it was."""
    outcome: str = ""
    """For an edit that uses cameras or lists of images, what it did in words."""


def new_point(point_id: str, positions: Mapping[str, Position]) -> Point:
    """A Free point with Manual measures, stamped with the user and the time. `add_points` puts it in a network.

    Parameters
    ----------
    point_id
        The point's id.
    positions
        (sample, line) by serial number, with the centre of the first pixel at (1, 1). The first is the reference.
    """
    _need_name("point_id", point_id)
    if not isinstance(positions, Mapping):
        raise refusal("positions", "a dict of (sample, line) by serial number", positions)
    measures = []
    for serial, position in positions.items():
        _need_name("A serial number", serial)
        measures.append(edits.new_measure(serial, checked_position(position), MeasureType.MANUAL))
    return edits.new_point(point_id, measures)


def add_points(network: Network, points: Point | Iterable[Point]) -> Network:
    """The network with one or several `points` added at its end. An id that is in use is refused."""
    need_network(network)
    added = one_or_many("points", "Point objects", points, (Point,))
    for point_id, count in Counter(point.id for point in added).items():
        _need_name("A point's id", point_id)
        if count > 1 or point_id in network:
            raise Refused(f"There is already a point {point_id}.")
    return network.applied(network.swap({}, added))


def delete_points(network: Network, points: str | Point | Iterable[str | Point]) -> Network:
    """The network without one or several `points`. If a lock holds one, none is deleted.

    Give ids, points, or the network that `filter_points` returns.
    """
    need_network(network)
    named = one_or_many("points", "ids or Point objects", points, (str, Point))
    slots = {_slot(network, each.id if isinstance(each, Point) else each) for each in named}
    return _all_or_nothing(network, bulk.edit_points(network, np.array(sorted(slots), int), edits.delete_point))


def rename_point(network: Network, point_id: str, new_id: str) -> Network:
    """The network with the point `point_id` called `new_id`, in the same place. An id that is in use is refused."""
    _need_name("new_id", new_id)
    return _edit_point(network, point_id, lambda point: edits.set_point(point, id=new_id))


def merge_points(network: Network, kept_id: str, absorbed_id: str) -> Network:
    """The network with the measures of point `absorbed_id` moved into point `kept_id`, and the former deleted.

    On an image that both have, the kept point's measure stays and the other is dropped.
    """
    kept, absorbed = _slot(network, kept_id), _slot(network, absorbed_id)
    if kept == absorbed:
        raise Refused(f"Point {kept_id} cannot be merged with itself.")
    merged, _ = edits.merge(network.point(kept), network.point(absorbed))
    return network.applied(network.swap({kept: merged, absorbed: None}))


def set_point(network: Network, point_id: str, **values: Any) -> Network:
    """The network with fields of the point `point_id` set to `values`, such as `ignored=True` or `type="Fixed"`."""
    values = _checked_values(Point, values, _POINT_FIELDS_WITH_RULES)
    return _edit_point(network, point_id, lambda point: edits.set_point(point, **values))


def set_measure(network: Network, point_id: str, serial: str, **values: Any) -> Network:
    """The network with fields of the measure of `point_id` on the image `serial` set to `values`."""
    values = _checked_values(Measure, values, _MEASURE_FIELDS_WITH_RULES)
    return _edit_point(network, point_id, lambda point: edits.set_measure(point, _index(point, serial), **values))


def place_measure(network: Network, point_id: str, serial: str, position: Position) -> Network:
    """The network with the measure of `point_id` on the image `serial` moved, or added if it has none there.

    `position` is (sample, line), with the centre of the first pixel at (1, 1). The measure becomes Manual.
    """
    _need_name("serial", serial)
    at = checked_position(position)
    return _edit_point(network, point_id, lambda point: edits.place(point, serial, at, MeasureType.MANUAL))


def delete_measure(network: Network, point_id: str, serial: str) -> Network:
    """The network without the measure of `point_id` on the image `serial`."""
    return _edit_point(network, point_id, lambda point: edits.delete_measures(point, [_index(point, serial)]))


def set_reference(network: Network, point_id: str, serial: str) -> Network:
    """The network with the measure on the image `serial` as the reference of `point_id`."""

    def edit(point: Point) -> Point:
        return edits.set_reference(point, _index(point, serial), network.header.network_id)

    return _edit_point(network, point_id, edit)


def set_ground(
    network: Network,
    point_id: str,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    radius: float | None = None,
) -> Network:
    """The network with the a priori ground position of `point_id` set. What is not given stays as it was.

    `latitude` is planetocentric and `longitude` is east, both in degrees. `radius` is in metres.
    """
    values = _optional_numbers(latitude=latitude, longitude=longitude, radius=radius)
    return _edit_point(network, point_id, lambda point: ground_edits.set_position(point, values))


def set_sigmas(
    network: Network,
    point_id: str,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    radius: float | None = None,
) -> Network:
    """The network with the a priori sigmas of the Constrained point `point_id` set, all three in metres.

    One that is not given stays as it was, or is ISIS's 10,000 if there was none.
    """
    values = _optional_numbers(latitude=latitude, longitude=longitude, radius=radius)
    return _edit_point(network, point_id, lambda point: ground_edits.set_sigmas(point, values))


def set_header(network: Network, **values: str) -> Network:
    """The network with fields of its `Header` set to `values`, such as `target="Moon"`."""
    need_network(network)
    header: Header = network.header.replace(**values)
    return replace(network, header=header)


def set_points(network: Network, where: str, *, images: Images | None = None, **values: Any) -> BulkEdit:
    """Set fields to `values` on every point that passes the filter `where`, skipping those that are locked.

    `where` and `images` are as for `filter_points`.
    """
    values = _checked_values(Point, values, _POINT_FIELDS_WITH_RULES)
    slots = filter_points(network, where, images=images).slots
    edited = bulk.edit_points(network, slots, lambda point: edits.set_point(point, **values))
    edited = bulk.sparing_locked_points(network, edited)
    return _outcome(network, edited, len(edited.swap.slots))


def set_measures(network: Network, where: str, *, images: Images | None = None, **values: Any) -> BulkEdit:
    """Set fields to `values` on every measure that passes the filter `where`, skipping those that are locked.

    `where` and `images` are as for `find_measures`.
    """
    values = _checked_values(Measure, values, _MEASURE_FIELDS_WITH_RULES)
    return _edit_measures(network, where, images, lambda point, index: edits.set_measure(point, index, **values))


def delete_measures(network: Network, where: str, *, images: Images | None = None) -> BulkEdit:
    """Delete every measure that passes the filter `where`, skipping those that are locked.

    `where` and `images` are as for `find_measures`.
    """
    return _edit_measures(network, where, images, bulk.delete_measure)


def choose_references(network: Network, where: str = "", *, by: str, images: Images) -> BulkEdit:
    """Give each point that passes the filter `where` its best measure as an explicit reference, as cnetref does.

    `by` is "resolution", "emission" or "incidence", and the least wins. Points that are locked, ignored, Fixed or
    Constrained, or that have a locked measure, are skipped. `where` and `images` are as for `filter_points`.
    """
    _need_choice("by", by, references.CRITERIA)
    catalog, slots = _passing(network, where, images)
    return _reported(network, references.choose_references(network, catalog, slots, by))


def set_apriori(network: Network, where: str = "", *, source: str, images: Images) -> BulkEdit:
    """Set the a priori position of each point that passes the filter `where` from its measures, as qnet does.

    `source` is "reference" or "mean". Locked points and ignored measures are skipped, and the result's `outcome` names
    the shapes that were used. `where` and `images` are as for `filter_points`.
    """
    _need_choice("source", source, apriori.ORIGINS)
    catalog, slots = _passing(network, where, images)
    return _reported(network, apriori.set_apriori(network, catalog, slots, source))


def remove_images(
    network: Network,
    listed: Images,
    *,
    images: Images | None = None,
    ignore: bool = False,
    keep_single: bool = False,
) -> BulkEdit:
    """Delete the measures on the `listed` images, or with `ignore` ignore them, skipping points that a lock holds.

    `listed` has serial numbers, image files, or lists of either. A Free point that is left with one measure in use goes
    too, unless `keep_single` is set. `images` is as for `filter_points`, and lets files be named that have moved.
    """
    return _drop_images(network, listed, images, dropping.DropRules(False, ignore, keep_single))


def keep_images(
    network: Network,
    listed: Images,
    *,
    images: Images | None = None,
    ignore: bool = False,
    keep_single: bool = False,
) -> BulkEdit:
    """As `remove_images`, with `images`, `ignore` and `keep_single`, for every image that is not `listed`."""
    return _drop_images(network, listed, images, dropping.DropRules(True, ignore, keep_single))


def repair(network: Network) -> Network:
    """The network with the `problems` that `check_network` lists mended, and its `damage` accepted.

    A lock is overridden only where the network could not be written otherwise.
    """
    need_network(network)
    return replace(network.applied(problems.repair(network)), damage=())


def _drop_images(network: Network, listed: Images, images: Images | None, rules: dropping.DropRules) -> BulkEdit:
    need_network(network)
    sources = one_or_many("listed", "serial numbers, or the names of list files or images", listed, (str, PathLike))
    dropped = dropping.drop_listed_images(network, catalog_of(network, images), list(map(str, sources)), rules)
    return replace(
        _outcome(network, dropped, dropped.measure_count), outcome=f"{dropped.outcome} {dropped.warning}".strip()
    )


def _edit_point(network: Network, point_id: str, edit: Callable[[Point], Point]) -> Network:
    slots = np.array([_slot(network, point_id)], int)
    return _all_or_nothing(network, bulk.edit_points(network, slots, edit))


def _edit_measures(network: Network, where: str, images: Images | None, edit: bulk.MeasureEdit) -> BulkEdit:
    need_network(network)
    rows = passing_measures(network, where, catalog_of(network, images))
    edited = bulk.sparing_locked_points(network, bulk.edit_measures(network, ids_of_rows(network, rows), edit))
    return _outcome(network, edited, edited.measure_count)


def _all_or_nothing(network: Network, edited: bulk.Edited) -> Network:
    edited = bulk.sparing_locked_points(network, edited)
    if edited.refusals:
        raise Refused(edited.refusals[0].reason)
    return network.applied(edited.swap)


def _outcome(network: Network, edited: bulk.Edited, changed: int) -> BulkEdit:
    reasons = dict.fromkeys(each.reason for each in edited.refusals)
    return BulkEdit(network.applied(edited.swap), changed, tuple(reasons))


def _reported(network: Network, edited: bulk.Reported) -> BulkEdit:
    return replace(_outcome(network, edited, len(edited.swap.slots)), outcome=edited.outcome)


def _passing(network: Network, where: str, images: Images) -> tuple[Catalog, Slots]:
    need_network(network)
    catalog = catalog_of(network, images)
    if not catalog.listed:
        raise refusal("images", "the names of list files, folders or images", images)
    return catalog, passing_points(network, where, catalog).slots


def _need_choice(name: str, value: object, choices: Mapping[str, str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, either([f'"{choice}"' for choice in choices]), value)


def _slot(network: Network, point_id: str) -> Slot:
    need_network(network)
    _need_name("point_id", point_id)
    slot = network.find(point_id)
    if slot is None:
        raise MatchtoolError(f"There is no point {point_id}.")
    return slot


def _index(point: Point, serial: str) -> int:
    index = point.index_of(serial)
    if index is None:
        raise MatchtoolError(f"Point {point.id} has no measure on {serial}.")
    return index


def _need_name(name: str, value: object) -> None:
    if not isinstance(value, str) or not value.strip():
        raise refusal(name, "text that is not blank", value)


def _optional_numbers(**values: float | None) -> list[float | None]:
    return [None if value is None else finite_number(name, value) for name, value in values.items()]


def _checked_values(
    kind: type[Point] | type[Measure], values: dict[str, Any], with_rules: dict[str, str]
) -> dict[str, Any]:
    """Done first, so that a bad value is an error even when a filter passes nothing."""
    for name, value in values.items():
        if name in with_rules:
            raise MatchtoolError(f"To change a {kind.__name__}'s {name}, use {with_rules[name]}.")
        if name == "type" and not value:
            raise refusal("type", kind.type.allowed, value)
        if isinstance(value, float):
            finite_number(name, value)
    record = kind(**values)
    checked = dict(values)
    for name in values:
        if isinstance(kind.fields[name], Numbers):
            checked[name] = tuple(finite_number(name, number) for number in getattr(record, name))
    return checked
