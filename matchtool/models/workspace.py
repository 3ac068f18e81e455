"""Makes the models of one window and wires them together. Views are given it; no model is."""

from matchtool.formats.images.tile_cache import TILES
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.adjustment.outcomes import Outcomes
from matchtool.models.analysis import Analysis
from matchtool.models.deriver import Deriver
from matchtool.models.document.document import Document
from matchtool.models.editing.basemap_guide import BasemapGuide
from matchtool.models.editing.builder import Builder
from matchtool.models.editing.editor import Editor
from matchtool.models.editing.finder import Finder
from matchtool.models.editing.ground_control import GroundControl
from matchtool.models.editing.ground_creator import GroundCreator
from matchtool.models.editing.ground_editor import GroundEditor
from matchtool.models.editing.id_search import IdSearch
from matchtool.models.editing.network_editor import NetworkEditor
from matchtool.models.editing.peak_picker import PeakPicker
from matchtool.models.editing.point_creator import PointCreator
from matchtool.models.editing.review import Review
from matchtool.models.exports import Exports
from matchtool.models.files.extractor import Extractor
from matchtool.models.files.journal_keeper import JournalKeeper
from matchtool.models.files.journalling import Journalling
from matchtool.models.files.leaving import Leaving
from matchtool.models.files.opener import Opener
from matchtool.models.files.recovery import Recovery
from matchtool.models.files.remembering import Remembering
from matchtool.models.files.saver import Saver
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import Jobs
from matchtool.models.notices import Notices
from matchtool.models.open_files import OpenFiles
from matchtool.models.registration.found_points import FoundPoints
from matchtool.models.registration.lab import Lab
from matchtool.models.registration.preview import Preview
from matchtool.models.registration.programs import Programs
from matchtool.models.registration.ray_guide import RayGuide
from matchtool.models.registration.registrar import Registrar
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection
from matchtool.models.settings import Settings
from matchtool.models.sightings import Sightings
from matchtool.models.tables.point_measures import PointMeasuresModel
from matchtool.models.tables.points import PointsModel
from matchtool.models.tables.review_pictures import ReviewPictures
from matchtool.models.tables.review_table import ReviewTable

SMALLEST_CACHE_MEGABYTES = 16


class Workspace:
    def __init__(self, jobs: Jobs | None = None) -> None:
        self.settings = Settings()
        self.jobs = jobs or Jobs()
        self.notices = Notices()
        self.jobs.failed.connect(self.notices.error)
        self.settings.changed.connect(self._apply_settings)
        self._apply_settings()
        self._make_state()
        self._make_tools()
        self._make_files()

    def close(self) -> None:
        self.document.queue.close()
        self.journalling.close()
        self.jobs.close()
        self.settings.sync()

    def _make_state(self) -> None:
        jobs, notices = self.jobs, self.notices
        self.document = Document(jobs, notices)
        self.image_set = ImageSet(self.document, jobs, notices)
        self.analysis = Analysis(self.document, self.image_set)
        self.document.announcer.name_of = lambda serial: self.image_set.catalog.name(serial)
        self.deriver = Deriver(self.document, jobs, notices, self.image_set, self.analysis)
        self.selection = Selection(self.document, self.image_set)
        self.sightings = Sightings(self.document, jobs, self.image_set, self.selection)
        self.points = PointsModel(self.document, jobs, self.analysis, self.selection)
        self.point_measures = PointMeasuresModel(self.document, self.analysis, self.selection)
        self.review_table = ReviewTable(self.document, jobs, self.analysis, self.points)
        self.review_pictures = ReviewPictures(self.document, jobs, self.image_set, self.analysis)
        self.adjuster = Adjuster(self.document, jobs, notices, self.image_set, self.analysis)
        self.open_files = OpenFiles(self.document, self.image_set)
        self.exports = Exports(jobs, notices, self.open_files)
        self.adjustment_outcomes = Outcomes(self.document, notices, self.analysis, self.adjuster, self.exports)

    def _make_tools(self) -> None:
        document = self.document
        jobs = self.jobs
        notices = self.notices
        analysis, selection = self.analysis, self.selection
        self.templates = TemplateState(document.history, jobs, notices, self.settings, self.exports)
        self.preview = Preview(document, jobs, self.image_set, analysis, selection, self.templates)
        self.ray_guide = RayGuide(document, jobs, selection, self.preview, self.adjuster)
        self.registrar = Registrar(document, notices, analysis, self.templates, self.exports, self.adjuster)
        self.found_points = FoundPoints(document, notices, selection, self.points)
        self.lab = Lab(document, jobs, notices, analysis, selection, self.templates, self.registrar)
        self.programs = Programs(
            document,
            jobs,
            self.image_set,
            selection,
            self.templates,
            self.registrar,
            self.found_points,
            self.open_files,
        )
        self.preview.changed.connect(lambda: self.programs.align_unrelated(self.preview.shown))
        self._make_ground_tools()
        self.editor = Editor(document, notices, analysis, selection, self.preview, self.ground_editor, self.adjuster)
        self.network_editor = NetworkEditor(document, notices, self.image_set, self.editor)
        self.creator = PointCreator(
            document,
            jobs,
            notices,
            analysis,
            selection,
            self.templates,
            self.editor,
            self.adjuster,
            self.ground_creator,
        )
        self.builder = Builder(document, notices, self.image_set, selection, self.templates, self.found_points)
        self.finder = Finder(document, notices, analysis, selection, self.adjuster, self.ground_editor)
        self.peak_picker = PeakPicker(notices, self.preview, self.editor)
        self.review = Review(document, jobs, notices, analysis, selection, self.points, self.point_measures)
        self.id_search = IdSearch(document, jobs, selection, self.review)

    def _make_ground_tools(self) -> None:
        document, jobs, selection = self.document, self.jobs, self.selection
        core = document, self.notices, self.analysis, selection
        self.ground_control = GroundControl(
            document, jobs, self.notices, self.image_set, self.settings, selection, self.open_files
        )
        guide = BasemapGuide(document, jobs, self.image_set, self.analysis, selection)
        self.ground_editor = GroundEditor(*core, self.ground_control, guide, jobs)
        self.ground_creator = GroundCreator(*core, self.templates, self.points, self.ground_control, self.ground_editor)

    def _make_files(self) -> None:
        core = self.document, self.jobs, self.notices
        journal = JournalKeeper()
        self.remembering = Remembering(
            *core,
            image_set=self.image_set,
            selection=self.selection,
            review=self.review,
            ground_control=self.ground_control,
            adjuster=self.adjuster,
        )
        self.saver = Saver(self.document, self.notices, self.open_files, self.remembering, journal)
        self.saver.wants_listing.connect(self.points.set_filter)
        self.extractor = Extractor(self.document, self.notices, self.image_set, self.exports)
        self.leaving = Leaving(self.document, self.saver)
        self.opener = Opener(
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
        self.recovery = Recovery(
            *core,
            opener=self.opener,
            image_set=self.image_set,
            journalling=self.journalling,
            remembering=self.remembering,
        )

    def _apply_settings(self) -> None:
        TILES.limit = max(SMALLEST_CACHE_MEGABYTES, self.settings["cache_megabytes"]) << 20
