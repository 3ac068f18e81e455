"""A network as CSV with a row for each measure, in both directions."""

import warnings
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from matchtool.base.progress import Progress, silent, tracked
from matchtool.formats.csv_shielding import shielded
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.networks.csv_columns import HEADER, HEADINGS, LOGS, MEASURE, POINT, Columns
from matchtool.formats.networks.csv_reader import MeasuresReader
from matchtool.network.network import Network
from matchtool.network.record import Record


def read_network_csv(path: Path, progress: Progress = silent, warn: Callable[[str], object] = warnings.warn) -> Network:
    """Needs point, serial, sample and line. `warn` hears of whatever was left out or had to be assumed."""
    reader = MeasuresReader(path)
    network = reader.read(progress)
    for remark in reader.remarks():
        warn(f"{path}: {remark}")
    return network


def write_network_csv(network: Network, path: Path, progress: Progress = silent) -> None:
    write_csv(path, HEADINGS, _rows(network, progress))


def _cells(record: Record | None, columns: Columns) -> list[object]:
    present = record.present() if record else set()
    values = [getattr(record, field.name) if field.name in present else None for field in columns.values()]
    return [f"({' '.join(map(repr, value))})" if isinstance(value, tuple) else shielded(value) for value in values]


def _rows(network: Network, progress: Progress) -> Iterator[list[object]]:
    """Each row stands alone, so that any may be moved or deleted. A point without measures gets one row."""
    header = _cells(network.header, HEADER)
    order = count(1)
    for record in tracked(network.live_records.tolist(), progress):
        point = network.point_in(record)
        own, point_id, reference = _cells(point, POINT), shielded(point.id), point.reference
        mark = True if reference == point.explicit_reference else "implied"
        for index, measure in enumerate(point.measures or [None]):
            logs = [measure.logged(kind) if measure else None for kind in LOGS.values()]
            yield [
                point_id,
                *_cells(measure, MEASURE),
                mark if index == reference else None,
                *logs,
                *own,
                *header,
                next(order),
            ]
