"""Ids for new points, continuing the pattern of the last one."""

import re
from collections.abc import Iterator
from itertools import count

from matchtool.network.network import Network

FIRST = "point_000"


def fresh_ids(network: Network) -> Iterator[str]:
    last = network.point(network.slots[-1]).id if len(network) else FIRST
    match = re.fullmatch(r"(.*?)([0-9]{1,18})([^0-9]*)", last[-500:], re.DOTALL)
    before, digits, after = match.groups() if match else (f"{last}_", "0", "")
    for number in count(int(digits) + 1):
        if (name := f"{before}{number:0{len(digits)}d}{after}") not in network:
            yield name
