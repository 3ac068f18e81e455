"""The table of measures."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from matchtool.base.arrays import BLOCK, Array, blocks, looked_up
from matchtool.base.errors import Refused
from matchtool.network import edits, locks, scan
from matchtool.network.image_facts import outside
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids, slots_of_ids
from matchtool.network.network import Swap
from matchtool.network.numbers import MeasureIds, Rows, Slots
from matchtool.network.point import MEASURE_TYPES, Log, Measure, Point
from matchtool.network.statuses import GRADES, STATUS_CHOICES
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import MeasureValues, Need
from matchtool.network.tables.live_columns import LIVE_MEASURE_COLUMNS
from matchtool.network.tables.sights import FIGURES, no_sights
from matchtool.network.texts import Texts

REFERENCE_KINDS = ("", "implied", "explicit")
Values = Callable[[TableContext, Array], Any]


class MeasureTable(Table):
    """Its keys are measure ids."""

    name = "measures"

    def keys(self, context: TableContext, slots: Slots | None = None) -> MeasureIds:
        network = context.network
        records = network.live_records if slots is None else network.records[network.existing(slots)]
        keys, count = np.empty(int(network.measure_counts(records).sum()), np.int64), 0
        for block in blocks(len(records), BLOCK // 8):
            ids = ids_of_rows(network, network.rows_in(records[block]))
            keys[count : count + len(ids)] = ids
            count += len(ids)
        return cast(MeasureIds, keys)

    def rows(self, context: TableContext, keys: MeasureIds) -> Rows:
        return rows_of_ids(context.network, keys)

    def slots(self, keys: MeasureIds) -> Slots:
        return slots_of_ids(keys)

    def is_reshaped(self, context: TableContext, swap: Swap) -> bool:
        return swap.adds_or_deletes or bool(context.network.differ_in_images(swap.old, swap.new).any())


def _stored(name: str) -> Values:
    return lambda context, rows: context.store.measures[name][rows]


def _flag(bit: int) -> Values:
    return lambda context, rows: context.store.measures["flags"][rows] & bit > 0


def _number(name: str) -> Values:
    return lambda context, rows: context.store.numbers(context.store.measures, rows, Measure.fields[name].number)[:, 0]


def _logged(kind: Log) -> Values:
    return lambda context, rows: context.store.numbers(context.store.measures, rows, 0, int(kind))[:, 0]


def _text(name: str) -> Values:
    return lambda context, rows: context.store.texts(context.store.measures, rows, Measure.fields[name].number)


def _shift(axis: str) -> Values:
    return lambda context, rows: context.store.measures[axis][rows] - _number(f"apriori_{axis}")(context, rows)


def _set(name: str) -> Callable[[Point, int, Any], Point]:
    return lambda point, index, value: edits.set_measure(point, index, **{name: value})


def _move(axis: int) -> Callable[[Point, int, Any], Point]:
    def move(point: Point, index: int, value: float | None) -> Point:
        if value is None:
            raise Refused("A measure's position cannot be left empty.")
        position = point.measures[index].position
        if position is None:
            raise Refused("This measure has no position yet. Double-click its place in the image, or use Find.")
        sample, line = position
        return edits.move(point, index, (sample, value) if axis else (value, line))

    return move


def _point_ids(context: TableContext, rows: Rows) -> Texts:
    records = context.store.measures["record"][rows]
    starts = np.diff(records, prepend=-1) != 0
    texts = context.store.texts(context.store.points, records[starts], Point.id.number)
    return Texts(texts.codes[np.cumsum(starts) - 1], texts.labels)


def _locked(context: TableContext, rows: Rows) -> Array:
    return locks.are_locked(context.network, rows)


def _lock(point: Point, index: int, locked: bool) -> Point:
    if not locked and not point.measures[index].locked and locks.is_locked(point, index):
        raise Refused(f"This reference is locked because point {point.id} is. Unlock the point.")
    return edits.set_measure(point, index, locked=locked)


def _reference(context: TableContext, rows: Rows) -> Texts:
    return reference_kinds(context.network.is_reference(rows), _flag(scan.EXPLICIT)(context, rows))


def reference_kinds(is_reference: Array, is_explicit: Array) -> Texts:
    codes = np.zeros(len(is_reference), int)
    codes[is_reference] = REFERENCE_KINDS.index("implied")
    codes[is_explicit] = REFERENCE_KINDS.index("explicit")
    return Texts.named(codes, REFERENCE_KINDS)


def _by_row(context: TableContext, result: MeasureValues | None, rows: Rows, absent: Any) -> Array:
    is_usable = result is not None and result.network.store is context.store
    return looked_up(result.values if result and is_usable else np.empty(0), rows, absent)


def prediction_error(context: TableContext, rows: Rows) -> Array:
    return _by_row(context, context.derived.prediction_errors, rows, np.nan)


def on_special(context: TableContext, rows: Rows) -> Array:
    return _by_row(context, context.derived.special, rows, False)


def _sighted(name: str) -> Values:
    def values(context: TableContext, rows: Rows) -> Array:
        sights = context.derived.measure_sights
        return sights.read(name, context.network, rows) if sights else no_sights(len(rows))[name]

    return values


def _shape(context: TableContext, rows: Rows) -> Texts:
    sights = context.derived.measure_sights
    shapes = sights.shapes if sights else {}
    own = context.image_texts(context.network.images_of(rows), lambda serial: shapes.get(serial, ""))
    codes = np.where(_sighted("is_on_dem")(context, rows), own.codes + 2, 1)
    codes[np.isnan(_sighted("latitude")(context, rows))] = 0
    return Texts(codes, np.append([b"", b"the ellipsoid"], own.labels))


def _outside(context: TableContext, rows: Rows) -> Array:
    return outside(context.network, context.images, rows)


def _picked(context: TableContext, rows: Rows) -> Array:
    return np.isin(ids_of_rows(context.network, rows), context.marks.picked)


def _moved(context: TableContext, rows: Rows) -> Array:
    return np.where(context.network.is_reference(rows), np.nan, context.store.measures["shift"][rows])


def grades(context: TableContext, rows: Rows) -> Array:
    return context.marks.statuses.read("grade", context.network, rows).astype(int)


def _reason(context: TableContext, rows: Rows) -> Texts:
    statuses = context.marks.statuses
    return Texts.named(statuses.read("reason", context.network, rows).astype(int), statuses.reasons)


def _editable_number(name: str, title: str, help: str) -> Column:
    return Column(name, title, "number", _number(name), help, edit=_set(name))


# fmt: off
MEASURES = MeasureTable([
    Column("point", "Point", "text", _point_ids, "The id of the measure's point", True),
    Column("image", "Image", "text", lambda s,
           rows: s.image_texts(s.store.measures["image"][rows], lambda serial: s.facts(serial).name),
           "The image's file name, or its serial number when no file is known", True, uses_images=True),
    Column("serial", "Serial number", "text", lambda s, rows: s.image_texts(s.store.measures["image"][rows], str),
           "The name by which ISIS and the network know its image"),
    Column("reference", "Reference", "text", _reference,
           "explicit: chosen by someone. implied: the first measure that is not ignored", True),
    Column("type", "Type", "text", lambda s, rows: Texts.named(s.store.measures["type"][rows], MEASURE_TYPES),
           "A Candidate is only predicted, a Manual one was placed by hand, and the others were registered",
           shown=True, choices=MEASURE_TYPES, edit=_set("type")),
    Column("status", "Status", "text", lambda s, rows: Texts.named(grades(s, rows), GRADES),
           "How it last fared in registration: good, doubtful, failed, or accepted by you", True,
           choices=STATUS_CHOICES, needs=Need.STATUSES, is_ranked=True),
    Column("residual", "Residual", "number", _stored("residual"),
           "Its magnitude in pixels, from the last bundle adjustment", True),
    *LIVE_MEASURE_COLUMNS,
    Column("fit", "Fit", "number", _stored("fit"),
           "The goodness of fit that was recorded. A star marks one over 1, which is no correlation", True, 3),
    Column("moved", "Moved", "number", _moved,
           "Pixels from the a priori position. A reference is not registered, so it has none", True),
    Column("ignored", "Ignored", "flag", _flag(scan.IGNORED), "It stays in the file, but adjustments leave it out",
           shown=True, edit=_set("ignored")),
    Column("locked", "Locked", "flag", _locked, "Locked itself, or as the reference of a locked point", True,
           edit=_lock),
    Column("sample", "Sample", "number", _stored("sample"), "Its column in the image. The first pixel's centre is 1",
           shown=True, edit=_move(0)),
    Column("line", "Line", "number", _stored("line"), "Its row in the image. The first pixel's centre is 1",
           shown=True, edit=_move(1)),
    Column("reason", "Reason", "text", _reason, "Why its last registration was doubtful or failed",
           needs=Need.STATUSES),
    Column("suspect", "Suspect", "number", prediction_error, "Pixels from where the neighbouring points predict it",
           needs=Need.PREDICTION_ERRORS),
    Column("stale", "Stale", "flag", _flag(scan.STALE),
           "Moved since its residual was computed"),
    Column("outside", "Outside", "flag", _outside, "It lies beyond the edge of its image", uses_images=True),
    Column("special", "On special", "flag", on_special, "It lies on a special pixel", needs=Need.SPECIAL,
           uses_images=True),
    Column("picked", "Picked", "flag", _picked, "Among the measures last picked in a plot or finding",
           needs=Need.PICKED),
    Column("rejected", "Rejected", "flag", _flag(scan.REJECTED), "Rejected by jigsaw", edit=_set("rejected")),
    Column("sample_residual", "Sample residual", "number", _number("sample_residual"),
           "The part of its residual that is along the samples, in pixels"),
    Column("line_residual", "Line residual", "number", _number("line_residual"),
           "The part of its residual that is along the lines, in pixels"),
    Column("shift", "Shift", "number", _stored("shift"),
           "Pixels from the a priori position, for a reference too"),
    Column("sample_shift", "Sample shift", "number", _shift("sample"), "Its sample minus its a priori sample"),
    Column("line_shift", "Line shift", "number", _shift("line"), "Its line minus its a priori line"),
    _editable_number("apriori_sample", "A priori sample", "Its sample before it was registered"),
    _editable_number("apriori_line", "A priori line", "Its line before it was registered"),
    _editable_number("sample_sigma", "Sample sigma", "The uncertainty recorded for its sample, in pixels"),
    _editable_number("line_sigma", "Line sigma", "The uncertainty recorded for its line, in pixels"),
    _editable_number("diameter", "Diameter", "A crater's diameter in pixels"),
    Column("minimum_z_score", "Minimum z-score", "number", _logged(Log.MinimumPixelZScore),
           "Standard deviations from the pattern chip's mean to its darkest pixel"),
    Column("maximum_z_score", "Maximum z-score", "number", _logged(Log.MaximumPixelZScore),
           "Standard deviations from the pattern chip's mean to its brightest pixel"),
    Column("eccentricity", "Eccentricity", "number", _logged(Log.Obsolete_Eccentricity),
           "How elongated the peak of the fit chip was, which only old versions of ISIS logged"),
    *(Column(name, name.title(), "number", _sighted(name), help, digits=digits, needs=Need.MEASURE_SIGHTS,
             uses_images=True) for name, (help, digits) in FIGURES.items()),
    Column("shape", "Shape", "text", _shape, "The surface that its latitude and longitude are on",
           needs=Need.MEASURE_SIGHTS, uses_images=True),
    Column("chooser", "Chooser", "text", _text("chooser"), "The person or program that last changed it",
           edit=_set("chooser")),
    Column("date", "Date", "text", _text("date"), "When it was last changed"),
])
# fmt: on
