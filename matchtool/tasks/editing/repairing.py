"""Repair a network as one edit, and say what a lock has kept from being repaired."""

from dataclasses import dataclass, replace

from matchtool.base.progress import Progress
from matchtool.network.network import Network
from matchtool.network.problems import Problem, find_problems, repair
from matchtool.tasks.editing.bulk import Edited

MOST_REPORTED = 1000


@dataclass(frozen=True, kw_only=True)
class Repaired(Edited):
    left: list[Problem]


def repair_network(network: Network, _: Progress) -> Repaired:
    swap = repair(network)
    return Repaired(swap, left=find_problems(replace(network.applied(swap), damage=()), MOST_REPORTED))
