"""Which measure of one point the trial adjustment blames."""

from typing import NamedTuple

import numpy as np

from matchtool.network.numbers import Slot
from matchtool.network.tables.context import TableContext


class Blame(NamedTuple):
    serial: str
    """The image of the worst measure other than the reference."""
    score: float
    """The point's."""
    doubt: str
    """A sentence, if that measure may not be the wrong one."""


def blame(context: TableContext, slot: Slot) -> Blame | None:
    """None without a trial, or if it gave the point no scores."""
    live, network = context.derived.live, context.network
    if live is None or not network.holds(slot):
        return None
    point, slots = network.point(slot), np.array([slot])
    scores = live.of_measures("score", network, network.rows_at(slots))
    ranked = [index for index in np.argsort(-scores).tolist() if np.isfinite(scores[index])]
    others = [index for index in ranked if index != point.reference]
    if not others:
        return None
    doubt = ""
    if live.of_points("is_ambiguous", network, network.records_at(slots))[0]:
        why = "has only two measures to go by" if len(ranked) == 2 else "has measures that score alike"
        doubt = f"{point.id} {why}, so the adjustment cannot tell which is wrong."
    elif ranked[0] == point.reference:
        doubt = f"The worst measure of {point.id} is its reference, on the left."
    return Blame(point.measures[others[0]].serial, float(scores[ranked[0]]), doubt)
