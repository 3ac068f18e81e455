"""Carry a review over to the next sitting: links, marks, statuses, the current point, maps and adjustment settings."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import MatchtoolError
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.document.document import Document
from matchtool.models.editing.ground_control import GroundControl
from matchtool.models.editing.review import Review
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.models.selection import Selection
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.project.note_keeping import NoteKeeper, Sitting


class Remembering(QObject):
    changed = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        *,
        image_set: ImageSet,
        selection: Selection,
        review: Review,
        ground_control: GroundControl,
        adjuster: Adjuster,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._image_set = image_set
        self._selection = selection
        self._review = review
        self._ground_control = ground_control
        self._adjuster = adjuster
        self.keeper = NoteKeeper(None, document.saved, Sitting())
        self.writing = JobKey()
        self._is_following = False
        self._has_warned = False
        for signal in (
            image_set.links_changed,
            review.reviewed_changed,
            ground_control.changed,
            adjuster.settings_changed,
            document.statuses_changed,
        ):
            signal.connect(self._follow)
        selection.changed.connect(self._follow_selection)
        document.compacted.connect(self._follow_store)

    @property
    def sitting(self) -> Sitting:
        return self.keeper.sitting

    def stop(self) -> None:
        """The window is about to be cleared for another network, which is no change to this one's notes."""
        self._is_following = False

    def start(self, path: Path | None, sitting: Sitting) -> None:
        self._review.mark(sitting.reviewed)
        self._document.mark(sitting.statuses)
        sitting = replace(sitting, statuses=self._document.statuses)
        self._image_set.add_camera_links(sitting.cameras)
        self._ground_control.recall(sitting.basemap, sitting.dem)
        self._recall_adjustment(sitting.adjustment)
        # Merely opening a network on its first point is not worth a note.
        if sitting.current_point is None:
            sitting = replace(sitting, current_point=self._selection.slot)
        self.keeper = NoteKeeper(path, self._document.saved, sitting)
        self.writing = JobKey()  # Its own key, so that the last notes of the network before are still written.
        self._is_following = True
        self._has_warned = False
        self._follow_selection()

    def take_up(self, recovered: Sitting) -> None:
        """Add what a window that crashed had noted."""
        self._image_set.add_links({**recovered.links, **self._image_set.links})
        self._image_set.add_camera_links({**recovered.cameras, **self._image_set.cameras.files})
        self._review.mark(recovered.reviewed)
        self._ground_control.recall(self.sitting.basemap or recovered.basemap, self.sitting.dem or recovered.dem)
        if self.sitting.adjustment is None:
            self._recall_adjustment(recovered.adjustment)
        if recovered.current_point is not None:
            self._selection.choose(recovered.current_point)

    def warn(self, cause: str) -> None:
        """Once for each network, since every step to another point would fail in the same way."""
        if not self._has_warned:
            self._has_warned = True
            self._notices.warn(f"Marks and links cannot be kept for the next sitting. {cause}", topic="notes")

    def _recall_adjustment(self, words: tuple[str, ...] | None) -> None:
        if words is None:
            return
        try:
            values = jigsaw.values_of(words)
        except MatchtoolError as error:
            text = f"The adjustment settings kept for this network are damaged, so the defaults are used: {error}"
            self._notices.warn(text, topic="adjustment settings")
        else:
            self._adjuster.recall(values)

    def _follow_selection(self) -> None:
        if self._selection.slot != self.sitting.current_point:
            self._follow()

    def _follow_store(self) -> None:
        self.keeper.saved = self._document.saved

    def _follow(self) -> None:
        if not self._is_following:
            return
        keeper, values = self.keeper, self._adjuster.values
        statuses = self._document.statuses
        unsaved = keeper.sitting.unsaved if statuses is keeper.sitting.statuses else self._document.unsaved.slots
        keeper.sitting = Sitting(
            dict(self._image_set.links),
            np.flatnonzero(self._review.reviewed),
            self._selection.slot,
            self._ground_control.basemap_name,
            self._ground_control.dem_choice,
            self._image_set.cameras.files,
            None if values == jigsaw.USEFUL_DEFAULTS else tuple(jigsaw.words_of(values)),
            statuses,
            unsaved,
        )
        # A held key must not put the writing off for ever, so one that waits is left to write the latest.
        if not self._jobs.is_waiting(self.writing):
            self._jobs.run(
                self.writing,
                lambda _: keeper.flush(),
                failed=self.warn,
                policy=Policy.QUEUE,
                writes=True,
                can_wait=True,
            )
        self.changed.emit()
