"""The table of points."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from matchtool.base.arrays import Array, looked_up
from matchtool.network import edits, ground, ground_edits, locks, scan
from matchtool.network.health.ground_faults import has_ground_fault
from matchtool.network.numbers import RecordNumbers, Slots
from matchtool.network.point import POINT_TYPES, POSITION_SOURCES, RADIUS_SOURCES, SOURCES, Point, PointType
from matchtool.network.statuses import GRADES, STATUS_CHOICES
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.live_columns import LIVE_POINT_COLUMNS
from matchtool.network.tables.measure_columns import (
    Values,
    grades,
    prediction_error,
    reference_kinds,
)
from matchtool.network.texts import Texts

_STAGES = {"apriori": "A priori", "adjusted": "Adjusted"}
Edit = Callable[[Point, int, Any], Point]


class PointTable(Table):
    name = "points"

    def keys(self, context: TableContext, slots: Slots | None = None) -> Slots:
        return context.network.slots if slots is None else context.network.existing(slots)

    def rows(self, context: TableContext, keys: Slots) -> RecordNumbers:
        return context.network.records[keys]

    def slots(self, keys: Slots) -> Slots:
        return keys


def over_measures(context: TableContext, records: RecordNumbers, values: Array, combine: np.ufunc, empty: Any) -> Array:
    """Combine values given for every measure of `records` into one for each point."""
    counts = context.store.points["count"][records]
    combined = np.full(len(records), empty)
    if len(values):
        combined[counts > 0] = combine.reduceat(values, (np.cumsum(counts) - counts)[counts > 0])
    return combined


def stored_xyz(context: TableContext, records: RecordNumbers, stage: str) -> Array:
    """(n, 3) body-fixed metres as the records hold them, NaN where absent."""
    return context.network.ground_positions(records, stage)


def best_position(context: TableContext, records: RecordNumbers) -> Array:
    """The adjusted position, or else the a priori one, or else its measures' if the context has `Need.POSITIONS`."""
    xyz = stored_xyz(context, records, "adjusted")
    missing = ~(abs(xyz).sum(axis=1) > 0)
    xyz[missing] = stored_xyz(context, records[missing], "apriori")
    xyz[~(abs(xyz).sum(axis=1) > 0)] = np.nan
    if derived := context.derived.positions:
        slots = context.store.points["slot"][records]
        missing = np.isnan(xyz[:, 0]) & (slots < len(derived.xyz))
        xyz[missing] = derived.xyz[slots[missing]]
    return xyz


def _located_by(context: TableContext, records: RecordNumbers) -> Texts:
    derived = context.derived.positions
    labels = list(derived.labels) if derived else [""]
    codes = looked_up(derived.origins if derived else np.empty(0, int), context.store.points["slot"][records], 0)
    for stage, title in _STAGES.items():
        codes[abs(stored_xyz(context, records, stage)).sum(axis=1) > 0] = len(labels)
        labels.append(title)
    return Texts.named(codes, labels)


def nearest_points(context: TableContext) -> Array:
    """By slot, the metres from each point to the nearest other."""
    from scipy.spatial import KDTree

    network = context.network
    places = best_position(context, network.live_records)
    metres = np.full(len(network.records), np.nan)
    known = np.isfinite(places).all(axis=1)
    if known.sum() > 1:
        metres[network.slots[known]] = KDTree(places[known]).query(places[known], 2)[0][:, 1]
    return metres


def _stored(name: str) -> Values:
    return lambda context, records: context.store.points[name][records]


def _flag(bit: int) -> Values:
    return lambda context, records: context.store.points["flags"][records] & bit > 0


def _set(name: str) -> Edit:
    return lambda point, _, value: edits.set_point(point, **{name: value})


def _text(name: str, title: str, help: str, editable: bool = True, shown: bool = False) -> Column:
    def values(context: TableContext, records: RecordNumbers) -> Texts:
        return context.store.texts(context.store.points, records, Point.fields[name].number)

    return Column(name, title, "text", values, help, shown=shown, edit=_set(name) if editable else None)


def _source(name: str, title: str, help: str, choices: tuple[str, ...]) -> Column:
    def values(context: TableContext, records: RecordNumbers) -> Texts:
        codes = context.store.codes(context.store.points, records, Point.fields[name].number)
        return Texts.named(np.where((codes >= 0) & (codes < len(SOURCES)), codes, 0), SOURCES)

    return Column(name, title, "text", values, help, choices=choices, edit=_set(name))


