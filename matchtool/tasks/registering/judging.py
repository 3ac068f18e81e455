"""Hold a batch's matches against the points around them, and against the rays of a trial adjustment."""

from collections.abc import Iterator

import numpy as np

from matchtool.base.arrays import Array, array_of_positions, sorted_set
from matchtool.base.progress import Progress, silent, tracked
from matchtool.geometry.locator import Locator, grouped_by_pair
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
from matchtool.tasks.adjusting.gathering import rows_in_use
from matchtool.tasks.adjusting.rays import Forecast
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering import doubts
from matchtool.tasks.registering.worker import Outcome

USUAL_RESIDUALS = 4.0
"""When a whole image's residuals rise, its camera is at fault. So one must be this many times the median there."""


def judged(
    outcomes: list[Outcome],
    before: Network,
    after: Network,
    catalog: Catalog,
    rays: Trial | None = None,
    progress: Progress = silent,
) -> list[Outcome]:
    """The outcomes with these doubts added. `after` has the batch's matches, so that they vouch for each other."""
    places = [place for place, outcome in enumerate(outcomes) if outcome.succeeded and outcome.position]
    if not places:
        return outcomes
    rows: Rows = np.array([outcomes[place].row for place in places], np.int64)
    found = array_of_positions([outcomes[place].position for place in places])
    added = {index: [doubt] for index, doubt in _misplaced(catalog.locator(after), before, rows, found, progress)}
    for index, forecast in (_forecasts(rays, before, rows, found) if rays else {}).items():
        added.setdefault(index, []).extend(doubts.of_rays(forecast))
    outcomes = list(outcomes)
    for index, more in added.items():
        outcome = outcomes[places[index]]
        outcomes[places[index]] = outcome._replace(doubts=(*outcome.doubts, *more))
    return outcomes


def _misplaced(
    locator: Locator, before: Network, rows: Rows, found: Array, progress: Progress
) -> Iterator[tuple[int, doubts.Doubt]]:
    """With the index into `rows`, which are rows of `before`."""
    references = before.reference_rows(rows)
    starts, slots = before.positions(references), before.slots_of(rows)
    for group in tracked(grouped_by_pair(before.images_of(references), before.images_of(rows)), progress):
        images = before.serial_of(references[group[0]]), before.serial_of(rows[group[0]])
        for index, doubt in doubts.of_places(locator, images, starts[group], slots[group], found[group]).items():
            yield int(group[index]), doubt


def _forecasts(rays: Trial, network: Network, rows: Rows, found: Array) -> dict[int, Forecast]:
    """By index, for the moves whose residuals stand out. A blunder drags its point's others, so only the worst is."""
    records = network.records_of(rows)
    involved = sorted_set(np.concatenate([rows_in_use(network, sorted_set(records)), rows]))
    places = np.searchsorted(involved, rows)
    moved = network.positions(involved)
    moved[places] = found
    before, after = (_residuals(rays, network, involved, at)[places] for at in (network.positions(involved), moved))
    images = network.images_of(rows)
    known = np.flatnonzero(np.isfinite(before + after))
    by_point = known[np.lexsort((-after[known], records[known]))]
    worst = by_point[np.diff(records[by_point], prepend=-1) != 0]
    forecasts = {index: Forecast(float(before[index]), float(after[index])) for index in worst.tolist()}
    forecasts = {index: forecast for index, forecast in forecasts.items() if forecast.is_doubtful}
    usual = {}
    for image in set(images[list(forecasts)].tolist()):
        others = after[known][images[known] == image]
        usual[image] = float(np.median(others)) if len(others) >= doubts.FEWEST_TIES else 0.0
    return {index: each for index, each in forecasts.items() if each.after > USUAL_RESIDUALS * usual[images[index]]}


def _residuals(rays: Trial, network: Network, rows: Rows, positions: Array) -> Array:
    """For ascending rows. NaN where nothing checks a measure."""
    lengths = np.full(len(rows), np.nan)
    gathered, solution = rays.triangulate(network, rows, positions)
    if solution is not None:
        checked = np.where(np.isnan(solution.scores), np.nan, np.hypot(*solution.residuals.T))
        lengths[np.searchsorted(rows, gathered.rows)] = checked
    return lengths
