"""All the state of one window."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from matchtool.formats.tile_cache import TILES
from matchtool.geometry.locator import Locator
from matchtool.models import files, template_state
from matchtool.models.builder import Builder
from matchtool.models.derived import Derived
from matchtool.models.document import Document
from matchtool.models.editor import Editor
from matchtool.models.grounding import Grounding
from matchtool.models.jobs import Jobs
from matchtool.models.lab import Lab
from matchtool.models.library import Library
from matchtool.models.network_table import NetworkTableModel
from matchtool.models.notices import Notices
from matchtool.models.preview import Preview
from matchtool.models.programs import Programs
from matchtool.models.recovery import JOURNAL_JOB, Recovery
from matchtool.models.registrar import Registrar
from matchtool.models.review import Review
from matchtool.models.selection import Selection
from matchtool.models.settings import Settings
from matchtool.models.table import PointMeasuresModel
from matchtool.network.point_columns import POINTS
from matchtool.network.scope import Scope


class Workspace(QObject):
    scope_changed = Signal()
    """Columns have new values although the network has not changed."""
    images_changed = Signal()
    derived_changed = Signal(str, bool)
    """With the result's name, and whether it is the first of that name."""
    needs_changed = Signal()
    """Other columns are now shown, sorted or filtered on."""

    def __init__(self) -> None:
        super().__init__()
        self.settings, self.jobs, self.notices = Settings(), Jobs(), Notices()
        self.document = Document(self.jobs, self.notices)
        self.library = Library(self.document, self.jobs, self.notices)
        self._derived: dict[str, Any] = {}
        self._renew()
        # These come first, so that every later listener sees the new scope and geometry.
        self.document.changed.connect(self._renew)
        self.document.replaced.connect(self._start_over)
        self.library.changed.connect(self._follow_images)
        self.selection = Selection(self.document, self.library)
        self.templates = template_state.TemplateState(self.document.history, self.jobs, self.notices, self.settings)
        self.preview = Preview(self)
        self.derived = Derived(self)
        self.points = NetworkTableModel(self, POINTS)
        self.point_measures = PointMeasuresModel(self)
        self.editor, self.builder, self.review = Editor(self), Builder(self), Review(self)
        self.registrar, self.lab, self.grounding = Registrar(self), Lab(self), Grounding(self)
        self.files = files.Files(self)
        self.programs = Programs(self)
        self.recovery = Recovery(self)
        self.jobs.failed.connect(self.notices.error)
        self.settings.changed.connect(self._apply_settings)
        self._apply_settings()

    def set_derived(self, name: str, value: Any) -> None:
        is_first, self._derived = name not in self._derived, {**self._derived, name: value}
        self.scope = Scope(self.document.network, self.library.catalog.facts, self._derived)
        self.scope_changed.emit()
        self.derived_changed.emit(name, is_first)

    def close(self) -> None:
        self.document.history.blockSignals(True)  # It signals as it is destroyed, when its listeners are gone.
        self.recovery.close()
        self.jobs.close(finish=(files.SAVE_JOB, JOURNAL_JOB, template_state.SAVE_JOB, "links"))
        self.settings.sync()

    def _renew(self) -> None:
        network, catalog = self.document.network, self.library.catalog
        self.scope = Scope(network, catalog.facts, self._derived)
        self.locator = Locator(network, catalog.projection, self.library.alignments)

    def _start_over(self) -> None:
        self._derived = {}
        self._renew()

    def _follow_images(self) -> None:
        self._renew()
        self.scope_changed.emit()
        self.images_changed.emit()

    def _apply_settings(self) -> None:
        TILES.limit = max(16, self.settings["cache_megabytes"]) << 20
