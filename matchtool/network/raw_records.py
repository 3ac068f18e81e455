"""Networks to and from the bytes of their point records, without decoding a point. Binary files use this."""

from collections.abc import Iterator

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress
from matchtool.network import scan
from matchtool.network.network import Network
from matchtool.network.numbers import Slots, compact_records
from matchtool.network.point import Header
from matchtool.network.store import CHUNK, LENGTH_BYTES, Store, make_heap


def make_buffer(size: int) -> Array:
    """Room to read a file of `size` bytes into, which `network_in` then takes over without a copy."""
    return make_heap(size)


def find_sized(buffer: Array, at: int, end: int) -> tuple[Array, Array, int]:
    """The starts and sizes of records that each follow a 4-byte length, and the place after the last whole one."""
    found = []
    while True:
        spans = np.empty((2, 1 << 16), np.int64)
        count, at = scan.split_sized(buffer, at, end, spans[0], spans[1])
        found.append(spans[:, :count])
        if count < spans.shape[1]:
            return np.concatenate([span[0] for span in found]), np.concatenate([span[1] for span in found]), at


def network_in(header: Header, buffer: Array, used: int, starts: Array, sizes: Array, progress: Progress) -> Network:
    """The network whose records lie in the first `used` bytes of a buffer. Their slots count from 0."""
    store = Store(buffer, used)
    records = store.index(starts, sizes, store.new_slots(len(starts)), progress)
    return Network(header, store, compact_records(records))


def malformed_slots(network: Network) -> Slots:
    """The points whose bytes cannot be decoded."""
    return network.slots[network.store.points["faults"][network.live_records] & scan.MALFORMED > 0]


def sized_length(network: Network) -> int:
    """How many bytes `sized_chunks` gives in all."""
    return int(network.store.points["size"][network.live_records].sum(dtype=np.int64)) + LENGTH_BYTES * len(network)


def sized_chunks(network: Network, progress: Progress) -> Iterator[memoryview]:
    """Every point's record after its 4-byte length, some thousands at a time."""
    records = network.live_records
    for begin in range(0, len(records), CHUNK):
        progress(begin / len(records))
        yield network.store.sized_records(records[begin : begin + CHUNK]).data
