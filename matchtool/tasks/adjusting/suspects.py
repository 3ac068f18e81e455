"""The measures that a trial adjustment doubts, and those that it proposes to ignore."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from matchtool.adjustment.islands import LEAST_MEASURES, sparing_ties
from matchtool.adjustment.snooping import SUSPECT_SCORE, Blunder, snoop
from matchtool.base.progress import Progress, part, silent
from matchtool.base.wording import counted
from matchtool.network import edits, locks
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids, slot_of
from matchtool.network.network import Network
from matchtool.network.numbers import MeasureId, Slot
from matchtool.network.point import Point
from matchtool.network.tables.live import LiveResiduals
from matchtool.tasks.adjusting.gathering import rows_in_use
from matchtool.tasks.adjusting.trial import THREADS, gather_all
from matchtool.tasks.editing import bulk
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog

LEAST_LISTED = 20
SNOOPING_TOLERANCE = 1e-3
"""Scores need no better, and each round then takes half the steps."""


class Suspect(NamedTuple):
    """The least likely measure of a point."""

    point: str
    serial: str
    score: float
    """Its residual in sigmas, allowing for what the adjustment absorbs. Over 4 is suspect."""
    is_ambiguous: bool
    """Whether another measure of the point could as well be the wrong one, as in every tie of two."""


def suspects(live: LiveResiduals) -> list[Suspect]:
    """Worst first: all that are suspect, and at least `LEAST_LISTED`."""
    network = live.network
    scores = live.of_points("score", network, network.live_records)
    count = min(max(LEAST_LISTED, int((scores > SUSPECT_SCORE).sum())), int(np.isfinite(scores).sum()))
    order = np.argsort(-scores, kind="stable")[:count]
    records = network.live_records[order]
    serials = [network.image_serials[image] for image in live.points["worst_image"][records].tolist()]
    found = network.point_ids(records), serials, scores[order].tolist(), live.points["is_ambiguous"][records].tolist()
    return list(map(Suspect, *found))


class Proposal(NamedTuple):
    measure: MeasureId
    point: str
    serial: str
    score: float
    residual: float
    """Both are as they were once worse measures had gone."""
    takes_point: bool
    """Nothing would be left to check the point, so it is ignored whole."""
    is_ambiguous: bool


@dataclass(frozen=True, eq=False)
class Proposals:
    network: Network
    """The state that they were made for."""
    proposed: list[Proposal]
    spared: list[Proposal]
    """As unlikely, but the network would split or an image be too weak without them."""
    sigma0_before: float
    sigma0_after: float
    locked: Sequence[Proposal] = ()
    """As unlikely, but locked."""
    drained: Sequence[str] = ()
    """The images that would be blamed for most of their measures, which points to their cameras."""
    is_finished: bool = True
    """False if more may be found once these have gone."""


def propose(network: Network, catalog: Catalog, values: Values, progress: Progress = silent) -> Proposals:
    """Locked measures and points are never proposed."""
    values = values | {"SIGMA0": max(values["SIGMA0"], SNOOPING_TOLERANCE)}
    _, gathered = gather_all(network, catalog, values, part(progress, 0, 0.1))
    is_locked = locks.are_protected(network, gathered.rows)
    snooped = snoop(gathered.bundle, is_locked, SUSPECT_SCORE, THREADS.map, part(progress, 0.1, 1))

    def described(blunders: list[Blunder]) -> list[Proposal]:
        rows = gathered.rows[[blunder.measure for blunder in blunders]]
        names = zip(ids_of_rows(network, rows).tolist(), network.point_ids(network.records_of(rows)), rows, strict=True)
        return [
            Proposal(measure, point, network.serial_of(row), *blunder[1:])
            for (measure, point, row), blunder in zip(names, blunders, strict=True)
        ]

    images, count = gathered.bundle.measures.images, len(gathered.serials)
    blamed = np.bincount(images[[each.measure for each in snooped.blunders]], minlength=count)
    is_drained = (2 * blamed > np.bincount(images, minlength=count)) & (blamed >= LEAST_MEASURES)
    return Proposals(
        network,
        described(snooped.blunders),
        described(snooped.spared),
        snooped.sigma0_before,
        snooped.sigma0_after,
        described(snooped.locked),
        list(compress(gathered.serials, is_drained)),
        snooped.is_finished,
    )


def ignore_proposed(
    network: Network, proposals: Proposals, chosen: Sequence[Proposal], progress: Progress = silent
) -> bulk.Reported:
    """Points that have changed since are left alone, and so are measures that the network now needs."""
    slots = np.array([slot_of(each.measure) for each in chosen], int)
    is_changed = network.differs_from(proposals.network, slots)
    current = [each for each, changed in zip(chosen, is_changed, strict=True) if not changed]
    by_slot: dict[Slot, list[Proposal]] = {}
    safe = _sparing_ties(network, current)
    for each in safe:
        by_slot.setdefault(slot_of(each.measure), []).append(each)

    def ignored(slot: Slot, point: Point) -> Point:
        return _ignoring(point, by_slot[slot], network.header.network_id)

    edited = bulk.edit_slots(network, np.array(list(by_slot), int), ignored, progress)
    applied = [by_slot[slot] for slot in edited.swap.slots.tolist()]
    points = sum(any(each.takes_point for each in own) for own in applied)
    measures = sum(len(own) for own in applied if not any(each.takes_point for each in own))
    what = " and ".join(counted(count, noun) for count, noun in ((measures, "measure"), (points, "point")) if count)
    outcome = f"Ignored {what or 'nothing'}."
    pairs = zip(edited.swap.old, edited.swap.new, strict=True)
    if moved := sum(network.point_in(old).reference != network.point_in(new).reference for old, new in pairs):
        outcome += (
            f" That took the reference of {counted(moved, 'point')}, so another measure has become the reference."
        )
    if is_changed.any():
        outcome += f" Skipped {int(is_changed.sum()):,} whose points have changed since."
    if len(safe) < len(current):
        outcome += f" Kept {len(current) - len(safe):,} that the network needs to hold together."
    return bulk.Reported(edited.swap, edited.refusals, f"Ignore {what}", outcome=outcome)


def _sparing_ties(network: Network, chosen: list[Proposal]) -> list[Proposal]:
    rows = rows_in_use(network, network.live_records)
    places = np.full(network.row_limit, -1)
    places[rows] = np.arange(len(rows))
    own = rows_of_ids(network, np.array([each.measure for each in chosen], int))
    groups = np.full(len(rows), -1)
    # Those of one point go or stay together, since only together may they be its last tie.
    ranks: dict[Slot, int] = {}
    for each, row in zip(chosen, own, strict=True):
        members = places[network.rows_in(network.records_of(row[None])) if each.takes_point else row[None]]
        groups[members[members >= 0]] = ranks.setdefault(slot_of(each.measure), len(ranks))
    goes = sparing_ties(network.images_of(rows), network.records_of(rows), groups)
    stays = set(groups[(groups >= 0) & ~goes].tolist())
    return [each for each in chosen if ranks[slot_of(each.measure)] not in stays]


def _ignoring(point: Point, proposals: list[Proposal], network_id: str) -> Point:
    if any(each.takes_point for each in proposals):
        return edits.set_point(point, ignored=True)
    for index in (point.index_of(each.serial) for each in proposals):
        point = point if index is None else edits.set_measure(point, index, ignored=True)
    return edits.with_usable_reference(point, network_id)
