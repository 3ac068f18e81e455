"""Taking images out of a network, by a list of those to remove or of those to keep."""

import os
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from matchtool.base.arrays import sorted_set
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent
from matchtool.base.wording import counted, shortened, some
from matchtool.formats.images.lists import list_entries, readings_of
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.network.point import Point, PointType
from matchtool.tasks.editing.bulk import Reported, edit_slots
from matchtool.tasks.project.catalog import Catalog, match_images, open_listed


@dataclass(frozen=True)
class DropRules:
    keeps_listed: bool = False
    """Whether the list names the images that stay."""
    ignores: bool = False
    """Whether measures and points are ignored, and not deleted."""
    spares_points: bool = False
    """Whether a Free point that is left with one measure in use stays."""


@dataclass(frozen=True, kw_only=True)
class Dropped(Reported):
    measure_count: int
    """Of those on the images that were taken out."""
    warning: str


def drop_listed_images(
    network: Network,
    catalog: Catalog,
    sources: Sequence[str],
    rules: DropRules,
    progress: Progress = silent,
    whole: Network | None = None,
) -> Dropped:
    """A point that a lock holds is left whole. One that loses its reference gets its first measure in use.

    If `network` is part of a `whole` one, the list may name any image of that.
    """
    listed, strangers = listed_serials(network if whole is None else whole, catalog, sources, part(progress, 0, 0.3))
    if not listed:
        raise Refused(f"{some(sources) or 'The list'} names none of the network's images, so nothing was changed.")
    serials = set(network.serials) - listed if rules.keeps_listed else set(network.serials) & listed
    rows = network.measure_rows
    rows = rows[np.isin(network.images_of(rows), [network.image_number(serial) for serial in serials])]
    if rules.ignores:
        rows = rows[~network.measure_ignored(rows)]
    ended: list[Slot] = []
    referenced: list[Slot] = []
    grounded: list[str] = []

    def edit(slot: Slot, point: Point) -> Point | None:
        left = _without(point, serials, rules.ignores)
        if _is_spent(left, rules) and not (rules.ignores and left.ignored):
            ended.append(slot)
            if point.type != PointType.FREE:
                grounded.append(point.id)
            return edits.set_point(left, ignored=True) if rules.ignores else None
        in_use = [index for index, measure in enumerate(left.measures) if not measure.ignored]
        if in_use and point.measures[point.reference or 0].serial in serials:
            referenced.append(slot)
            return edits.set_reference(left, in_use[0])
        return left

    edited = edit_slots(network, sorted_set(network.slots_of(rows)), edit, part(progress, 0.3, 1))
    rows = rows[np.isin(network.slots_of(rows), edited.swap.slots)]
    verb, done = ("Ignore", "Ignored") if rules.ignores else ("Remove", "Deleted")
    images = counted(len(network.serials_among(rows)), "image")
    outcome = f"{done} {counted(len(rows), 'measure')} on {images}"
    outcome += f", and {counted(len(ended), 'point')} that had too few left." if ended else "."
    if grounded:
        outcome += f" That includes {counted(len(grounded), 'ground point')}: {some(grounded)}."
    if referenced:
        outcome += f" {counted(len(referenced), 'point has', 'points have')} a new reference."
    if not edited:
        outcome = "No measure was changed."
    if held := [network.point(refusal.slot).id for refusal in edited.refusals]:
        outcome += f" Locks kept {counted(len(held), 'point')} on the images that were to go: {some(held)}."
    warning = ""
    if strangers:
        lines = counted(len(strangers), "entry of the list names", "entries of the list name")
        warning = f"{lines} no image of the network: {some(map(shortened, strangers))}."
    return Dropped(
        edited.swap,
        edited.refusals,
        f"{verb} {images}",
        outcome=outcome,
        measure_count=len(rows),
        warning=warning,
    )


def listed_serials(
    network: Network, catalog: Catalog, sources: Sequence[str], progress: Progress = silent
) -> tuple[set[str], list[str]]:
    """The network's images that the lists name, by serial number or by file, and the entries that name none."""
    measured = set(network.serials)
    by_path, by_file_name = defaultdict(set), defaultdict(set)
    for serial in measured & catalog.entries.keys():
        by_path[os.path.realpath(catalog.entries[serial].name)].add(serial)
        by_file_name[catalog.entries[serial].file_name].add(serial)
    found: set[str] = set()
    unknown = {}
    for source in sources:
        for line, name in [(source, source)] if source in measured else list_entries(source):
            namesakes = by_file_name[PureWindowsPath(name).name]
            if line in measured:
                found.add(line)
            elif serials := by_path[os.path.realpath(name)]:
                found |= serials
            elif readings := [reading for reading in readings_of(line) if reading in measured]:
                found.add(readings[0])
            elif len(namesakes) == 1 and not os.path.exists(name):
                found |= namesakes
            else:
                unknown[os.path.abspath(name)] = line
    matched = match_images(measured, open_listed(list(unknown), progress)).entries
    for serial in measured & matched.keys():
        found.add(serial)
        unknown.pop(matched[serial].name, None)
    return found, list(unknown.values())


def _without(point: Point, serials: Collection[str], ignores: bool) -> Point:
    edits.need_unlocked_point(point)
    indices = [index for index, measure in enumerate(point.measures) if measure.serial in serials]
    if not ignores:
        return edits.delete_measures(point, indices)
    for index in indices:
        point = edits.set_measure(point, index, ignored=True)
    return point


def _is_spent(point: Point, rules: DropRules) -> bool:
    """A tie needs two measures in use, and a ground point one. A locked measure keeps its point."""
    if any(measure.locked for measure in point.measures):
        return False
    needed = 2 if point.type == PointType.FREE and not rules.spares_points else 1
    return sum(not measure.ignored for measure in point.measures) < needed
