"""The whole-image programs, run on the two images shown. The left one is held fixed."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.formats.saving import back_up, backup_path, check_outputs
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
from matchtool.tasks.building.adding import Added
from matchtool.tasks.building.aligning import Alignment, align
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.parameters import Values
from matchtool.tasks.programs import coreg, pair_runs, pointreg
from matchtool.tasks.programs.pair_runs import Pair, ProgramResult
from matchtool.tasks.programs.validation import validated
from matchtool.tasks.registering.applying import Applied, Batch, manual_measures_changed
from matchtool.tasks.registering.engine_statistics import groups_text
from matchtool.tasks.registering.judging import judged


class Programs(QObject):
    changed = Signal()
    wants_attention = Signal()
    points_added = Signal()
    dealt_with = Signal()
    """The result has been added or discarded."""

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
        self._checking = JobKey()
        self.shown = ProgramResult()
        self.typed: dict[str, dict[str, str]] = defaultdict(dict)
        """What each program's form last held, so that it can be run again with one change."""
        document.replaced.connect(self._start_over)

    def pair(self) -> Pair | None:
        left, right = self._selection.serials
        first, second = self._image_set.catalog.image(left), self._image_set.catalog.image(right)
        return Pair((left, right), first, second) if left and right and first and second else None

    def check_coreg(self, warn: Callable[[str], object]) -> None:
        """`warn` hears why coreg is unlikely to work on the pair, if it is."""
        pair = self.pair()
        template = self._templates.usable()
        if pair is None or template is None:
            return
        catalog, network = self._image_set.catalog, self._document.network
        self._jobs.run(
            self._checking,
            lambda progress: pair_runs.coreg_warning(
                Predictor(catalog.locator(network), catalog), pair, template, progress
            ),
            lambda warning: warn(warning) if warning else None,
            failed=warn,
            policy=Policy.LATEST,
        )

    def coreg(self, values: Values) -> None:
        if values["TO"]:
            values = values | {"TO": self._beside_network(values["TO"])}
        pair = self.pair()
        template = self._templates.usable()
        inputs = self._open_files.lister()
        if pair is None or template is None:
            return

        def work(predictor: Predictor, progress: Progress) -> ProgramResult:
            moved = values["TO"] and coreg.moved_path(values["TO"])
            check_outputs([moved, moved and backup_path(moved)], inputs())
            if moved and moved.exists():  # A name that was typed has met no question about replacing.
                back_up(moved)
            return pair_runs.run_coreg(predictor, pair, template, values, progress)

        self._run("coreg", work)

    def picmatch(self, values: Values, line: Array | None) -> None:
        if pair := self.pair():
            self._run("picmatch", lambda known, progress: pair_runs.run_picmatch(known, pair, values, line, progress))

    def find_pattern(self, pattern: Path, positions: Path, reach: int) -> None:
        """Search the right image."""
        serial = self._selection.serials[1]
        template = self._templates.usable()
        image = self._image_set.catalog.image(serial)
        if serial is None or image is None or template is None:
            return
        files = self._beside_network(pattern), self._beside_network(positions)
        self._run(
            "Find a pattern",
            lambda _, progress: pair_runs.run_find_pattern(*files, serial, image, template, reach, progress),
        )

    def add_points(self) -> None:
        """Add what the network lacks of the result that is shown."""
        title, finds = f"Add from {self.shown.title}", self.shown.finds

        def finish(added: Added) -> None:
            if added and finds is self.shown.finds:  # A newer result stays in sight.
                self.dealt_with.emit()
                self.points_added.emit()

        if finds and title not in self._document.computing:
            self._found_points.add(title, finds.built_for, finish)

    def discard(self) -> None:
        self._forget()
        self.dealt_with.emit()

    def _forget(self) -> None:
        self.shown = ProgramResult()
        self.changed.emit()

    def pointreg(self, values: Values) -> None:
        template = self._templates.usable()
        catalog = self._image_set.catalog
        if template is None:
            return

        rays = self._registrar.care.rays

        def work(before: Network, progress: Progress) -> tuple[Batch, int, str]:
            locator = catalog.locator(before)
            done = pointreg.register_network(locator, catalog, template, values, progress)
            outcomes = validated(done.outcomes, done.checks, before, catalog, values["REVERT"])
            outcomes = judged(outcomes, before, done.network, catalog, rays)
            batch = Batch(before, catalog, outcomes, Counter(), done.network.since(before))
            return batch, manual_measures_changed(batch), groups_text(done.groups)

        def show(text: str, applied: Applied) -> None:
            moved = [outcome for outcome in applied.report.outcomes if outcome.succeeded]
            starts = applied.report.network.positions(np.array([outcome.row for outcome in moved], int))
            if applied.left_out:
                text = (
                    f"These figures include {counted(applied.left_out, 'point')} that had changed meanwhile.\n\n{text}"
                )
            result = ProgramResult("pointreg", f"pointreg registered {counted(len(moved), 'measure')}.", text)
            self._show(result.with_vectors(starts, [outcome.position for outcome in moved]))

        def finish(found: tuple[Batch, int, str]) -> None:
            batch, manual, text = found
            self._registrar.apply_if_wanted("pointreg", batch, manual, partial(show, text))

        self._document.compute("pointreg", work, finish)

    @property
    def can_align(self) -> bool:
        """Unlike the other programs, it also takes the basemap."""
        return all(map(self._image_set.catalog.image, self._selection.sides))

    def align(self, method: str) -> None:
        image_set = self._image_set
        left, right = self._selection.sides
        first, second = image_set.catalog.image(left), image_set.catalog.image(right)
        if not (left and right and first and second):
            return

        def finish(found: Alignment) -> None:
            if image_set.set_alignment(left, right, found.matrix, (first, second)):
                summary = f"{first.path.name} and {second.path.name} are aligned."
                self._show(ProgramResult("Align", summary, str(found), alignment=found))

        self._jobs.run(self._aligning, partial(align, first, second, method), finish, title="Aligning")

    def align_unrelated(self, previewed: PreviewResult) -> None:
        """Two images with no geometry between them, or only uncorrected cameras, are aligned without being asked."""
        image_set, estimate = self._image_set, previewed.estimate
        left, right = previewed.sides
        if not (estimate and estimate.wants_alignment and left and right) or [left, right] != self._selection.sides:
            return
        if not self.can_align:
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

    def _beside_network(self, path: Path) -> Path:
        """A relative name is taken from the network's folder."""
        return self._document.path.parent / path if self._document.path else path

    def _run(self, title: str, work: Callable[[Predictor, Progress], ProgramResult]) -> None:
        catalog = self._image_set.catalog
        self._document.compute(
            title, lambda network, progress: work(Predictor(catalog.locator(network), catalog), progress), self._show
        )

    def _show(self, shown: ProgramResult) -> None:
        self.shown = shown
        self.changed.emit()
        self.wants_attention.emit()

    def _start_over(self) -> None:
        for key in (self._aligning, self._aligning_unasked, self._checking):
            self._jobs.cancel(key)
        self.typed.clear()
        self._forget()