def _reference_image(context: TableContext, records: RecordNumbers) -> Texts:
    network = context.network
    rows = network.rows_in(records)
    reference_images = np.where(network.is_reference(rows), network.images_of(rows), -1)
    images = over_measures(context, records, reference_images, np.maximum, -1)
    texts = (
        context.image_texts(images.clip(min=0), lambda serial: context.facts(serial).name)
        if len(rows)
        else Texts.named(images, [])
    )
    return Texts(np.where(images < 0, len(texts.labels), texts.codes), np.append(texts.labels, b""))


def _reference_kind(context: TableContext, records: RecordNumbers) -> Texts:
    has_measures = context.store.points["count"][records] > 0
    return reference_kinds(has_measures, _flag(scan.EXPLICIT)(context, records))


def _reference_ignored(context: TableContext, records: RecordNumbers) -> Array:
    return context.network.has_ignored_reference(records)


def _stale(context: TableContext, records: RecordNumbers) -> Array:
    flags = context.store.measures["flags"][context.store.measure_rows(records)]
    return over_measures(context, records, flags & (scan.STALE | scan.IGNORED) == scan.STALE, np.logical_or, False)


def _suspect(context: TableContext, records: RecordNumbers) -> Array:
    return over_measures(
        context, records, prediction_error(context, context.store.measure_rows(records)), np.fmax, np.nan
    )


def _status(context: TableContext, records: RecordNumbers) -> Texts:
    of_measures = grades(context, context.network.rows_in(records))
    return Texts.named(over_measures(context, records, of_measures, np.maximum, 0), GRADES)


def _reviewed(context: TableContext, records: RecordNumbers) -> Array:
    return looked_up(context.marks.reviewed, context.store.points["slot"][records], False)


def _nearest(context: TableContext, records: RecordNumbers) -> Array:
    metres = np.empty(0) if context.derived.nearest is None else context.derived.nearest
    return looked_up(metres, context.store.points["slot"][records], np.nan)


def _duplicate(context: TableContext, records: RecordNumbers) -> Array:
    return looked_up(context.health.is_duplicate, context.store.points["slot"][records], False)


def _locked_measures(context: TableContext, records: RecordNumbers) -> Array:
    locked = locks.are_locked(context.network, context.network.rows_in(records))
    return over_measures(context, records, locked.astype(int), np.add, 0)


def _coordinate(stage: str, index: int, axis: str) -> Iterator[Column]:
    """One stage's columns for one of latitude, longitude and radius, and for the matching one of X, Y and Z."""
    letter = "xyz"[index]
    editable = stage == "apriori"

    def one(value: float | None) -> list[float | None]:
        return [value if place == index else None for place in range(3)]

    def covariance(context: TableContext, records: RecordNumbers) -> Array:
        return context.store.numbers(context.store.points, records, Point.fields[f"{stage}_covariance"].number, width=6)

    def sigma(context: TableContext, records: RecordNumbers) -> Array:
        return ground.sigmas_of(stored_xyz(context, records, stage), covariance(context, records))[:, index]

    # fmt: off
    yield Column(f"{stage}_{axis}", f"{_STAGES[stage]} {axis}", "number",
                 lambda s, r: ground.to_spherical(stored_xyz(s, r, stage))[:, index], _UNITS[index],
                 digits=2 if index == 2 else 6,
                 edit=(lambda point, _, value: ground_edits.set_position(point, one(value))) if editable else None)
    yield Column(f"{stage}_{axis}_sigma", f"{_STAGES[stage]} {axis} sigma", "number", sigma, "Metres",
                 edit=(lambda point, _, value: ground_edits.set_sigmas(point, one(value))) if editable else None)
    yield Column(f"{stage}_{letter}", f"{_STAGES[stage]} {letter.upper()}", "number",
                 lambda s, r: stored_xyz(s, r, stage)[:, index], "Body-fixed metres",
                 edit=(lambda point, _, value: ground_edits.set_axis(point, letter, value)) if editable else None)
    yield Column(f"{stage}_{letter}_sigma", f"{_STAGES[stage]} {letter.upper()} sigma", "number",
                 lambda s, r: ground.axis_sigmas_of(covariance(s, r))[:, index], "Metres",
                 edit=(lambda point, _, value: ground_edits.set_sigmas(point, one(value), True)) if editable else None)
    # fmt: on


def _best(index: int, axis: str) -> Column:
    def values(context: TableContext, records: RecordNumbers) -> Array:
        return ground.to_spherical(best_position(context, records))[:, index]

    return Column(
        axis,
        axis.title(),
        "number",
        values,
        f"{_UNITS[index]}; adjusted, or else a priori, or else from a measure",
        digits=2 if index == 2 else 6,
        needs=Need.POSITIONS,
    )


