"""Turn the measures to be registered into self-contained pieces of work."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position
from matchtool.base.progress import Progress, silent
from matchtool.formats.images.identity import ImageChanged
from matchtool.formats.images.image import TILE, Image
from matchtool.geometry.locator import Locator
from matchtool.network import scan
from matchtool.network.network import Network
from matchtool.tasks.project.catalog import Catalog


class MeasureRef(NamedTuple):
    """A measure, with the warp that leads to it from its point's reference."""

    row: int
    image: str
    at: Position
    warp: Array
    source: int = 0


class PointJob(NamedTuple):
    """The work on one point. `helpers` are measures, already accepted, that may stand in for the reference."""

    reference: MeasureRef
    targets: tuple[MeasureRef, ...]
    helpers: tuple[MeasureRef, ...] = ()


def choose_measures(network: Network, rows: Array, candidates_only: bool = False) -> tuple[Array, Counter[str]]:
    """Those of `rows` that may be registered, and how many others were left alone for each reason."""
    measures, points = network.store.measures, network.store.points
    rows = rows[measures["flags"][rows] & scan.REFERENCE == 0]
    flags = measures["flags"][rows] | points["flags"][measures["record"][rows]]
    reasons = {
        "locked": flags & scan.LOCKED > 0,
        "ignored": flags & scan.IGNORED > 0,
        "reference ignored": measures["flags"][network.reference_rows(rows)] & scan.IGNORED > 0,
        "not a Candidate": (measures["type"][rows] > 0) & candidates_only,
    }
    return _without(rows, reasons)


def _without(rows: Array, reasons: dict[str, Array]) -> tuple[Array, Counter[str]]:
    kept, skipped = np.ones(len(rows), bool), Counter[str]()
    for reason, applies in reasons.items():
        skipped[reason] = int((applies & kept).sum())
        kept &= ~applies
    return rows[kept], +skipped


@dataclass(frozen=True)
class Plan:
    """Arrays with a row for each target or helper, grouped by point in an order that reuses image tiles."""

    network: Network
    names: list[str]
    rows: Array
    references: Array
    is_target: Array
    warps: Array
    sources: Array
    skipped: Counter[str]
    images: dict[str, Image]
    """By name, in the versions that the plan was made for."""

    def __len__(self) -> int:
        return int(self.is_target.sum())

    def check_images(self, span: slice = slice(None)) -> None:
        """Stop if an image that these rows use has changed, since its results would be of two versions."""
        rows = np.concatenate([self.rows[span], self.references[span]])
        try:
            for number in np.unique(self.network.store.measures["image"][rows]).tolist():
                self.images[self.names[number]].check_unchanged()
        except ImageChanged as error:
            raise ImageChanged(f"{error}, so nothing was registered. Run the job again") from None

    def span_from(self, start: int, size: int) -> slice:
        """A run of about `size` rows that does not split a point."""
        stop = min(start + size, len(self.rows))
        while stop < len(self.rows) and self.references[stop] == self.references[stop - 1]:
            stop += 1
        return slice(start, stop)

    def spans(self, start: int, size: int) -> list[slice]:
        spans = []
        while start < len(self.rows):
            spans.append(self.span_from(start, size))
            start = spans[-1].stop
        return spans

    def unfinished(self, finished: Array) -> "Plan":
        """Only the points that have a target outside the rows in `finished`."""
        if not len(finished):
            return self
        left = np.isin(self.references, self.references[self.is_target & ~np.isin(self.rows, finished)])
        arrays = ("rows", "references", "is_target", "warps", "sources")
        return replace(self, **{name: getattr(self, name)[left] for name in arrays})

    def jobs(self, span: slice = slice(None)) -> Iterator[PointJob]:
        references, is_target = self.references[span], self.is_target[span].tolist()
        measures = self._measures(self.rows[span], self.warps[span], self.sources[span])
        starts = np.flatnonzero(np.diff(references, prepend=-1))
        heads = self._measures(
            references[starts], np.broadcast_to(IDENTITY, (len(starts), 2, 2)), np.zeros(len(starts), int)
        )
        for head, start, stop in zip(heads, starts.tolist(), [*starts[1:].tolist(), len(measures)], strict=False):
            targets = tuple(measures[index] for index in range(start, stop) if is_target[index])
            yield PointJob(
                head, targets, tuple(measures[index] for index in range(start, stop) if not is_target[index])
            )

    def _measures(self, rows: Array, warps: Array, sources: Array) -> list[MeasureRef]:
        names = [self.names[image] for image in self.network.store.measures["image"][rows].tolist()]
        return list(
            map(
                MeasureRef,
                rows.tolist(),
                names,
                map(tuple, self.network.positions(rows).tolist()),
                warps,
                sources.tolist(),
            )
        )


def make_plan(
    locator: Locator, catalog: Catalog, rows: Array, with_helpers: bool = False, progress: Progress = silent
) -> Plan:
    """Geometry comes from the network as it stands, so no result depends on another or on their order."""
    network = locator.network
    measures, serials = network.store.measures, list(network.store.serials)
    names = [catalog.entries[serial].name if catalog.image(serial) else "" for serial in serials]
    has_image, references = np.array([bool(name) for name in names], bool), network.reference_rows(rows)
    reasons = {
        "no image": ~(has_image[measures["image"][rows]] & has_image[measures["image"][references]]),
        "no position": np.isnan(measures["sample"][rows] + measures["sample"][references]),
    }
    rows, skipped = _without(rows, reasons)
    is_target = np.ones(len(rows), bool)
    if with_helpers:
        others = np.setdiff1d(network.store.measure_rows(np.unique(measures["record"][rows])), rows)
        accepted = (measures["type"][others] > 0) & (measures["flags"][others] & (scan.IGNORED | scan.REFERENCE) == 0)
        others = others[accepted & has_image[measures["image"][others]] & np.isfinite(measures["sample"][others])]
        others = others[np.argsort(-measures["fit"][others], kind="stable")]
        rows, is_target = np.r_[rows, others], np.r_[is_target, np.zeros(len(others), bool)]
    references = network.reference_rows(rows)
    first, second, places = measures["image"][references], measures["image"][rows], network.positions(references)
    found = locator.locate_measures(references, rows, progress)
    warps, sources = found.warps, found.sources
    order = np.lexsort(
        (references, places[:, 0] // TILE, places[:, 1] // TILE, _image_ranks(first, second, len(serials))[first])
    )
    images = {name: image for name, serial in zip(names, serials, strict=True) if (image := catalog.image(serial))}
    return Plan(
        network, names, rows[order], references[order], is_target[order], warps[order], sources[order], skipped, images
    )


def _image_ranks(first: Array, second: Array, count: int) -> Array:
    """An order of the images that keeps overlapping ones together, so that their tiles are still cached."""
    if count < 50 or not len(first):
        return np.arange(count)
    from scipy.sparse import csgraph, csr_matrix

    graph = csr_matrix((np.ones(len(first), np.float32), (first, second)), (count, count))
    return np.argsort(csgraph.reverse_cuthill_mckee(graph))
