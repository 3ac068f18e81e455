"""Edits, as pure functions from point to point. They refuse what `locks` forbids, and keep the reference."""

import getpass
import math
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from matchtool.base.arrays import Position
from matchtool.base.errors import Refused
from matchtool.base.wording import some
from matchtool.engine.result import Result
from matchtool.network.locks import is_locked
from matchtool.network.point import Header, Log, Measure, MeasureType, Point, PointType

REGISTRATION_LOGS = (Log.GoodnessOfFit, Log.MinimumPixelZScore, Log.MaximumPixelZScore)
_FREE_OF_LOCKS = {"locked", "rejected", "sample_residual", "line_residual", "log"}
_UNSTAMPED = {"locked", "log", "chooser", "date"}


@cache
def login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "matchtool"


def chooser_name(relayed_from: str | None, name: str = "") -> str:
    """ISIS has no field for the measure that a registration was relayed from, so the chooser's name records it."""
    return (name or login()) + ("" if relayed_from is None else f" via {relayed_from}")


def now() -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S")


def is_unlocking(old: Point, new: Point | None) -> bool:
    """Whether taking the point's lock off is all that has been done."""
    return new is not None and new.replace(locked=False) == old.replace(locked=False)


def locked_point_message(point: Point) -> str:
    return f"Point {point.id} is locked. Unlock it first."


def need_unlocked_point(point: Point) -> None:
    if point.locked:
        raise Refused(locked_point_message(point))


def need_unlocked(point: Point, index: int) -> None:
    if point.measures[index].locked:
        raise Refused(f"The measure of {point.id} on {point.measures[index].serial} is locked. Unlock it first.")
    if is_locked(point, index):
        raise Refused(f"Point {point.id} is locked, and so is its reference measure. Unlock the point first.")


def _differing(record: Point | Measure, values: dict[str, Any]) -> dict[str, Any]:
    if any(isinstance(value, float) and not math.isfinite(value) for value in values.values()):
        raise Refused("A value must be a finite number.")
    return {name: value for name, value in values.items() if getattr(record, name) != value}


def set_point(point: Point, **values: Any) -> Point:
    """Change fields of the point itself."""
    changes = _differing(point, values)
    if not changes:
        return point
    if changes.keys() - _FREE_OF_LOCKS:
        need_unlocked_point(point)
    if "id" in changes and not changes["id"].strip():
        raise Refused("A point needs an id.")
    return point.replace(**stamped(changes))


def stamped(changes: dict[str, Any]) -> dict[str, Any]:
    """Changes to a point's fields, with the time if they call for it."""
    return ({"date": now()} if changes.keys() - _UNSTAMPED else {}) | changes


def set_measure(point: Point, index: int, **values: Any) -> Point:
    """Change fields of one measure, stamping it with the user and the time."""
    measure = point.measures[index]
    changes = _differing(measure, values)
    if not changes:
        return point
    if changes.keys() - _FREE_OF_LOCKS:
        need_unlocked(point, index)
    if changes.keys() - _UNSTAMPED and not is_locked(point, index):
        changes = {"chooser": login(), "date": now()} | values
    edited = point.with_measure(index, measure.replace(**changes))
    # Ignoring never moves the reference, but ISIS would pick another on loading unless it is made explicit.
    if "ignored" in changes and edited.reference != point.reference:
        return edited.replace(explicit_reference=point.reference)
    return edited


def move(point: Point, index: int, to: Position, kind: MeasureType = MeasureType.MANUAL) -> Point:
    """Place a measure by hand, or as a Candidate by prediction."""
    measure = point.measures[index]
    if measure.position == to:
        return point
    log = measure.log_with(dict.fromkeys(REGISTRATION_LOGS))
    return set_measure(point, index, sample=to[0], line=to[1], type=kind, log=log)


def place(point: Point, serial: str, at: Position, kind: MeasureType) -> Point:
    """Move the point's measure on an image, or give it one there."""
    index = point.index_of(serial)
    return add_measures(point, [new_measure(serial, at, kind)]) if index is None else move(point, index, at, kind)


def record_registration(
    point: Point, index: int, to: Position, fit: float | None, z_scores: tuple[float, float] | None, **values: Any
) -> Point:
    """Record a registration as qnet does: the position before it becomes the a priori one."""
    need_unlocked(point, index)
    return set_measure(point, index, **registration_fields(point.measures[index], to, fit, z_scores) | values)


def record_registrations(point: Point, fields: Mapping[int, dict[str, Any]]) -> Point:
    """Give measures their `registration_fields` and chooser, by index, encoding the point only once."""
    measures, date = list(point.measures), now()
    for index, values in fields.items():
        need_unlocked(point, index)
        measures[index] = measures[index].replace(date=date, **values)
    return point.with_all_measures(tuple(measures))


