"""The slow results that some columns show, and filtering a network outside the window."""

from collections.abc import Set
from dataclasses import replace

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.geometry.prediction_error import prediction_errors
from matchtool.network.health.assessment import assess
from matchtool.network.network import Network
from matchtool.network.numbers import ABSENT
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import MARKED, Derived, Marks, Need
from matchtool.network.tables.filters import Filter
from matchtool.network.tables.point_columns import nearest_points
from matchtool.tasks.adjusting.trial import adjust_usefully
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.pixel_check import check_pixels
from matchtool.tasks.quality.point_places import place_points
from matchtool.tasks.quality.sighting import sight_images, sight_measures

TITLES = {
    Need.HEALTH: "Checking health",
    Need.POSITIONS: "Locating points",
    Need.NEAREST: "Measuring distances",
    Need.PREDICTION_ERRORS: "Finding suspects",
    Need.SPECIAL: "Reading pixels",
    Need.MEASURE_SIGHTS: "Locating measures",
    Need.IMAGE_SIGHTS: "Reading cameras",
}
"""The needs that are met by computing."""


def derive(need: Need, context: TableContext, catalog: Catalog, progress: Progress = silent) -> Derived:
    """Compute the result for one need, by updating the context's last result if that is quicker."""
    network = context.network
    earlier = context.derived
    match need:
        case Need.HEALTH:
            return Derived(health=assess(network, context.images, earlier.health, progress))
        case Need.NEAREST:
            located = derive(Need.POSITIONS, context, catalog, progress)
            return Derived(nearest=nearest_points(replace(context, derived=located)))
        case Need.PREDICTION_ERRORS:
            errors = prediction_errors(catalog.locator(network), earlier.prediction_errors, progress)
            return Derived(prediction_errors=errors)
        case Need.SPECIAL:
            return Derived(special=check_pixels(network, catalog, earlier.special, progress))
        case Need.POSITIONS:
            return Derived(positions=place_points(network, catalog, earlier.positions, progress))
        case Need.MEASURE_SIGHTS:
            return Derived(measure_sights=sight_measures(network, catalog, earlier.measure_sights, progress))
        case Need.IMAGE_SIGHTS:
            return Derived(image_sights=sight_images(catalog, earlier.image_sights, progress))
    return Derived()


def context_with(network: Network, catalog: Catalog, needs: Set[Need], progress: Progress = silent) -> TableContext:
    """For use outside the window. Live residuals come from a trial adjustment with the window's default settings."""
    derived = Derived()
    if Need.LIVE in needs:
        if not catalog.entries:
            raise MatchtoolError("Live residuals and scores need the images' cameras, and no images were given.")
        derived = Derived(live=adjust_usefully(network, catalog, progress).live)
    return completed(TableContext(network, catalog.facts, derived), catalog, needs, progress)


def completed(
    context: TableContext, catalog: Catalog, needs: Set[Need | None], progress: Progress = silent
) -> TableContext:
    """The context with the results for `needs` brought up to date."""
    for need in (need for need in TITLES if need in needs):
        context = replace(context, derived=context.derived.taking(need, derive(need, context, catalog, progress)))
    return context


def context_for(chosen: Filter, network: Network, catalog: Catalog, marks: Marks | None = None) -> TableContext:
    """For a filter outside the window. Without `marks`, one that tests them is refused."""
    if marks is None and chosen.needs & MARKED:
        raise MatchtoolError(
            "A script cannot filter on status, reason, reviewed or picked, as a network does not hold them."
        )
    context = replace(context_with(network, catalog, chosen.needs), marks=marks or Marks())
    chosen.refuse_slips(context)
    return context


def filtered(network: Network, catalog: Catalog, chosen: Filter, marks: Marks | None = None) -> Network:
    """The network without the points that fail the filter."""
    records = np.full_like(network.records, ABSENT)
    context = context_for(chosen, network, catalog, marks)
    passing = network.slots[chosen.test(context, network.live_records)]
    records[passing] = network.records[passing]
    return replace(network, records=records)
