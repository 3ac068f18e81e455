"""Moving through the points and measures by keyboard, and counting what has been looked at."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.adjustment.snooping import SUSPECT_SCORE
from matchtool.base.arrays import Array
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.document.history import PointStep, Travel
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.models.selection import Selection, Side
from matchtool.models.tables.point_measures import PointMeasuresModel
from matchtool.models.tables.points import PointsModel
from matchtool.network.measure_ids import serial_of
from matchtool.network.numbers import Slot, Slots
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filters import quoted
from matchtool.tasks.adjusting.culprits import Blame, blame
from matchtool.tasks.display.comparing import Thumbnail, contact_sheet
from matchtool.tasks.project.catalog import Catalog


class Review(QObject):
    reviewed_changed = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        points: PointsModel,
        point_measures: PointMeasuresModel,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._points = points
        self._point_measures = point_measures
        self._ranking = JobKey()
        self._pairing = JobKey()
        self._explained: Slot | None = None
        document.changed.connect(lambda: notices.withdrawn.emit("blame"))
        document.travelled.connect(self._show_travel)
        selection.favoured = self._suspect_image
        selection.changed.connect(self._explain_suspect)

    @property
    def reviewed(self) -> Array:
        """A flag for each slot."""
        flags = self._analysis.context.marks.reviewed
        return np.pad(flags, (0, max(0, len(self._document.network.records) - len(flags))))

    def step_point(self, step: int) -> None:
        """In the order of the Points table. Moving on counts the point as reviewed."""
        slot = self._selection.slot
        keys, row = self._points.keys, self._points.row_of(slot)
        target = 0 if row is None else row + step
        if 0 <= target < len(keys):
            self._selection.choose(Slot(int(keys[target])))
        else:
            self._notices.inform(f"That was the {'last' if step > 0 else 'first'} point in the list.")
        if slot is not None and step > 0:
            self.mark(np.array([slot]))

    def mark(self, slots: Slots, reviewed: bool = True) -> None:
        flags = self.reviewed
        if (flags[slots] != reviewed).any():
            flags[slots] = reviewed
            self._analysis.set_marks(Need.REVIEWED, replace(self._analysis.context.marks, reviewed=flags))
            self.reviewed_changed.emit()

    def step_measure(self, step: int) -> None:
        """In the order of the Measures table, passing over the one on the left."""
        left, right = self._selection.serials
        listed = (serial_of(self._analysis.context.network, key) for key in self._point_measures.keys.tolist())
        serials = [serial for serial in listed if serial != left]
        if serials:
            self._selection.show(
                Side.RIGHT, serials[(serials.index(right) + step) % len(serials) if right in serials else 0]
            )

    def _ranked_blame(self, slot: Slot | None) -> Blame | None:
        """While the points are sorted by score, going to one goes to its worst measure."""
        order = self._points.order
        return blame(self._analysis.context, slot) if slot is not None and order and order[0].name == "score" else None

    def _suspect_image(self, slot: Slot) -> str | None:
        blamed = self._ranked_blame(slot)
        return blamed.serial if blamed else None

    def _explain_suspect(self) -> None:
        if self._explained == self._selection.slot:
            return
        self._explained = self._selection.slot
        self._notices.withdrawn.emit("blame")
        blamed = self._ranked_blame(self._explained)
        if blamed and blamed.doubt and blamed.score > SUSPECT_SCORE:
            self._notices.inform(blamed.doubt, topic="blame")

    def show_worst(self) -> None:
        """By score if the trial adjustment gives one, and otherwise as the contact sheet ranks them."""
        slot = self._selection.slot
        locator, catalog = self._analysis.locator, self._analysis.catalog

        def show(sheet: Sequence[Thumbnail]) -> None:
            if slot == self._selection.slot and len(sheet) > 1:
                self._selection.choose(slot, sheet[1].serial, among=self._selection.slots)

        if slot is None:
            return
        if blamed := blame(self._analysis.context, slot):
            self._jobs.cancel(self._ranking)
            self._selection.choose(slot, blamed.serial, among=self._selection.slots)
            if blamed.doubt:
                self._notices.inform(blamed.doubt, topic="blame")
            return
        sheet = contact_sheet(locator, Catalog(), slot)  # Without images this needs no disk.
        if len(sheet) > 1 and sheet[1].residual and not sheet[1].is_stale:
            show(sheet)
        else:
            self._jobs.run(self._ranking, lambda progress: contact_sheet(locator, catalog, slot, progress), show)

    def _show_travel(self, travel: Travel) -> None:
        """Go to the point concerned, so that nothing changes out of sight."""
        step, network = travel.steps[-1], self._document.network
        if isinstance(step, PointStep) and len(step.slots) == 1 and self._selection.may_jump:
            slot = Slot(int(step.slots[0]))
            if slot != self._selection.slot and network.holds(slot):
                self._selection.choose(slot)

    def open_pair(self, first: str, second: str) -> None:
        """Show two images, at a point that they share, and list the others."""
        locator, points = self._analysis.locator, self._points

        def show(slots: Slots) -> None:
            points.set_filter(" and ".join(f"serial = {quoted(serial)}" for serial in (first, second)))
            self._selection.show_pair(first, second, next(iter(slots.tolist()), None))

        self._jobs.run(self._pairing, lambda _: locator.shared_slots(first, second), show)
