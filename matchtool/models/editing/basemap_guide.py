"""Keeps a place on the basemap for the current point, until it has one of its own."""

from matchtool.base.arrays import Position
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.selection import Selection, Side
from matchtool.network import ground_edits
from matchtool.network.network import Swap
from matchtool.tasks.ground.measuring import expected_on_basemap


class BasemapGuide:
    def __init__(
        self, document: Document, jobs: Jobs, image_set: ImageSet, analysis: Analysis, selection: Selection
    ) -> None:
        self._document = document
        self._jobs = jobs
        self._analysis = analysis
        self._selection = selection
        self._guessing = JobKey()
        self._asked: tuple[object, ...] | None = None
        self._answer: Position | None = None
        self._is_holding = False
        selection.changed.connect(self._follow)
        image_set.changed.connect(self._ask_again)  # An alignment may have been found.
        document.changed.connect(self._follow_edit)
        document.queue_changed.connect(self._release)

    @property
    def side(self) -> Side | None:
        """The one that shows the basemap."""
        return next(filter(self._selection.shows_basemap, Side), None)

    def hold(self, at: Position) -> None:
        """Show the point here until the queue is idle, so that the next nudge need not wait for the DEM."""
        self._jobs.cancel(self._guessing)
        self._is_holding = True
        self._selection.set_basemap_guess(at)

    def show(self, at: Position) -> None:
        """Show the point here, without changing it."""
        self._answer = at
        self._selection.set_basemap_guess(at)
        if (side := self.side) is not None:
            self._selection.jumped.emit([side])

    def _release(self) -> None:
        if self._is_holding and not self._document.queue.is_busy:
            self._is_holding = False
            self._start_over()

    def _follow_edit(self, swap: Swap) -> None:
        point = self._selection.point
        is_outdated = point and ground_edits.chosen_position(point) and self._selection.basemap_guess
        if is_outdated and not self._is_holding and self._selection.slot in swap.slots:
            self._start_over()

    def _start_over(self) -> None:
        self._asked = None
        self._selection.set_basemap_guess(None)

    def _ask_again(self) -> None:
        self._asked = None
        self._follow()

    def _follow(self) -> None:
        selection, side = self._selection, self.side
        slot, point, basemap = selection.slot, selection.point, self._analysis.catalog.basemap
        if self._is_holding and selection.basemap_guess:
            return
        if side is None or slot is None or point is None or basemap is None or ground_edits.chosen_position(point):
            self._jobs.cancel(self._guessing)
            self._asked = None
            return
        measure = selection.measure(side.other)
        serial, at = (measure.serial, measure.position) if measure else (None, None)
        question = slot, serial, at, basemap
        if question == self._asked:
            if self._answer and selection.basemap_guess is None:  # The same point has been chosen again.
                self.show(self._answer)
            return
        self._asked = question
        self._answer = None
        locator = self._analysis.locator

        def finish(found: Position | None) -> None:
            if found and basemap.contains(found):
                self.show(found)
            elif selection.basemap_guess:
                selection.set_basemap_guess(None)

        self._jobs.run(self._guessing, lambda _: expected_on_basemap(locator, basemap, slot, serial, at), finish)
