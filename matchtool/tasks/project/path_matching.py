"""Pair serial numbers that are file names or paths with files. The longest shared ending of a path decides."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath
from typing import NamedTuple

Parts = tuple[str, ...]


class PathMatch(NamedTuple):
    names: list[str]
    """The images that fit the serial number best."""
    rivals: list[str]
    """The serial numbers, this one among them, that fit those images equally well. Empty if there is no other."""


def match_paths(serials: Iterable[str], paths: Mapping[str, Iterable[str]]) -> dict[str, PathMatch]:
    """`paths` has each image's paths by its name. An image that fits one serial number better is given to no other."""
    waiting = {serial: _parts(serial) for serial in serials}
    if not waiting:
        return {}
    by_ending = _by_ending(paths)
    matches: dict[str, PathMatch] = {}
    taken: set[str] = set()
    for length in range(max(map(len, by_ending), default=0), 0, -1):
        claims = defaultdict(list)
        for serial, parts in waiting.items():
            if serial not in matches and _may_match(parts, length):
                claims[parts[-length:]].append(serial)
        for ending, claimants in claims.items():
            names = [name for name in by_ending.get(ending, ()) if name not in taken]
            whole = [serial for serial in claimants if waiting[serial] == ending]
            # Once folders have told such files apart, what is left over is from a folder that nothing asks for.
            if names and (whole or len(names) == len(by_ending[ending])):
                rivals = claimants if len(claimants) > 1 and not whole else []
                matches |= dict.fromkeys(whole or claimants, PathMatch(names, rivals))
                taken.update(names)
    return matches


def _by_ending(paths: Mapping[str, Iterable[str]]) -> dict[Parts, list[str]]:
    by_ending = defaultdict(list)
    for name, spellings in paths.items():
        endings = {parts[start:] for parts in map(_parts, set(spellings)) for start in range(len(parts))}
        for ending in endings:
            by_ending[ending].append(name)
    return by_ending


def _parts(path: str) -> Parts:
    """Either kind of slash separates, since the network may come from another system."""
    parts: list[str] = []
    for part in PureWindowsPath(path).parts:
        if part == "..":
            del parts[-1:]
        else:
            parts.append(part)
    return tuple(parts)


def _may_match(parts: Parts, length: int) -> bool:
    """A camera's serial number has slashes too, so its last part alone counts only if that looks like a file's name."""
    if length == 1 and len(parts) > 1:
        return bool(re.search(r"\.[A-Za-z]\w+$", parts[-1]))
    return length <= len(parts)
