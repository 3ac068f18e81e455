"""Write the rows of any table as CSV."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.tables import write_csv
from matchtool.network.column import Column, Table
from matchtool.network.scope import Scope

BLOCK = 4096


def table_rows(
    scope: Scope, table: Table, columns: Sequence[Column], keys: Array, progress: Progress = silent
) -> Iterator[tuple[object, ...]]:
    for start in tracked(range(0, len(keys), BLOCK), progress):
        rows = table.rows(scope, keys[start : start + BLOCK])
        yield from zip(*(column.cells(scope, rows) for column in columns), strict=True)


def export_table(
    path: Path, scope: Scope, table: Table, columns: Sequence[Column], keys: Array, progress: Progress = silent
) -> None:
    write_csv(path, [column.name for column in columns], table_rows(scope, table, columns, keys, progress))
