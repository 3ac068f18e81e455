"""Say how two versions of a point, or two networks, differ."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import TypeVar

from matchtool.network.network import Network
from matchtool.network.point import LOG_NAMES, Header, Measure, Point
from matchtool.network.record import Record

STAMPS = ("chooser", "date")
T = TypeVar("T")


def describe_change(
    old: Point | None, new: Point | None, name_of: Callable[[str], str] = str, stamps: bool = True
) -> list[str]:
    if old is None or new is None:
        return ["added" if old is None else "deleted"]
    lines = list(_fields(old, new, stamps))
    if (before := _explicit_reference(old, name_of)) != (after := _explicit_reference(new, name_of)):
        lines.append(f"reference {before} -> {after}")
    remaining = _by_name(enumerate(measure.serial for measure in old.measures))
    for measure in new.measures:
        same = remaining[measure.serial]
        changes = list(_measure(old.measures[same.popleft()], measure, stamps)) if same else ["added"]
        if changes:
            lines.append(f"{name_of(measure.serial)}: {', '.join(changes)}")
    lines += [f"{name_of(serial)}: deleted" for serial, left in remaining.items() for _ in left]
    if not lines and [measure.serial for measure in old.measures] != [measure.serial for measure in new.measures]:
        lines.append("measures in another order")
    return lines


def differences(old: Network, new: Network, stamps: bool = True) -> Iterator[tuple[str, list[str]]]:
    """Points are paired by id, whatever their order. The header comes first, under no id."""
    if lines := [
        line for line in _fields(old.header, new.header, True) if stamps or not line.startswith(Header.modified.keyword)
    ]:
        yield "", lines
    ids = [network.store.ids(network.live_records) for network in (old, new)]
    remaining = _by_name(zip(old.live_records.tolist(), ids[0], strict=True))
    for record, name in zip(new.live_records.tolist(), ids[1], strict=True):
        before = remaining[name].popleft() if remaining[name] else None
        if before is None or old.store.data(before) != new.store.data(record):
            point = None if before is None else old.store.point(before)
            if lines := describe_change(point, new.store.point(record), stamps=stamps):
                yield name, lines
    yield from ((name, ["deleted"]) for name, left in remaining.items() for _ in left)


def _by_name(pairs: Iterator[tuple[T, str]]) -> dict[str, deque[T]]:
    grouped: dict[str, deque[T]] = defaultdict(deque)
    for number, name in pairs:
        grouped[name].append(number)
    return grouped


def _explicit_reference(point: Point, name_of: Callable[[str], str]) -> str:
    index = point.explicit_reference
    if index is None:
        return "implied"
    if 0 <= index < len(point.measures):
        return name_of(point.measures[index].serial)
    return f"number {index}"


def _measure(old: Measure, new: Measure, stamps: bool) -> Iterator[str]:
    yield from _fields(old, new, stamps)
    for kind in sorted({entry.kind or 0 for entry in (*old.log, *new.log)}):
        yield from _line(LOG_NAMES.get(kind, f"log {kind}"), old.logged(kind), new.logged(kind))


def _fields(old: Record, new: Record, stamps: bool) -> Iterator[str]:
    for name, field in old.fields.items():
        if field.keyword and (stamps or name not in STAMPS):
            yield from _line(field.keyword, getattr(old, name), getattr(new, name))
    keywords = [{keyword.name: keyword.value for keyword in getattr(record, "foreign", ())} for record in (old, new)]
    for name in keywords[0] | keywords[1]:
        yield from _line(name, keywords[0].get(name), keywords[1].get(name))
    if old.unknown_fields() != new.unknown_fields():
        yield "unknown fields differ"


def _line(name: str, old: object, new: object) -> Iterator[str]:
    if repr(old) != repr(new) and old != new:
        short = [_shown(value, 7) for value in (old, new)]
        yield f"{name} {' -> '.join(short if short[0] != short[1] else [_shown(value, 17) for value in (old, new)])}"


def _shown(value: object, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "unset" if value in (None, "", ()) else str(value)
