"""The slow results that some columns show, and filtering a network outside the window."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.geometry.locator import Locator
from matchtool.network.filters import Filter
from matchtool.network.health import HEALTH, assess
from matchtool.network.network import ABSENT, Network
from matchtool.network.point_columns import NEAREST, nearest_points
from matchtool.network.scope import Scope
from matchtool.tasks.catalog import Catalog

Compute = Callable[[Scope, Locator, Any, Progress], Any]
"""Also given its last result, which it may bring up to date instead of starting again."""


COMPUTED: dict[str, tuple[str, Compute]] = {
    HEALTH: ("Checking health", lambda scope, _, earlier, progress: assess(scope, earlier, progress)),
    NEAREST: ("Measuring distances", lambda scope, *_: nearest_points(scope)),
}


def filtered(network: Network, catalog: Catalog, chosen: Filter) -> Network:
    """The network without the points that fail the filter."""
    scope, locator = Scope(network, catalog.facts), Locator(network, catalog.projection)
    derived = {name: COMPUTED[name][1](scope, locator, None, silent) for name in chosen.needs & COMPUTED.keys()}
    records = np.full_like(network.records, ABSENT)
    passing = network.slots[chosen.test(Scope(network, catalog.facts, derived), network.live_records)]
    records[passing] = network.records[passing]
    return replace(network, records=records)
