"""Have each edit written to the journal as it is made."""

from PySide6.QtCore import QObject, QTimer

from matchtool.formats.networks.journal import Heading
from matchtool.models.document.document import Document
from matchtool.models.files.journal_keeper import JournalKeeper, Unsaved
from matchtool.models.files.remembering import Remembering
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices

CHECK_MILLISECONDS = 30_000


class Journalling(QObject):
    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        *,
        keeper: JournalKeeper,
        image_set: ImageSet,
        remembering: Remembering,
    ) -> None:
        super().__init__()
        self.keeper = keeper
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._image_set = image_set
        self._remembering = remembering
        self.writing = JobKey()
        self._has_failed = False
        for signal in (document.saved_state_changed, document.compacted, image_set.changed, remembering.changed):
            signal.connect(self._follow)
        # A full disk may have been cleared, or another host may have taken the journal for a dead window's.
        self._timer = QTimer(self, interval=CHECK_MILLISECONDS)
        self._timer.timeout.connect(self._follow)
        self._timer.start()

    def flush(self) -> None:
        self._jobs.run(
            self.writing,
            lambda _: self.keeper.flush(),
            self._succeed,
            failed=self._fail,
            policy=Policy.LATEST,
            writes=True,
        )

    def close(self) -> None:
        """The user has saved or discarded the edits."""
        self._timer.stop()
        self.keeper.wanted = None
        self.flush()

    def _follow(self) -> None:
        document = self._document
        had_edits = self.keeper.wanted is not None
        if document.is_modified:
            saved = document.saved
            sources = tuple(self._image_set.sources)
            properties = tuple(document.unsaved_properties.items())
            is_text = saved.format == "pvl"
            heading = Heading(document.path, sources, saved.header, is_text, document.imported_from, properties)
            self.keeper.wanted = Unsaved(document.network, saved, heading, self._remembering.sitting)
        else:
            self.keeper.wanted = None
            self.keeper.forget_save()
        if had_edits or self.keeper.wanted or self._has_failed:
            self.flush()

    def _succeed(self, _: None) -> None:
        if self._has_failed:
            self._has_failed = False
            self._notices.withdrawn.emit("journal")

    def _fail(self, message: str) -> None:
        if not self._has_failed:
            self._has_failed = True
            self._notices.warn(f"Edits cannot be recovered after a crash, so save often. {message}", topic="journal")
