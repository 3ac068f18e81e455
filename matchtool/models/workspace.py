"""All the state of one window."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from matchtool.formats.images.tile_cache import TILES
from matchtool.geometry.locator import Locator
from matchtool.models.derived import Derived
from matchtool.models.document.document import Document
from matchtool.models.editing.editor import Editor
from matchtool.models.editing.ground_control import GroundControl
from matchtool.models.editing.point_creator import PointCreator
from matchtool.models.editing.review import Review
from matchtool.models.exports import Exports
from matchtool.models.files.journal_keeper import JournalKeeper
from matchtool.models.files.journalling import Journalling
from matchtool.models.files.leaving import Leaving
from matchtool.models.files.opener import Files
from matchtool.models.files.recovery import Recovery
from matchtool.models.files.remembering import Remembering
from matchtool.models.files.saver import Saver
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import Jobs
from matchtool.models.notices import Notices
from matchtool.models.open_files import OpenFiles
from matchtool.models.registration.lab import Lab
from matchtool.models.registration.preview import Preview
from matchtool.models.registration.programs import Programs
from matchtool.models.registration.registrar import Registrar
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection
from matchtool.models.settings import Settings
from matchtool.models.tables.network_table import NetworkTableModel
from matchtool.models.tables.table import PointMeasuresModel
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import POINTS


class Workspace(QObject):
    context_changed = Signal()
    """Columns have new values although the network has not changed."""
    images_changed = Signal()
    derived_changed = Signal(str, bool)
    """With the result's name, and whether it is the first of that name."""
    needs_changed = Signal()
    """Other columns are now shown, sorted or filtered on."""

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__()
        self.settings = Settings()
        self.jobs = jobs or Jobs()
        self.notices = Notices()
        self.document = Document(self.jobs, self.notices)
        self.image_set = ImageSet(self.document, self.jobs, self.notices)
        self._derived: dict[str, Any] = {}
        self._renew()
        # These come first, so that every later listener sees the new scope and geometry.
        self.document.changed.connect(self._renew)
        self.document.compacted.connect(self._renew)
        self.document.replaced.connect(self._start_over)
        self.image_set.changed.connect(self._follow_images)
        self.selection = Selection(self.document, self.image_set)
        self.open_files = OpenFiles(self.document, self.image_set)
        self.exports = Exports(self.jobs, self.notices, self.open_files)
        self.templates = TemplateState(self.document.history, self.jobs, self.notices, self.settings, self.exports)
        self.preview = Preview(self)
        self.derived = Derived(self)
        self.points = NetworkTableModel(self, POINTS)
        self.points.arranged.connect(self._follow_listing)
        self.point_measures = PointMeasuresModel(self)
        self.editor, self.creator, self.review = Editor(self), PointCreator(self), Review(self)
        self.registrar, self.lab, self.ground_control = Registrar(self), Lab(self), GroundControl(self)
        self.programs = Programs(self)
        self._keep_work()
        self.jobs.failed.connect(self.notices.error)
        self.settings.changed.connect(self._apply_settings)
        self._apply_settings()

    def set_derived(self, name: str, value: Any) -> None:
        is_first, self._derived = name not in self._derived, {**self._derived, name: value}
        self.context = TableContext(self.document.network, self.image_set.catalog.facts, self._derived)
        self.context_changed.emit()
        self.derived_changed.emit(name, is_first)

    def drop_derived(self, name: str) -> None:
        if name in self._derived:
            self._derived = {other: value for other, value in self._derived.items() if other != name}
            self._renew()
            self.context_changed.emit()

    def close(self) -> None:
        self.document.queue.close()
        self.journalling.close()
        self.jobs.close()
        self.settings.sync()

    def _keep_work(self) -> None:
        """Make the models that open, save and recover."""
        core = self.document, self.jobs, self.notices
        journal = JournalKeeper()
        self.remembering = Remembering(
            *core,
            image_set=self.image_set,
            selection=self.selection,
            review=self.review,
            ground_control=self.ground_control,
        )
        self.saver = Saver(self.document, self.notices, self.open_files, self.remembering, journal)
        self.leaving = Leaving(self.document, self.saver)
        self.files = Files(
            *core,
            self.settings,
            image_set=self.image_set,
            selection=self.selection,
            templates=self.templates,
            remembering=self.remembering,
            saver=self.saver,
            leaving=self.leaving,
        )
        self.journalling = Journalling(*core, keeper=journal, image_set=self.image_set, remembering=self.remembering)
        self.recovery = Recovery(*core, files=self.files, journalling=self.journalling, remembering=self.remembering)

    def _follow_listing(self) -> None:
        self.selection.follow_listing(self.points.keys)

    def _renew(self) -> None:
        network, catalog = self.document.network, self.image_set.catalog
        self.context = TableContext(network, catalog.facts, self._derived)
        self.locator = Locator(network, catalog.projection, self.image_set.alignments)

    def _start_over(self) -> None:
        self._derived = {}
        self._renew()

    def _follow_images(self) -> None:
        self._renew()
        self.context_changed.emit()
        self.images_changed.emit()

    def _apply_settings(self) -> None:
        TILES.limit = max(16, self.settings["cache_megabytes"]) << 20
