"""Write some of a network's points as a network of their own, with the cube list that goes with it."""

import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import counted, some
from matchtool.formats.networks.files import write_network
from matchtool.formats.saving import backup_path, check_outputs, conflict_backup_path, write_text, write_together
from matchtool.network.network import Network
from matchtool.network.numbers import ABSENT, Slots
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.project.note_keeping import only_warning, remember_links, remember_stale
from matchtool.tasks.project.outputs import announce_losses


class Extracted(NamedTuple):
    outcome: str
    warnings: list[str]


def only_points(network: Network, slots: Slots) -> Network:
    records = np.full_like(network.records, ABSENT)
    kept = network.existing(slots)
    records[kept] = network.records[kept]
    return replace(network, records=records)


def list_beside(path: Path) -> Path:
    return path.with_suffix(".lis")


def write_with_list(
    network: Network, catalog: Catalog, path: Path, form: str, inputs: Iterable[Path], progress: Progress = silent
) -> Extracted:
    """The list has every image with a measure, ignored or not. Either both files are written, or neither."""
    if not len(network):
        raise MatchtoolError(f"{path}: not written, because it would have no points")
    names = [catalog.entries[serial].name for serial in network.serials if catalog.image(serial)]
    text = "".join(f"{name}\n" for name in dict.fromkeys(names))
    cube_list = list_beside(path) if names else None
    check_outputs([path, cube_list], inputs)
    warnings: list[str] = []
    announce_losses(network, form, path, warnings.append)
    outcome = f"Wrote {counted(len(network), 'point')} to {path.name}"
    outcome += f", and {counted(len(names), 'image')} to {cube_list.name}." if cube_list else "."
    # The user chose only the network's name, and may not know that a list has the other.
    if cube_list and cube_list.is_file() and not _holds(cube_list, text):
        outcome += f" The list that was there is kept as {_set_aside(cube_list).name}."
    write_together(
        (path, lambda aside: write_network(network, aside, form, progress=progress)),
        (cube_list, lambda aside: write_text(aside, text)),
    )
    if lacking := [serial for serial in network.serials if not catalog.image(serial)]:
        result = "The list is incomplete" if names else "No list was written"
        warnings.append(f"{result}, as there is no file for {counted(len(lacking), 'image')}: {some(lacking)}.")
    with only_warning(warnings.append):
        remember_stale(network, path)
        links = {serial: entry.name for serial, entry in catalog.links.items()}
        remember_links(network, path, links, catalog.cameras.files)
    return Extracted(outcome, warnings)


def _set_aside(path: Path) -> Path:
    """An earlier copy is never replaced, as it may be all that is left of the user's own list."""
    copy = conflict_backup_path(path) if backup_path(path).exists() else backup_path(path)
    with file_errors(copy, "written"):
        shutil.copy2(path, copy)
    return copy


def _holds(path: Path, text: str) -> bool:
    with file_errors(path):
        return path.read_bytes() == text.encode(errors="replace")
