"""Filter and sort the rows of a table."""

from collections.abc import Callable

import numpy as np

from matchtool.base.arrays import Array, blocks
from matchtool.base.kernels import checked_kernel
from matchtool.base.progress import Progress, silent
from matchtool.base.sorting import order_of_numbers
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.row_tests import Test
from matchtool.network.texts import Texts

MOST_COMPARED = 256
"""Bytes of a text. One absurdly long text must not multiply the memory of all the others."""
Order = tuple[Column, bool]
"""A column, and whether it descends."""


def arrange(
    table: Table,
    context: TableContext,
    keys: Array,
    test: Test | None,
    order: Order | None,
    progress: Progress = silent,
) -> Array:
    """The keys that pass, in order. Absent numbers come last, and p2 comes before p10."""
    if test:
        keys = keys[test(context, table.rows(context, keys))]
    if order is None or not len(keys):
        return keys
    column, descending = order

    def read(block: slice) -> Array | Texts:
        progress(block.start / len(keys))
        values: Array | Texts = column.values(context, table.rows(context, keys[block]))
        return values

    if column.kind == "text" and not column.is_ranked:
        ordered = _order_of_texts(len(keys), read, descending)
    else:
        ordered = order_of_numbers(len(keys), lambda block: _numbers(read(block), descending))
    for block in blocks(len(keys)):
        ordered[block] = keys[ordered[block]]
    return ordered


def _numbers(values: Array | Texts, descending: bool) -> Array:
    numbers = np.asarray(values.codes if isinstance(values, Texts) else values, float)
    return -numbers if descending else numbers


def _order_of_texts(count: int, read: Callable[[slice], Array | Texts], descending: bool) -> Array:
    """Each block has labels of its own, which are ranked together once all have been read."""
    packed = np.empty(count, np.int64)
    labels: list[Array] = []
    for block in blocks(count):
        texts = read(block)
        assert isinstance(texts, Texts)
        packed[block] = texts.codes
        packed[block] += sum(map(len, labels))
        labels.append(texts.labels.astype(f"S{min(texts.labels.itemsize, MOST_COMPARED)}", copy=False))
    ranks = _ranks(np.concatenate(labels)) * (-1 if descending else 1)
    for block in blocks(count):
        packed[block] = ranks[packed[block]] << 32 | np.arange(block.start, block.stop)
    packed.sort()
    packed &= 0xFFFFFFFF
    return packed


def _ranks(labels: Array) -> Array:
    """Labels that differ only in case share a rank."""
    spelled = np.zeros((len(labels), labels.itemsize + 8), np.uint8)
    natural_keys(labels.view(np.uint8).reshape(len(labels), labels.itemsize), spelled)
    keys = spelled.view(f"S{spelled.shape[1]}")[:, 0]
    order = np.argsort(keys, kind="stable")
    ranks = np.zeros(len(labels), np.int64)
    for block in blocks(len(labels) - 1):
        some = order[block.start : block.stop + 1]
        ordered = keys[some]
        ranks[some[1:]] = ranks[some[0]] + np.cumsum(ordered[1:] != ordered[:-1])
    return ranks


@checked_kernel
def natural_keys(labels: Array, keys: Array) -> None:
    """Lower the case, and put its length before each of the first eight runs of digits."""
    width = labels.shape[1]
    for row in range(len(labels)):
        out, run_end = 0, 0
        for at in range(width):
            byte = labels[row, at]
            if 48 <= byte <= 57 and at >= run_end and out - at < 8:
                run_end = at
                while run_end < width and 48 <= labels[row, run_end] <= 57:
                    run_end += 1
                keys[row, out] = min(32 + run_end - at, 64)
                out += 1
            keys[row, out] = byte + 32 if 65 <= byte <= 90 else byte
            out += 1
