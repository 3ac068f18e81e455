"""The whole-image programs, run on the two images shown. The left one is held fixed."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array, position
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.engine.alignment import affine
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
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.point import MeasureType, Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building.aligning import Alignment, align
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.programs import coreg, picmatch, pointreg
from matchtool.tasks.programs.parameters import Values
from matchtool.tasks.programs.pattern_finding import find_pattern
from matchtool.tasks.registering.applying import Applied, Batch
from matchtool.tasks.registering.engine_statistics import groups_text


class ProgramResult(NamedTuple):
    text: str = ""
    starts: Array = np.empty((0, 2))
    offsets: Array = np.empty((0, 2))
    alignment: Alignment | None = None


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
        """TO is taken from the network's folder."""
        if values["TO"] and self._document.path:
            values = values | {"TO": self._document.path.parent / values["TO"]}
        pair, template, inputs = self.pair(), self._templates.usable(), self._open_files.lister()
        if pair is None or template is None:
            return

        def find(network: Network, progress: Progress) -> tuple[list[Point], ProgramResult]:
            check_outputs([values["TO"]], inputs())
            grid = coreg.register_grid(pair.right, pair.left, template, values, part(progress, 0, 0.8))
            if values["TO"]:
                coreg.write_moved(values["TO"], values["TO"], pair.right, grid, values, part(progress, 0.8, 1))
            ids, points = fresh_ids(network), []
            for index in np.flatnonzero(grid.kept).tolist():
                name, found = grid.name(index), grid.outcomes[index]
                measures = [
                    edits.new_measure(serial, position(grid.places[index]), MeasureType.CANDIDATE)
                    for serial in pair.serials
                ]
                point = edits.new_point(f"coreg_{next(ids)}" if name in network else name, measures)
                points.append(edits.record_registration(point, 1, position(found.position), found.fit, found.z_scores))
            return points, ProgramResult(groups_text(grid.summary()), grid.places[grid.kept], -grid.differences)

        self._deliver("coreg", find)

    def picmatch(self, values: Values, line: Array | None) -> None:
        """Places are on the left image: along `line` if one was drawn, else on a grid."""
        pair, catalog = self.pair(), self._image_set.catalog
        if pair is None:
            return

        def find(network: Network, progress: Progress) -> tuple[list[Point], ProgramResult]:
            locator = catalog.locator(network)
            given = locator.ties(*pair.serials[::-1]).places
            if len(given) < 3 and (matrix := locator.alignment(*pair.serials)) is not None:
                corners = np.array([(0.5, 0.5), (1.5, 0.5), (1, 1.5)]) * pair.left.middle
                given = np.hstack([affine.carry(matrix, corners), corners])
            places = (
                picmatch.grid_places(pair.left, values)
                if line is None
                else picmatch.contour_places([line], values["CONTOUR"][0])
            )
            ties, ids = picmatch.find_ties([pair.right, pair.left], given, places, values, progress), fresh_ids(network)
            good = [
                tie
                for tie in ties
                if tie.match.position and (values["NOCORR"] or tie.match.correlation > values["MINCORR"])
            ]
            offsets = [np.subtract(tie.match.position or (), tie.estimate) for tie in good]
            shown = ProgramResult(
                "\n".join([picmatch.LOG_HEADING, *map(str, ties)]),
                np.reshape([tie.estimate for tie in good], (-1, 2)),
                np.reshape(offsets, (-1, 2)),
            )
            return picmatch.tie_points(good, pair.serials[1], pair.serials[0], lambda _: next(ids)), shown

        self._deliver("picmatch", find)

    def find_pattern(self, pattern: str, positions: str, reach: int) -> None:
        """In the right image. Each find becomes a point with one measure."""
        serial, template = self._selection.serials[1], self._templates.usable()
        image = self._image_set.catalog.image(serial)
        if serial is None or image is None or template is None:
            return

        def find(network: Network, progress: Progress) -> tuple[list[Point], ProgramResult]:
            nominal, ids, points, moves = np.vstack(read_contours(Path(positions))), fresh_ids(network), [], []
            outcomes = find_pattern(open_image(pattern), image, nominal, template, reach, progress)
            for at, found in zip(map(position, nominal), outcomes, strict=True):
                if found.position:
                    point = edits.new_point(next(ids), [edits.new_measure(serial, at, MeasureType.CANDIDATE)])
                    points.append(edits.record_registration(point, 0, found.position, found.fit, found.z_scores))
                    moves.append((at, np.subtract(found.position, at)))
            text = "\n".join(
                f"{sample:8.1f} {line:8.1f}  {found.status}"
                for (sample, line), found in zip(nominal, outcomes, strict=True)
            )
            return points, ProgramResult(text, *np.array(moves).reshape(-1, 2, 2).swapaxes(0, 1))

        self._deliver("Find pattern", find)

    def pointreg(self, values: Values) -> None:
        template, catalog = self._templates.usable(), self._image_set.catalog
        if template is None:
            return

        def work(before: Network, progress: Progress) -> tuple[Batch, str]:
            locator = catalog.locator(before)
            done = pointreg.register_network(locator, catalog, template, values, progress)
            batch = Batch(before, catalog, done.outcomes, Counter(), done.network.since(before))
            return batch, groups_text(done.groups)

        def show(text: str, applied: Applied) -> None:
            moved = [outcome for outcome in applied.report.outcomes if outcome.succeeded]
            starts = applied.report.network.positions(np.array([outcome.row for outcome in moved], np.int64))
            if applied.left_out:
                text = (
                    f"These figures include {counted(applied.left_out, 'point')} that had changed meanwhile.\n\n{text}"
                )
            self._show(
                ProgramResult(text, starts, np.reshape([outcome.position for outcome in moved], (-1, 2)) - starts)
            )

        def finish(found: tuple[Batch, str]) -> None:
            # pointreg has ISIS's rule for locked points.
            self._registrar.apply("pointreg", found[0], partial(show, found[1]), overrides_locks=True)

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
        """Two images with no geometry between them are aligned without being asked."""
        image_set, pair = self._image_set, self.pair()
        if previewed.estimate is None or previewed.estimate.has_warp or pair is None or previewed.sides != pair.serials:
            return
        predictor = Predictor(image_set.catalog.locator(self._document.network), image_set.catalog)
        if not predictor.has_tried(*pair.serials):
            self._jobs.run(
                self._aligning_unasked,
                partial(predictor.align, *pair.serials),
                lambda found: image_set.changed.emit() if found else None,
                title="Aligning",
                policy=Policy.LATEST,
            )

    def _deliver(self, title: str, find: Callable[[Network, Progress], tuple[Sequence[Point], ProgramResult]]) -> None:
        shown = ProgramResult()

        def points(network: Network, progress: Progress) -> Sequence[Point]:
            nonlocal shown
            found, shown = find(network, progress)
            return found

        self._found_points.add(title, points, lambda: self._show(shown))

    def _show(self, shown: ProgramResult) -> None:
        self.shown = shown
        self.changed.emit()
        self.wants_attention.emit()

    def _start_over(self) -> None:
        for key in (self._aligning, self._aligning_unasked):
            self._jobs.cancel(key)
        self.shown = ProgramResult()
        self.changed.emit()
