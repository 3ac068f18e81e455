"""Choose points' references by how their images see them, as cnetref does."""

import numpy as np

from matchtool.base.arrays import set_difference
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent
from matchtool.base.wording import counted
from matchtool.network import edits
from matchtool.network.image_facts import outside
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.network.point import Point, PointType
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Reported
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.sighting import sights_of

CRITERIA = {"resolution": "best resolution", "emission": "least emission", "incidence": "least incidence"}


def choose_references(
    network: Network, catalog: Catalog, slots: Slots, by: str, progress: Progress = silent
) -> Reported:
    """`by` is one of `CRITERIA`. Ignored measures and those outside their images are not chosen."""
    rows = network.rows_at(network.existing(slots))
    rows = rows[~network.measure_ignored(rows) & ~outside(network, catalog.facts, rows)]
    values = sights_of(network, catalog, rows, part(progress, 0, 0.5))[by]
    rows, values = rows[np.isfinite(values)], values[np.isfinite(values)]
    ranked = rows[np.lexsort((~network.is_reference(rows), values))]  # The present reference wins a tie.
    owners, firsts = np.unique(network.slots_of(ranked), return_index=True)
    best = dict(zip(owners.tolist(), network.indices_of(ranked[firsts]).tolist(), strict=True))
    kept = []

    def choose(slot: int, point: Point) -> Point:
        _need_open_choice(point)
        if slot not in best:
            models = "a camera or a map" if by == "resolution" else "a camera"
            raise Refused(f"Point {point.id} has no measure in use that {models} puts on the body.")
        if best[slot] == point.reference:
            kept.append(slot)
        return edits.set_reference(point, best[slot], network.header.network_id)

    edited = bulk.edit_slots(network, slots, choose, part(progress, 0.5, 1))
    moved = len(set_difference(edited.swap.slots, kept))
    outcome = f"Chose by {CRITERIA[by]}: {counted(moved, 'reference')} changed, and {len(kept):,} stayed."
    title = f"Choose {counted(len(edited.swap.slots), 'reference')} by {CRITERIA[by]}"
    return Reported(edited.swap, edited.refusals, title, outcome=outcome if moved or kept else "")


def _need_open_choice(point: Point) -> None:
    edits.need_unlocked_point(point)
    if any(measure.locked for measure in point.measures):
        raise Refused(f"Point {point.id} has a locked measure, so it keeps its reference.")
    if point.ignored or point.type != PointType.FREE:
        state = "ignored" if point.ignored else point.type
        raise Refused(f"Point {point.id} is {state}, so it keeps its reference, as in cnetref.")
