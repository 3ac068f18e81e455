"""The basemap, DEM and default sigmas from which ground control is made."""

import os
from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import Refused
from matchtool.base.progress import Progress
from matchtool.formats.networks.notes import DemChoice
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.models.open_files import OpenFiles
from matchtool.models.selection import Selection, Side
from matchtool.models.settings import Settings
from matchtool.tasks.ground import ground_sources
from matchtool.tasks.ground.control import GroundSources
from matchtool.tasks.ground.ground_sources import Dem, DemValues, MapImage
from matchtool.tasks.project.camera_checks import check_body, check_map_body

DEFAULT_SIGMAS = ("ground_sigma", "ground_radius_sigma")
"""The settings, in metres. At 0 they follow the basemap and DEM."""
BASEMAP, DEM = "basemap", "dem"
"""The topics of the notices that their files cannot be read."""


class GroundControl(QObject):
    changed = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        image_set: ImageSet,
        settings: Settings,
        selection: Selection,
        open_files: OpenFiles,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._image_set = image_set
        self._settings = settings
        self._selection = selection
        self._open_files = open_files
        self._reading_basemap = JobKey()
        self._reading_dem = JobKey()
        self._checking = JobKey()
        self.basemap: MapImage | None = None
        self.dem: Dem | None = None
        # What the user chose stays known while its file cannot be opened.
        self.basemap_name = ""
        self.dem_choice: DemChoice | None = None
        self._has_imported = False
        self._is_unreadable = False
        self.changed.connect(self._protect_files)
        document.replaced.connect(self._start_over)
        image_set.checking_files.connect(self._check_files)

    def open_basemap(self, name: str) -> None:
        catalog = self._image_set.catalog

        def read(_: Progress) -> MapImage:
            basemap = ground_sources.open_map(name)
            images = filter(None, map(catalog.image, catalog.entries))
            check_map_body(basemap.image, basemap.model.ellipsoid.equatorial, "basemap", images)
            return basemap

        def use(basemap: MapImage) -> None:
            self.basemap_name = os.path.abspath(name)
            self._set_basemap(basemap)
            self._warn_of_doubts(basemap)
            self.bring_basemap()

        self._jobs.run(self._reading_basemap, read, use)

    def open_dem(self, name: str, ask: Callable[[MapImage, DemValues, float], object]) -> None:
        """`ask` gets the file, what it seems to hold and a typical value, and answers through `use_dem`."""
        catalog, target = self._image_set.catalog, self._document.network.header.target

        def read(_: object) -> tuple[MapImage, DemValues, float]:
            source = ground_sources.open_map(name)
            check_body(source.image, filter(None, map(catalog.image, catalog.entries)), target or "")
            return source, *ground_sources.likely_contents(source)

        self._jobs.run(self._reading_dem, read, lambda found: ask(*found))

    def use_dem(self, dem: Dem) -> None:
        self.dem_choice = DemChoice(dem.source.file, dem.holds == DemValues.RADII)
        self._set_dem(dem)
        self._warn_of_doubts(dem.source)

    def recall(self, basemap: str, dem: DemChoice | None) -> None:
        """Open those of an earlier sitting, without putting the basemap on show."""
        if basemap and basemap != self.basemap_name:
            self.basemap_name = basemap
            self._read_basemap()
        if dem and dem != self.dem_choice:
            self.dem_choice = dem
            self._read_dem(dem)
        self.changed.emit()

    def drop_basemap(self) -> None:
        self._jobs.cancel(self._reading_basemap)
        self.basemap_name = ""
        if any(map(self._selection.shows_basemap, Side)):
            self._selection.choose(self._selection.slot, leave_basemap=True)
        self._set_basemap(None)

    def drop_dem(self) -> None:
        self._jobs.cancel(self._reading_dem)
        self.dem_choice = None
        self._set_dem(None)

    def show_basemap(self) -> None:
        """Put the basemap on the right, or take it away if it is on show."""
        selection = self._selection
        if any(map(selection.shows_basemap, Side)) and selection.point:
            selection.choose(selection.slot, leave_basemap=True)
        else:
            self.bring_basemap()

    def bring_basemap(self) -> None:
        """Put the basemap on the right, if there is one."""
        if self.basemap and not self._selection.shows_basemap(Side.RIGHT):
            self._selection.show(Side.RIGHT, self.basemap.image)

    @property
    def sources(self) -> GroundSources:
        sigmas = (self._settings[name] for name in DEFAULT_SIGMAS)
        return GroundSources(self.basemap, self.dem, *(sigma if 0 < sigma < 1e12 else None for sigma in sigmas))

    def set_default_sigma(self, name: str, metres: float | None) -> None:
        """`name` is one of `DEFAULT_SIGMAS`. With None, it follows the basemap or DEM."""
        if metres is not None and not 0 < metres < 1e12:
            raise Refused("A sigma must be above 0 metres.")
        self._settings[name] = float(metres or 0)
        self.changed.emit()

    @property
    def is_in_use(self) -> bool:
        """Whether the user is at work on ground control."""
        return self.basemap is not None or self._has_imported

    def note_import(self) -> None:
        self._has_imported = True
        self.changed.emit()

    def report_unreadable(self, basemap: MapImage, message: str) -> None:
        """Only once, as each pan of the map meets the same damage."""
        if basemap is self.basemap and not self._is_unreadable:
            self._is_unreadable = True
            self._notices.warn(f"The basemap cannot be drawn on the map. {message}", topic=BASEMAP)

    def _protect_files(self) -> None:
        names = self.basemap_name, self.dem_choice.name if self.dem_choice else ""
        self._open_files.maps = [name for name in names if name]

    def _set_basemap(self, basemap: MapImage | None) -> None:
        self.basemap = basemap
        self._is_unreadable = False
        self._notices.withdrawn.emit(BASEMAP)
        self._image_set.set_basemap(basemap.image if basemap else None)
        self.changed.emit()

    def _set_dem(self, dem: Dem | None) -> None:
        self.dem = dem
        self._notices.withdrawn.emit(DEM)
        self._image_set.set_dem(dem.source.file if dem else "")
        self.changed.emit()

    def _read_basemap(self) -> None:
        name = self.basemap_name

        def fail(message: str) -> None:
            self._set_basemap(None)
            self._notices.warn(f"The basemap cannot be opened. {message}", topic=BASEMAP)

        self._jobs.run(self._reading_basemap, lambda _: ground_sources.open_map(name), self._set_basemap, failed=fail)

    def _read_dem(self, choice: DemChoice) -> None:
        def read(_: Progress) -> Dem:
            return Dem(
                ground_sources.open_map(choice.name), DemValues.RADII if choice.holds_radii else DemValues.HEIGHTS
            )

        def fail(message: str) -> None:
            self._set_dem(None)
            self._notices.warn(f"The DEM cannot be opened. {message}", topic=DEM)

        self._jobs.run(self._reading_dem, read, self._set_dem, failed=fail)

    def _check_files(self) -> None:
        basemap = self.basemap
        dem = self.dem
        jobs = self._jobs

        def look(_: Progress) -> tuple[bool, bool]:
            return bool(basemap and basemap.image.has_changed()), bool(dem and dem.source.image.has_changed())

        def read_again(changed: tuple[bool, bool]) -> None:
            if changed[0] and basemap is self.basemap and not jobs.is_running(self._reading_basemap):
                self._read_basemap()
            if changed[1] and dem is self.dem and self.dem_choice and not jobs.is_running(self._reading_dem):
                self._read_dem(self.dem_choice)

        if basemap or dem:
            jobs.run(self._checking, look, read_again)

    def _warn_of_doubts(self, source: MapImage) -> None:
        theirs, ours = source.image.target, self._document.network.header.target
        if theirs and ours and theirs.lower() != ours.lower():
            self._notices.warn(f"{source.image.path.name} is a map of {theirs}, but the network is of {ours}.")
        elif doubt := source.image.placement.doubt:
            self._notices.warn(f"{source.image.path.name}: {doubt}")

    def _start_over(self) -> None:
        for key in (self._reading_basemap, self._reading_dem, self._checking):
            self._jobs.cancel(key)
        self.basemap = self.dem = self.dem_choice = None
        self._has_imported = False
        self.basemap_name = ""
        self.changed.emit()
