"""The slow results that some columns show, and filtering a network outside the window."""

from collections.abc import Callable, Set
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.geometry.locator import Locator
from matchtool.geometry.prediction_error import prediction_errors
from matchtool.network.health.assessment import HEALTH, assess
from matchtool.network.network import ABSENT, Network
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filters import Filter
from matchtool.network.tables.measure_columns import PREDICTION_ERRORS, SPECIAL
from matchtool.network.tables.point_columns import NEAREST, nearest_points
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.pixel_check import check_pixels


class Derivation(NamedTuple):
    title: str
    compute: Callable[[TableContext, Catalog, Any, Progress], Any]
    """Also given its last result, which it may bring up to date instead of starting again."""


# fmt: off
DERIVATIONS = {
    HEALTH: Derivation("Checking health", lambda context, _, earlier, progress: assess(context, earlier, progress)),
    NEAREST: Derivation("Measuring distances", lambda context, *_: nearest_points(context)),
    PREDICTION_ERRORS: Derivation("Finding suspects", lambda context, catalog, earlier,
                          progress: prediction_errors(Locator(context.network, catalog.projection), earlier, progress)),
    SPECIAL: Derivation("Reading pixels", lambda context, catalog, earlier,
                        progress: check_pixels(context.network, catalog, earlier, progress)),
}
# fmt: on


def context_with(network: Network, catalog: Catalog, names: Set[str], progress: Progress = silent) -> TableContext:
    plain = TableContext(network, catalog.facts)
    return TableContext(
        network,
        catalog.facts,
        {name: DERIVATIONS[name].compute(plain, catalog, None, progress) for name in names & DERIVATIONS.keys()},
    )


def filtered(network: Network, catalog: Catalog, chosen: Filter) -> Network:
    """The network without the points that fail the filter."""
    records = np.full_like(network.records, ABSENT)
    passing = network.slots[chosen.test(context_with(network, catalog, chosen.needs), network.live_records)]
    records[passing] = network.records[passing]
    return replace(network, records=records)