_AXES = tuple(enumerate(("latitude", "longitude", "radius")))
_UNITS = ("Planetocentric degrees", "Degrees east, from 0 to 360", "Metres")

# fmt: off
POINTS = PointTable([
    _text("id", "Point", "Its name, which no other point may share", shown=True),
    Column("usable", "n", "count", _stored("usable"),
           "How many of its measures are not ignored. Filter on usable, as a filter's n counts them all", True),
    Column("status", "Status", "text", _status,
           "The worst among its measures: failed, then doubtful, accepted and good", True, choices=STATUS_CHOICES,
           needs=Need.STATUSES, is_ranked=True),
    Column("residual", "Residual", "number", _stored("residual"),
           "The largest among its measures that are not ignored, in pixels", True),
    *LIVE_POINT_COLUMNS,
    Column("fit", "Fit", "number", _stored("fit"),
           "The lowest recorded goodness of fit among its measures that are not ignored", True),
    Column("suspect", "Suspect", "number", _suspect,
           "The furthest that any of its measures lies from where the neighbouring points predict, in pixels",
           needs=Need.PREDICTION_ERRORS),
    Column("shift", "Shift", "number", _stored("shift"),
           "The largest shift among its measures that are not ignored, in pixels"),
    Column("type", "Type", "text", lambda s, r: Texts.named(s.store.points["type"][r], POINT_TYPES),
           "Free is a tie point. jigsaw holds a Fixed point at its a priori position, and a Constrained one near it",
           choices=tuple(kind.value for kind in PointType), edit=_set("type")),
    Column("ignored", "Ignored", "flag", _flag(scan.IGNORED), "It stays in the file, but adjustments leave it out",
           shown=True, edit=_set("ignored")),
    Column("locked", "Locked", "flag", _flag(scan.LOCKED), "It refuses edits until it is unlocked (ISIS's EditLock)",
           shown=True, edit=_set("locked")),
    Column("measures", "Measures", "count", _stored("count"), "How many measures it has, ignored ones included"),
    Column("ignored_measures", "Ignored measures", "count",
           lambda s, r: s.store.points["count"][r] - s.store.points["usable"][r],
           "How many of its measures are ignored"),
    Column("locked_measures", "Locked measures", "count", _locked_measures,
           "How many of its measures are locked, counting the reference of a locked point"),
    Column("reviewed", "\u2713", "flag", _reviewed,
           "You have reviewed it, and gone on to the next point with P", needs=Need.REVIEWED),
    Column("stale", "Stale", "flag", _stale,
           "A measure has moved since its residual was computed"),
    Column("rejected", "Rejected", "flag", _flag(scan.REJECTED), "Rejected by jigsaw", edit=_set("rejected")),
    Column("reference_image", "Reference image", "text", _reference_image,
           "The image of the measure that the others are registered to", uses_images=True),
    Column("reference", "Reference", "text", _reference_kind, "Whether the reference measure is explicit or implied"),
    Column("reference_ignored", "Reference ignored", "flag", _reference_ignored,
           "The measure that is its reference is ignored"),
    Column("duplicate", "Duplicate", "flag", _duplicate,
           "Within a pixel of another point on every image that both use", needs=Need.HEALTH),
    Column("ground_fault", "Ground fault", "flag", lambda s, r: has_ground_fault(s.network, r),
           "Free with a chosen position, Constrained without sigmas or position, or Fixed without a position"),
    _text("chooser", "Chooser", "The person or program that last changed it"),
    _text("date", "Date", "When it was last changed", editable=False),
    *(_best(index, axis) for index, axis in _AXES),
    Column("located_by", "Located by", "text", _located_by,
           "Where its latitude and longitude come from: Adjusted, A priori, or a measure and the shape that it is on",
           needs=Need.POSITIONS),
    Column("nearest", "Nearest", "number", _nearest, "Metres to the nearest other point", digits=1,
           needs=Need.NEAREST),
    *(column for stage in _STAGES for index, axis in _AXES for column in _coordinate(stage, index, axis)),
    _source("position_source", "Position source", "Where its a priori position came from", POSITION_SOURCES),
    _text("position_source_file", "Position source file", "The file that gave that position, such as a basemap"),
    _source("radius_source", "Radius source", "Where its a priori radius came from", RADIUS_SOURCES),
    _text("radius_source_file", "Radius source file", "The file that gave that radius, such as a DEM"),
])
# fmt: on
