"""Save a network over a file that may no longer be the one that was opened."""

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part
from matchtool.formats.networks.files import network_format, save_network
from matchtool.formats.networks.losses import losses
from matchtool.formats.saving import (
    FileChanged,
    Fingerprint,
    backup_path,
    check_outputs,
    conflict_backup_path,
    fingerprint,
    same_file,
)
from matchtool.formats.text import read_head
from matchtool.network import edits
from matchtool.network.health.ground_faults import describe_ground_faults
from matchtool.network.network import Network
from matchtool.network.problems import blocking_problem

WRITTEN_VERSION = 5


class SaveBlocker(Enum):
    NEEDS_REPAIR = auto()
    FILE_CHANGED = auto()
    LOSSES = auto()


@dataclass(frozen=True)
class Blocked:
    """Why a save stopped to ask."""

    blocker: SaveBlocker
    text: str


@dataclass(frozen=True)
class Saved:
    network: Network
    """With the header and form that the file now has."""
    fingerprint: Fingerprint | None
    is_written: bool = True
    """False if the file already was this network."""
    their_version: Path | None = None
    ground_faults: str = ""
    """What jigsaw will lose of its ground control, if anything."""


@dataclass(frozen=True)
class SaveRequest:
    network: Network
    is_modified: bool
    path: Path
    form: str
    opened_path: Path | None
    opened_fingerprint: Fingerprint | None
    """Of that file, when it was last read or written."""
    inputs: Callable[[], Iterable[Path]] = tuple
    """Gives the files that must not be overwritten."""
    overridden: Collection[SaveBlocker] = ()
    named_inputs: Callable[[], Iterable[Path]] = tuple
    """Gives, more quickly, those that are known by name."""


def form_for(path: Path, text_chosen: bool) -> str:
    return "pvl" if text_chosen or path.suffix.lower() == ".pvl" else "binary"


def save(request: SaveRequest, progress: Progress) -> Saved | Blocked:
    network, path = request.network, request.path
    if problem := blocking_problem(network):
        return Blocked(SaveBlocker.NEEDS_REPAIR, f"Not saved: ISIS would refuse this network. {problem.description}.")
    found = fingerprint(path)
    is_own_file = request.opened_path is not None and same_file(path, request.opened_path)
    is_theirs = is_own_file and found not in (request.opened_fingerprint, None)
    if is_theirs and SaveBlocker.FILE_CHANGED not in request.overridden:
        return _file_changed(path)
    is_as_saved = not request.is_modified and (network.format, network.version) == (request.form, WRITTEN_VERSION)
    if is_as_saved and is_own_file and found == request.opened_fingerprint:
        # Writing would only replace the backup with a copy of the file.
        return Saved(network, found, is_written=False, ground_faults=describe_ground_faults(network))
    backup = backup_path(path)
    if is_theirs or (request.opened_path and same_file(backup, request.opened_path)):
        backup = conflict_backup_path(path)
    if not is_own_file:
        could_be_an_images = any(os.path.lexists(each) and not _is_network(each) for each in (path, backup))
        check_outputs([path, backup], request.inputs() if could_be_an_images else request.named_inputs())
    if SaveBlocker.LOSSES not in request.overridden and (lost := losses(network, request.form, part(progress, 0, 0.3))):
        return Blocked(SaveBlocker.LOSSES, f"Not saved yet: {'; '.join(lost)}.")
    header = network.header.replace(modified=edits.now()) if request.is_modified else network.header
    written = replace(network, header=header, format=request.form, version=WRITTEN_VERSION, has_comments=False)
    try:
        made = save_network(written, path, request.form, backup=backup, expected=found, progress=part(progress, 0.3, 1))
    except FileChanged:
        return _file_changed(path)
    return Saved(
        written, made, their_version=backup if is_theirs else None, ground_faults=describe_ground_faults(network)
    )


def _is_network(path: Path) -> bool:
    """Beyond doubt. An image's header can look like the headings of a CSV file."""
    try:
        return path.is_file() and network_format(read_head(path)) in ("binary", "pvl")
    except MatchtoolError:
        return False


def _file_changed(path: Path) -> Blocked:
    return Blocked(
        SaveBlocker.FILE_CHANGED,
        f"Not saved: another program has changed {path.name}. Saving anyway keeps its version as "
        f"{conflict_backup_path(path).name}.",
    )
