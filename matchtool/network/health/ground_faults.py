"""Ground control that jigsaw would discard, or stop on."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.network import Network
from matchtool.network.numbers import RecordNumbers
from matchtool.network.point import CHOSEN_SOURCES, SOURCES, Point, PointType


def free_with_ground(network: Network, records: RecordNumbers) -> Array:
    found = network.point_is(records, PointType.FREE)
    sources = network.store.codes(network.store.points, records, Point.fields["position_source"].number)
    found &= np.any([sources == SOURCES.index(source) for source in CHOSEN_SOURCES], axis=0)
    if found.any():
        found[found] = _has_position(network, records[found])
    return found


def unconstrained(network: Network, records: RecordNumbers) -> Array:
    """jigsaw treats a Constrained point as Free unless it has both a position and a covariance."""
    found = network.point_is(records, PointType.CONSTRAINED)
    if found.any():
        variances = network.apriori_covariances(records[found])[:, (0, 3, 5)]
        found[found] = ~(_has_position(network, records[found]) & (variances.sum(axis=1) > 0))
    return found


def fixed_without_position(network: Network, records: RecordNumbers) -> Array:
    found = network.point_is(records, PointType.FIXED)
    if found.any():
        found[found] = ~_has_position(network, records[found])
    return found


def has_ground_fault(network: Network, records: RecordNumbers) -> Array:
    return np.asarray(
        free_with_ground(network, records) | unconstrained(network, records) | fixed_without_position(network, records)
    )


def _has_position(network: Network, records: RecordNumbers) -> Array:
    """The centre of the body is no place, and nor is a special value."""
    size = abs(network.ground_positions(records, "apriori")).sum(axis=1)
    return np.asarray((size > 0) & (size < 1e15))


def describe_ground_faults(network: Network) -> str:
    """A sentence on the worst kind of fault among the points in use, or nothing."""
    records = network.live_records[~network.point_ignored(network.live_records)]
    kinds = (
        (fixed_without_position, "jigsaw will stop on {}: Fixed, with no position."),
        (unconstrained, "jigsaw will take {} as Free: Constrained, but without a position or sigmas."),
        (free_with_ground, "jigsaw will overwrite the position of {}: placed on the ground, but Free."),
    )
    for test, sentence in kinds:
        if len(faulty := records[test(network, records)]):
            names = network.point_ids(faulty[:1])[0]
            return sentence.format(names if len(faulty) == 1 else f"{names} and {len(faulty) - 1:,} more")
    return ""
