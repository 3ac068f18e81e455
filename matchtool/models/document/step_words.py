"""Says what a step did, from its title and the points that it really changed."""

import re
from collections.abc import Callable

from matchtool.base.wording import counted
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slot
from matchtool.network.point import Point

MOST_NAMED = 3
_REGULAR = (
    "Accept Add Change Constrain Delete Fill Ignore Import Lock Mark Merge Move Place Record Register Remove Rename "
    "Repair Restore Revert Unlock Use"
)
_PAST = {verb: f"{verb.removesuffix('e')}ed" for verb in _REGULAR.split()} | {
    "Apply": "Applied",
    "Build": "Built",
    "Carry": "Carried",
    "Choose": "Chose",
    "Find": "Ran Find",
    "Make": "Made",
    "New": "Made a new",
    "Set": "Set",
    "Take": "Took",
}


def described(title: str, network: Network, swap: Swap, name_of: Callable[[str], str]) -> str:
    """The title, with the names of a few points or the count of many."""
    count = len(swap.slots)
    if count == 0 or count > MOST_NAMED:
        is_counted = count == 0 or re.search(r"\b\d[\d,]* (point|measure)", title)
        if is_counted:
            return title
        verb, _, rest = title.partition(" ")
        return f"{verb} {counted(count, 'point')}" if rest == "points" else f"{title} ({counted(count, 'point')})"
    pairs = zip(swap.old.tolist(), swap.new.tolist(), strict=True)
    names = [network.point_in(new if new >= 0 else old).id for old, new in pairs]
    if all(f" {name} " in f"{title} " for name in names):
        return title
    if count == 1:
        serials = _changed_serials(*_versions(network, swap))
        if " 1 point " in f"{title} ":
            return title.replace("1 point", names[0])
        if " 1 measure " in f"{title} " and len(serials) == 1:
            return title.replace("1 measure", f"the measure of {names[0]} on {name_of(serials[0])}")
    return f"{title} ({', '.join(names)})"


def side_effect(title: str, network: Network, swap: Swap, name_of: Callable[[str], str]) -> str:
    """A sentence on a point's new reference, which ignoring or deleting a measure can bring about unasked."""
    if len(swap.slots) != 1:
        return ""
    before, after = (_reference(point) for point in _versions(network, swap))
    if not (before and after) or after == before:
        return ""
    if title.startswith("Set the reference"):
        return f"It was on {name_of(before)}."
    return f"Its reference is now {name_of(after)}, not {name_of(before)}."


def with_file_names(refusal: str, network: Network, slot: Slot, name_of: Callable[[str], str]) -> str:
    """The editing rules know images only by serial number, where the window names their files."""
    for measure in network.point(slot).measures if network.holds(slot) else ():
        name = name_of(measure.serial)
        for ending in " .,":
            refusal = refusal.replace(f" on {measure.serial}{ending}", f" on {name}{ending}")
    return refusal


def in_the_past(title: str) -> str:
    verb, _, rest = title.partition(" ")
    return f"{_PAST[verb]} {rest}".rstrip() if verb in _PAST else f"Done: {title}"


def _versions(network: Network, swap: Swap) -> tuple[Point | None, Point | None]:
    old, new = (network.point_in(records[0]) if records[0] >= 0 else None for records in (swap.old, swap.new))
    return old, new


def _changed_serials(old: Point | None, new: Point | None) -> list[str]:
    before, after = ({each.serial: each for each in point.measures} if point else {} for point in (old, new))
    return [serial for serial in before | after if before.get(serial) != after.get(serial)]


def _reference(point: Point | None) -> str | None:
    return point.measures[point.reference].serial if point and point.reference is not None else None
