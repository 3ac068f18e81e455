"""The user vouches for measures, whatever registration made of them."""

import numpy as np

from matchtool.base.arrays import position, sorted_set
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import counted
from matchtool.network import edits
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import MeasureIds, Slot
from matchtool.network.point import MeasureType, Point
from matchtool.network.statuses import Grade, Statuses
from matchtool.tasks.editing.bulk import Refusal, Reported
from matchtool.tasks.project.catalog import Catalog


def accept(
    network: Network, catalog: Catalog, statuses: Statuses, ids: MeasureIds, progress: Progress = silent
) -> Reported:
    """A failed measure moves to its best peak, as if by hand. The others stay where they are."""
    rows = rows_of_ids(network, sorted_set(ids))
    rows = rows[rows >= 0]
    rows = rows[statuses.read("grade", network, rows) != Grade.ACCEPTED]
    grades, reasons, peaks = (statuses.read(name, network, rows) for name in ("grade", "reason", "peak"))
    slots, indices, in_use = network.slots_of(rows), network.indices_of(rows), network.in_use(rows)
    is_accepted = np.ones(len(rows), bool)
    changed: dict[Slot, Point] = {}
    refusals = []
    for place in np.flatnonzero((grades == Grade.FAILED) | ~in_use).tolist():
        progress(place / len(rows))
        slot, index, peak = Slot(int(slots[place])), int(indices[place]), position(peaks[place])
        point = changed.get(slot) or network.point(slot)
        serial = point.measures[index].serial
        image, name = catalog.image(serial), f"{point.id} on {catalog.name(serial)}"
        try:
            if not in_use[place]:
                raise Refused(f"{name} is ignored. Restore it first.")
            if np.isnan(peak[0]) or (image and not image.contains(peak)):
                raise Refused(f"{name} has no peak to accept: {statuses.reasons[reasons[place]]}. Place it by hand.")
            edits.need_unlocked_point(point)
            changed[slot] = edits.set_measure(edits.move(point, index, peak), index, type=MeasureType.MANUAL)
        except Refused as refusal:
            refusals.append(Refusal(slot, str(refusal)))
            is_accepted[place] = False
    swap = network.swap(changed)
    count, moved = int(is_accepted.sum()), int((grades[is_accepted] == Grade.FAILED).sum())
    accepted = Statuses.of(
        network.applied(swap), ids_of_rows(network, rows[is_accepted]), [Grade.ACCEPTED] * count, [""] * count
    )
    what = counted(count, "measure")
    if count == 1:
        row = rows[is_accepted][0]
        what = f"{network.point_of(row).id} on {catalog.name(network.serial_of(row))}"
    outcome = f"Accepted {what}{_moves(moved, count)}." if count else ""
    if len(ids) and not len(rows):
        outcome = "Already accepted."
    return Reported(swap, tuple(refusals), f"Accept {what}", statuses=accepted, outcome=outcome)


def _moves(moved: int, count: int) -> str:
    if not moved:
        return ""
    if count == 1:
        return ", and moved it to its best peak"
    return f", and moved {moved:,} to {'its' if moved == 1 else 'their'} best peak"
