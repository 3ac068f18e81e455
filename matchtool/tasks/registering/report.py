"""The table of what a batch registration did to each measure."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from matchtool.formats.csv_tables import write_csv
from matchtool.geometry.estimates import Source
from matchtool.network.network import Network
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering.worker import Outcome

HEADINGS = (
    "point", "serial", "image", "status", "old_sample", "old_line", "sample", "line", "shift", "fit", "sigma",
    "geometry", "pattern", "relayed_from", "reason", "verdict",
)  # fmt: skip


def report_rows(network: Network, catalog: Catalog, outcomes: Sequence[Outcome]) -> Iterator[tuple[object, ...]]:
    rows = np.array([outcome.row for outcome in outcomes], int)
    ids = network.point_ids(network.records_of(rows))
    for outcome, point_id, before in zip(outcomes, ids, network.positions(rows).tolist(), strict=True):
        serial = network.serial_of(outcome.row)
        after = outcome.position if outcome.succeeded else None
        relay = None if outcome.relayed_from is None else catalog.name(network.serial_of(outcome.relayed_from))
        yield (
            point_id, serial, catalog.name(serial), outcome.status, *before, *(after or (None, None)),
            after and math.dist(before, after), outcome.fit, outcome.sigma, Source(outcome.source).name.lower(),
            outcome.pattern or None, relay,
            outcome.explanation, outcome.grade.word,
        )  # fmt: skip


def write_report(path: Path, network: Network, catalog: Catalog, outcomes: Sequence[Outcome]) -> None:
    write_csv(path, HEADINGS, report_rows(network, catalog, outcomes))
