"""Turn the measures to be registered into self-contained pieces of work."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, sorted_set
from matchtool.base.progress import Progress, silent
from matchtool.formats.images.identity import ImageChanged
from matchtool.formats.images.image import TILE, Image
from matchtool.geometry.locator import Locator
from matchtool.network import locks
from matchtool.network.network import Network
from matchtool.network.numbers import Row, Rows
from matchtool.tasks.project.catalog import Catalog


class MeasureRef(NamedTuple):
    """A measure, with the warp that leads to it from its point's reference."""

    row: Row
    """Names it in outcomes. Work that has no network, such as coreg's, numbers its measures itself."""
    image: str
    at: Position
    warp: Array
    source: int = 0


class PointJob(NamedTuple):
    """The work on one point. `helpers` are measures, already accepted, that may stand in for the reference."""

    reference: MeasureRef
    targets: tuple[MeasureRef, ...]
    helpers: tuple[MeasureRef, ...] = ()
    last_uses: tuple[str, ...] = ()
    """Images that no later job of the plan reads."""


def choose_measures(network: Network, rows: Rows, candidates_only: bool = False) -> tuple[Rows, Counter[str]]:
    """Those of `rows` that may be registered, and how many others were left alone for each reason."""
    rows = rows[~network.is_reference(rows)]
    reasons = {
        "locked": locks.are_protected(network, rows),
        "ignored": ~locks.are_in_use(network, rows),
        "reference ignored": network.measure_ignored(network.reference_rows(rows)),
    }
    if candidates_only:
        reasons["not a Candidate"] = network.is_measured(rows)
    return _without(rows, reasons)


def _without(rows: Rows, reasons: dict[str, Array]) -> tuple[Rows, Counter[str]]:
    kept = np.ones(len(rows), bool)
    skipped = Counter[str]()
    for reason, applies in reasons.items():
        skipped[reason] = int((applies & kept).sum())
        kept &= ~applies
    return rows[kept], +skipped


@dataclass(frozen=True)
class Plan:
    """Arrays with a row for each target or helper, grouped by point in an order that reuses image tiles."""

    network: Network
    names: list[str]
    rows: Rows
    references: Rows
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
            for number in sorted_set(self.network.images_of(rows)).tolist():
                self.images[self.names[number]].check_unchanged()
        except ImageChanged as error:
            raise ImageChanged(f"{error}, so nothing was registered. Run the job again") from None

    def unfinished(self, finished: Rows) -> "Plan":
        """Only the points that have a target outside the rows in `finished`."""
        if not len(finished):
            return self
        left = np.isin(self.references, self.references[self.is_target & ~np.isin(self.rows, finished)])
        arrays = ("rows", "references", "is_target", "warps", "sources")
        return replace(self, **{name: getattr(self, name)[left] for name in arrays})

    def jobs(self, span: slice = slice(None)) -> Iterator[PointJob]:
        return iter(self.piece(span))

    def piece(self, span: slice) -> "Piece":
        references = self.references[span]
        starts = np.flatnonzero(np.diff(references, prepend=-1))
        rows = np.concatenate([self.rows[span], references[starts]])
        names = [self.names[image] for image in self.network.images_of(rows).tolist()]
        places = self.network.positions(rows)
        start, stop, _ = span.indices(len(self.rows))
        ending = np.flatnonzero((self._last_uses >= start) & (self._last_uses < stop))
        last_uses = tuple(self.names[image] for image in ending.tolist())
        return Piece(rows, names, places, self.warps[span], self.sources[span], self.is_target[span], starts, last_uses)

    @cached_property
    def _last_uses(self) -> Array:
        """By image number, the last place in the plan that reads it, or -1."""
        last = np.full(len(self.names), -1)
        for rows in (self.rows, self.references):
            np.maximum.at(last, self.network.images_of(rows), np.arange(len(rows)))
        return last


@dataclass(frozen=True)
class Piece:
    """Some points' jobs as arrays, which are far quicker to send to another process than the jobs themselves.

    The first three have the targets and helpers, and then each point's reference.
    """

    rows: Rows
    names: list[str]
    places: Array
    warps: Array
    sources: Array
    is_target: Array
    starts: Array
    last_uses: tuple[str, ...]

    def __iter__(self) -> Iterator[PointJob]:
        count, is_target = len(self.warps), self.is_target.tolist()
        warps = [*self.warps, *[IDENTITY] * len(self.starts)]
        sources = self.sources.tolist() + [0] * len(self.starts)
        measures = list(
            map(MeasureRef, self.rows.tolist(), self.names, map(tuple, self.places.tolist()), warps, sources)
        )
        edges = [*self.starts.tolist(), count]
        for reference, (start, stop) in zip(measures[count:], pairwise(edges), strict=True):
            targets = tuple(measures[index] for index in range(start, stop) if is_target[index])
            helpers = tuple(measures[index] for index in range(start, stop) if not is_target[index])
            yield PointJob(reference, targets, helpers, self.last_uses if stop == count else ())


def make_plan(
    locator: Locator, catalog: Catalog, rows: Rows, with_helpers: bool = False, progress: Progress = silent
) -> Plan:
    """Geometry comes from the network as it stands, so no result depends on another or on their order."""
    network = locator.network
    serials = list(network.image_serials)
    names = [catalog.entries[serial].name if catalog.image(serial) else "" for serial in serials]
    has_image = np.array([bool(name) for name in names], bool)
    references = network.reference_rows(rows)
    reasons = {
        "no image": ~(has_image[network.images_of(rows)] & has_image[network.images_of(references)]),
        "no position": ~(network.has_position(rows) & network.has_position(references)),
    }
    rows, skipped = _without(rows, reasons)
    is_target = np.ones(len(rows), bool)
    if with_helpers:
        helpers = _helpers(network, rows, has_image)
        rows = np.r_[rows, helpers]
        is_target = np.r_[is_target, np.zeros(len(helpers), bool)]
    references = network.reference_rows(rows)
    first, second = network.images_of(references), network.images_of(rows)
    places = network.positions(references)
    found = locator.locate_measures(references, rows, progress, for_warps=True)
    warps, sources = found.warps, found.sources
    order = np.lexsort(
        (references, places[:, 0] // TILE, places[:, 1] // TILE, _image_ranks(first, second, len(serials))[first])
    )
    images = {name: image for name, serial in zip(names, serials, strict=True) if (image := catalog.image(serial))}
    return Plan(
        network, names, rows[order], references[order], is_target[order], warps[order], sources[order], skipped, images
    )


def _helpers(network: Network, targets: Rows, has_image: Array) -> Rows:
    """The other measures of the targets' points that may stand in for a reference, best fit first."""
    others = network.rows_in(sorted_set(network.records_of(targets)))
    others = others[~np.isin(others, targets)]
    others = others[network.is_measured(others) & ~network.measure_ignored(others) & ~network.is_reference(others)]
    others = others[has_image[network.images_of(others)] & network.has_position(others)]
    return others[np.argsort(-network.fits(others), kind="stable")]


def _image_ranks(first: Array, second: Array, count: int) -> Array:
    """An order of the images that keeps overlapping ones together, so that their tiles are still cached."""
    if count < 50 or not len(first):
        return np.arange(count)
    from scipy.sparse import csgraph, csr_matrix

    graph = csr_matrix((np.ones(len(first), np.float32), (first, second)), (count, count))
    return np.argsort(csgraph.reverse_cuthill_mckee(graph))