def registration_fields(
    measure: Measure, to: Position, fit: float | None, z_scores: tuple[float, float] | None
) -> dict[str, Any]:
    log = measure.log_with(dict(zip(REGISTRATION_LOGS, (fit, *(z_scores or (None, None))), strict=True)))
    before = {"apriori_sample": measure.sample, "apriori_line": measure.line}
    return before | {"sample": to[0], "line": to[1], "type": MeasureType.SUB_PIXEL, "log": log}


def record_result(point: Point, index: int, result: Result, relayed_from: str | None = None) -> Point:
    if not result.succeeded or result.position is None:
        raise Refused(f"Not registered. {result.verdict}")
    return record_registration(
        point, index, result.position, result.goodness_of_fit, result.z_scores, chooser=chooser_name(relayed_from)
    )


def set_reference(point: Point, index: int, network_id: str = "") -> Point:
    if point.explicit_reference == index:
        return point
    need_unlocked_point(point)
    if network_id == "Coreg" and index != point.reference:
        raise Refused("In a network made by coreg the reference is the MATCH image, and cannot be changed.")
    return point.replace(explicit_reference=index)


def with_usable_reference(point: Point, network_id: str = "") -> Point:
    """An ignored reference gives way to the first measure that is not ignored, where that is allowed."""
    usable = [index for index, measure in enumerate(point.measures) if not measure.ignored]
    if usable and point.reference not in usable:
        with suppress(Refused):
            return set_reference(point, usable[0], network_id)
    return point


def new_header(network_id: str, target: str) -> Header:
    return Header(network_id=network_id, target=target, description="", user=login(), created=now(), modified=now())


def new_measure(serial: str, at: Position, kind: MeasureType) -> Measure:
    return Measure(serial=serial, type=kind, sample=at[0], line=at[1], chooser=login(), date=now())


def new_point(point_id: str, measures: Iterable[Measure]) -> Point:
    """A Free point whose first measure is the explicit reference."""
    point = add_measures(Point(id=point_id, type=PointType.FREE, chooser=login(), date=now()), measures)
    return point.replace(explicit_reference=0 if point.measures else None)


def add_measures(point: Point, added: Iterable[Measure]) -> Point:
    measures = list(point.measures)
    serials = {measure.serial for measure in point.measures}
    for measure in added:
        if measure.serial in serials:
            raise Refused(f"Point {point.id} already has a measure on {measure.serial}.")
        serials.add(measure.serial)
        measures.append(measure)
    if len(measures) == len(point.measures):
        return point
    edited = _with_measures(point, measures)
    if point.locked and point.measures and edited.reference != point.reference:
        return edited.replace(explicit_reference=point.reference)
    return edited


def delete_measures(point: Point, indices: Collection[int]) -> Point:
    for index in indices:
        need_unlocked(point, index)
    kept = [index for index in range(len(point.measures)) if index not in indices]
    reference = kept.index(point.explicit_reference) if point.explicit_reference in kept else None
    return _with_measures(point, [point.measures[index] for index in kept]).replace(explicit_reference=reference)


def delete_point(point: Point) -> None:
    """Like cneteditor, and unlike ISIS's library, this does not take a locked measure with it."""
    need_unlocked_point(point)
    for index in range(len(point.measures)):
        need_unlocked(point, index)


def merge(kept: Point, absorbed: Point) -> tuple[Point, list[str]]:
    """Move the measures of `absorbed` into `kept`. Also returns the images that both had, where `kept` wins."""
    need_unlocked_point(kept)
    need_unlocked_point(absorbed)
    if kept.ignored != absorbed.ignored:
        ignored, used = (kept, absorbed) if kept.ignored else (absorbed, kept)
        raise Refused(f"Point {ignored.id} is ignored and {used.id} is not. Restore it, or ignore both, first.")
    shared = [measure for measure in absorbed.measures if kept.index_of(measure.serial) is not None]
    if locked := [measure.serial for measure in shared if measure.locked]:
        raise Refused(f"Merging would drop the locked measure of {absorbed.id} on {some(locked)}. Unlock it first.")
    if absorbed.type != PointType.FREE:
        remedy = "Merge into that point instead" if kept.type == PointType.FREE else "Make one of them Free first"
        raise Refused(f"Merging would drop the ground position of {absorbed.id}. {remedy}.")
    moved = [measure for measure in absorbed.measures if measure not in shared]
    return add_measures(kept, moved), [measure.serial for measure in shared]


def _with_measures(point: Point, measures: list[Measure]) -> Point:
    return point.replace(measures=measures, **({} if point.locked else {"date": now()}))
