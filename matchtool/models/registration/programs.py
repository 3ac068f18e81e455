"""The whole-image programs, run on the two images shown. The left one is held fixed."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array, Position
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.formats.contours import read_contours
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.formats.saving import check_outputs
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.open_files import OpenFiles
from matchtool.models.registration.found_points import FoundPoints
from matchtool.models.registration.preview import PreviewResult
from matchtool.models.registration.registrar import Registrar
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.aligning import Alignment, align
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.building.request import Built
from matchtool.tasks.programs import coreg, pattern_finding, picmatch, pointreg
from matchtool.tasks.programs.parameters import Values
from matchtool.tasks.registering.applying import Applied, Batch
from matchtool.tasks.registering.engine_statistics import groups_text


class ProgramResult(NamedTuple):
    text: str = ""
    starts: Array = np.empty((0, 2))
    offsets: Array = np.empty((0, 2))
    alignment: Alignment | None = None

    @classmethod
    def of(cls, text: str, starts: Array, ends: Sequence[Position | None]) -> "ProgramResult":
        """With a vector from each start to its end."""
        starts = starts.reshape(-1, 2)
        return cls(text, starts, np.array(ends, float).reshape(-1, 2) - starts)


class Pair(NamedTuple):
    serials: tuple[str, str]
    left: Image
    right: Image


class Programs(QObject):
    changed = Signal()
    wants_attention = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        image_set: ImageSet,
        selection: Selection,
        templates: TemplateState,
        registrar: Registrar,
        found_points: FoundPoints,
        open_files: OpenFiles,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._image_set = image_set
        self._selection = selection
        self._templates = templates
        self._registrar = registrar
        self._found_points = found_points
        self._open_files = open_files
        self._aligning_unasked = JobKey()
        self._aligning = JobKey()
        self.shown = ProgramResult()
        document.replaced.connect(self._start_over)

    def pair(self) -> Pair | None:
        left, right = self._selection.serials
        first, second = self._image_set.catalog.image(left), self._image_set.catalog.image(right)
        return Pair((left, right), first, second) if left and right and first and second else None

    def coreg(self, values: Values) -> None:
        """A relative TO is taken from the network's folder."""
        if values["TO"] and self._document.path:
            values = values | {"TO": self._document.path.parent / values["TO"]}
        pair = self.pair()
        template = self._templates.usable()
        inputs = self._open_files.lister()
        if pair is None or template is None:
            return

        def find(network: Network, progress: Progress) -> tuple[list[Point], ProgramResult]:
            moved = values["TO"] and coreg.moved_path(values["TO"])
            check_outputs([moved], inputs())
            grid = coreg.register_grid(pair.right, pair.left, template, values, part(progress, 0, 0.8))
            text = groups_text(grid.summary())
            if moved:
                coreg.write_moved(moved, moved, pair.right, grid, values, part(progress, 0.8, 1))
                text = "\n".join([*coreg.finish_moved(moved, pair.right), text])
            left, right = pair.serials
            points = coreg.points_to_add(grid, right, left, network)
            return points, ProgramResult(text, grid.places[grid.kept], -grid.differences)

        self._deliver("coreg", find)

    def picmatch(self, values: Values, line: Array | None) -> None:
        """Places are on the left image: along `line` if one was drawn, else on a grid."""
        pair = self.pair()
        catalog = self._image_set.catalog
        if pair is None:
            return

        def find(network: Network, progress: Progress) -> tuple[list[Point], ProgramResult]:
            left, right = pair.serials
            given = picmatch.starting_ties(catalog.locator(network), right, left, pair.left)
            if line is None:
                places = picmatch.grid_places(pair.left, values)
            else:
                places = picmatch.contour_places([line], values["CONTOUR"][0])
            ties = picmatch.find_ties([pair.right, pair.left], given, places, values, progress)
            good = picmatch.good_ties(ties, values)
            ids = fresh_ids(network)
            points = picmatch.tie_points(good, right, left, lambda _: next(ids))
            starts = np.array([tie.estimate for tie in good])
            return points, ProgramResult.of(picmatch.log_text(ties), starts, [tie.match.position for tie in good])

        self._deliver("picmatch", find)

    def find_pattern(self, pattern: str, positions: str, reach: int) -> None:
        """Search the right image. Each find becomes a point with one measure."""
        serial = self._selection.serials[1]
        template = self._templates.usable()
        image = self._image_set.catalog.image(serial)
        if serial is None or image is None or template is None:
            return

        def find(network: Network, progress: Progress) -> tuple[list[Point], ProgramResult]:
            nominal = np.vstack(read_contours(Path(positions)))
            outcomes = pattern_finding.find_pattern(open_image(pattern), image, nominal, template, reach, progress)
            points = pattern_finding.found_points(serial, nominal, outcomes, fresh_ids(network))
            text = "\n".join(
                f"{sample:8.1f} {line:8.1f}  {found.status}"
                for (sample, line), found in zip(nominal, outcomes, strict=True)
            )
            starts = nominal[[found.succeeded for found in outcomes]]
            return points, ProgramResult.of(text, starts, [found.position for found in outcomes if found.succeeded])

        self._deliver("Find pattern", find)

    def pointreg(self, values: Values) -> None:
        template = self._templates.usable()
        catalog = self._image_set.catalog
        if template is None:
            return

        def work(before: Network, progress: Progress) -> tuple[Batch, str]:
            locator = catalog.locator(before)
            done = pointreg.register_network(locator, catalog, template, values, progress)
            batch = Batch(before, catalog, done.outcomes, Counter(), done.network.since(before))
            return batch, groups_text(done.groups)

        def show(text: str, applied: Applied) -> None:
            moved = [outcome for outcome in applied.report.outcomes if outcome.succeeded]
            starts = applied.report.network.positions(np.array([outcome.row for outcome in moved], int))
            if applied.left_out:
                text = (
                    f"These figures include {counted(applied.left_out, 'point')} that had changed meanwhile.\n\n{text}"
                )
            self._show(ProgramResult.of(text, starts, [outcome.position for outcome in moved]))

        def finish(found: tuple[Batch, str]) -> None:
            batch, text = found
            # As in ISIS, pointreg may move the unlocked measures of a locked point.
            self._registrar.apply("pointreg", batch, partial(show, text), overrides_locks=True)

        self._document.compute("pointreg", work, finish)

    def align(self, method: str) -> None:
        if pair := self.pair():
            image_set = self._image_set

            def finish(found: Alignment) -> None:
                if image_set.set_alignment(*pair.serials, found.matrix, (pair.left, pair.right)):
                    self._show(ProgramResult(str(found), alignment=found))

            self._jobs.run(
                self._aligning,
                lambda progress: align(pair.left, pair.right, method, progress),
                finish,
                title="Aligning",
            )

    def align_unrelated(self, previewed: PreviewResult) -> None:
        """Two images with no geometry between them, or only uncorrected cameras, are aligned without being asked."""
        image_set, estimate = self._image_set, previewed.estimate
        left, right = previewed.sides
        if not (estimate and estimate.wants_alignment and left and right) or [left, right] != self._selection.sides:
            return
        if self.pair() is None and not estimate.is_uncorrected:  # Only a camera can start a match with a basemap.
            return
        predictor = Predictor(image_set.catalog.locator(self._document.network), image_set.catalog)
        if not predictor.has_tried(left, right):
            self._jobs.run(
                self._aligning_unasked,
                partial(predictor.align, left, right),
                lambda found: image_set.changed.emit() if found else None,
                title="Aligning",
                policy=Policy.LATEST,
            )

    def _deliver(self, title: str, find: Callable[[Network, Progress], tuple[Sequence[Point], ProgramResult]]) -> None:
        shown = ProgramResult()

        def points(network: Network, progress: Progress) -> Built:
            nonlocal shown
            found, shown = find(network, progress)
            return Built(network, found)

        self._found_points.add(title, points, lambda added: self._show(shown) if added else None)

    def _show(self, shown: ProgramResult) -> None:
        self.shown = shown
        self.changed.emit()
        self.wants_attention.emit()

    def _start_over(self) -> None:
        for key in (self._aligning, self._aligning_unasked):
            self._jobs.cancel(key)
        self.shown = ProgramResult()
        self.changed.emit()
