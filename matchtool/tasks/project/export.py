"""Write the rows of any table as CSV, and a registration's chips as cubes."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.result import Result
from matchtool.formats.csv_shielding import shielded
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.saving import check_outputs
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES

BLOCK = 4096


def table_rows(
    context: TableContext, table: Table, columns: Sequence[Column], keys: Array, progress: Progress = silent
) -> Iterator[tuple[object, ...]]:
    for start in tracked(range(0, len(keys), BLOCK), progress):
        rows = table.rows(context, keys[start : start + BLOCK])
        yield from zip(*(column.cells(context, rows) for column in columns), strict=True)


def export_table(
    path: Path, context: TableContext, table: Table, columns: Sequence[Column], keys: Array, progress: Progress = silent
) -> None:
    rows = table_rows(context, table, columns, keys, progress)
    if table is MEASURES:  # It can be read back as a network.
        rows = (tuple(map(shielded, row)) for row in rows)
    write_csv(path, [column.name for column in columns], rows)


def chip_paths(stem: Path) -> list[Path]:
    return [stem.with_name(f"{stem.name.removesuffix('.cub')}.{name}.cub") for name in ("pattern", "search", "fit")]


def export_chips(result: Result, stem: Path, inputs: Iterable[Path | None] = ()) -> list[str]:
    """Write the chips as matched, and give their file names. None may overwrite one of `inputs`."""
    chips = result.pattern_chip, result.search_chip, result.fit_chip
    paths = chip_paths(stem)
    check_outputs(paths, inputs)
    for path, chip in zip(paths, chips, strict=True):
        write_cube(path, chip)
    return [path.name for path in paths]
