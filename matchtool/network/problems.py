"""What ISIS would refuse in a network, and the repair for each."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.network import scan
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slot
from matchtool.network.point import MEASURE_TYPES, POINT_TYPES, POSITION_SOURCES, RADIUS_SOURCES, Measure, Point


class Problem(NamedTuple):
    slot: Slot | None
    description: str
    repair: str
    blocks_saving: bool = True


class _ProblemKind(NamedTuple):
    bit: int
    description: str
    repair: str
    fix: Callable[[Point], Point]
    blocks_saving: bool = True


def _each_measure(fix: Callable[[Measure], Measure]) -> Callable[[Point], Point]:
    return lambda point: point.replace(measures=[fix(measure) for measure in point.measures])


def _rename_repeats(point: Point) -> Point:
    measures = list(point.measures)
    taken = {measure.serial for measure in measures}
    seen = set()
    for index in sorted(range(len(measures)), key=lambda index: index != point.reference):
        serial = measures[index].serial
        if serial in seen:
            name = next(name for n in count(2) if (name := f"{serial}_{n}") not in taken)
            measures[index] = measures[index].replace(serial=name, ignored=True)
            taken.add(name)
        seen.add(serial)
    return point.replace(measures=measures)


def _fix_covariances(point: Point) -> Point:
    names = ("apriori_covariance", "adjusted_covariance")
    return point.replace(**{name: None for name in names if len(getattr(point, name)) < 6})


def _fix_sources(point: Point) -> Point:
    allowed = {"position_source": POSITION_SOURCES, "radius_source": RADIUS_SOURCES}
    return point.replace(**{name: None for name, names in allowed.items() if getattr(point, name) not in names})


# fmt: off
PROBLEM_KINDS = (
    _ProblemKind(scan.BAD_TYPE, "has no valid type", "Make it Free",
           lambda p: p if p.type in POINT_TYPES else p.replace(type="Free")),
    _ProblemKind(scan.BAD_REFERENCE, "names a reference measure that it does not have",
           "Use the first measure not ignored", lambda p: p.replace(explicit_reference=None)),
    _ProblemKind(scan.BAD_COVARIANCE, "has a covariance of under six terms", "Remove that covariance",
           _fix_covariances),
    _ProblemKind(scan.BAD_SOURCE, "has an a priori source that is not allowed", "Clear that source", _fix_sources),
    _ProblemKind(scan.BAD_MEASURE, "has a measure without a serial number or valid type", "Use Unknown, or Candidate",
           _each_measure(lambda m: m.replace(serial=m.serial or "Unknown",
               type=m.type if m.type in MEASURE_TYPES else "Candidate"))),
    _ProblemKind(scan.REPEATED_SERIAL, "has two measures with one serial number", "Number the repeats and ignore them",
           _rename_repeats),
    _ProblemKind(scan.HALF_POSITION, "has a measure with only one of sample and line",
           "Clear the position and ignore the measure",
           _each_measure(lambda m: m if m.has("sample") == m.has("line") else m.replace(sample=None, line=None,
               ignored=True))),
    _ProblemKind(scan.BAD_LOG, "has a log entry without a kind or value", "Remove that entry",
           _each_measure(lambda m: m.replace(log=[entry for entry in m.log if entry.kind and entry.has("value")]))),
    _ProblemKind(scan.UNKNOWN_LOG, "has a log entry of a kind that ISIS 8 does not know", "Remove that entry",
           _each_measure(lambda m: m.replace(log=[entry for entry in m.log if entry.kind in range(1, 9)])), False),
    _ProblemKind(scan.FOREIGN_KEYWORD, "has a measure with an unknown or repeated keyword", "Remove that keyword",
           _each_measure(lambda m: m.replace(foreign=None)), False),
)
# fmt: on


def find_problems(network: Network, most: int | None = None) -> list[Problem]:
    return list(islice(_problems(network), most))


def blocking_problem(network: Network) -> Problem | None:
    return next((problem for problem in _problems(network, only_blocking=True)), None)


def need_sound(network: Network, source: object) -> Network:
    """For a command that would only find out when it came to write."""
    if problem := blocking_problem(network):
        raise MatchtoolError(f"{source}: {problem.description}. `matchtool convert --repair` mends it.")
    return network


def repair(network: Network) -> Swap:
    """The edit that mends every point. It overrides a lock only where the file could not be saved otherwise."""
    faults = network.store.points["faults"][network.live_records]
    changed: dict[Slot, Point] = {}
    for slot, bits in zip(network.slots[faults != 0].tolist(), faults[faults != 0].tolist(), strict=True):
        point = network.point(slot)
        for kind in PROBLEM_KINDS:
            # An earlier fix may make a repeated serial number.
            if bits & kind.bit or kind.bit == scan.REPEATED_SERIAL:
                fixed = kind.fix(point)
                point = fixed if kind.blocks_saving else _sparing_locks(point, fixed)
        changed[slot] = point
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(2))
    misnamed = _misnamed(network)
    taken = set(network.store.ids(network.live_records)) if misnamed else set()
    for slot in misnamed:
        point = changed.get(slot) or network.point(slot)
        stem = point.id or "unnamed"
        changed[slot] = point.replace(id=next(name for n in numbers[stem] if (name := f"{stem}_{n}") not in taken))
        taken.add(changed[slot].id)
    return network.swap(changed)


def _sparing_locks(point: Point, fixed: Point) -> Point:
    if point.locked:
        return point
    pairs = zip(point.measures, fixed.measures, strict=True)
    return fixed.replace(measures=[old if old.locked else new for old, new in pairs])


def _problems(network: Network, only_blocking: bool = False) -> Iterator[Problem]:
    for damage in network.damage:
        yield Problem(None, damage, "Keep what could be read")
    for slot in _misnamed(network):
        name = network.point(slot).id
        yield Problem(slot, f"The id {name} is repeated" if name else f"Point number {slot + 1} has no id", "Number it")
    faults = network.store.points["faults"][network.live_records]
    for kind in PROBLEM_KINDS:
        if kind.blocks_saving or not only_blocking:
            for slot in network.slots[faults & kind.bit != 0].tolist():
                yield Problem(
                    slot, f"Point {network.point(slot).id} {kind.description}", kind.repair, kind.blocks_saving
                )


def _misnamed(network: Network) -> list[Slot]:
    """Slots without an id, or with the id of an earlier point."""
    hashes = network.store.points["id_hash"][network.live_records]
    ordered = np.sort(hashes)
    unnamed = network.store.points["faults"][network.live_records] & scan.NO_ID != 0
    suspects = np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]]) | unnamed
    seen = {""}
    found = []
    for slot in network.slots[suspects].tolist():
        name = network.point(slot).id
        if name in seen:
            found.append(slot)
        seen.add(name)
    return found
