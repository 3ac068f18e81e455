"""Tie points to the ground. The basemap's measure is never stored: it is the a priori position, seen on the map."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Position
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.formats.networks.notes import DemChoice
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, counting
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.models.open_files import OpenFiles
from matchtool.models.selection import Selection, Side
from matchtool.network import edits, ground_edits
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.network.point import Point
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.ground import ground_sources
from matchtool.tasks.ground.ground_sources import Dem, DemValues, MapImage
from matchtool.tasks.project.camera_checks import check_body


@dataclass(frozen=True, kw_only=True)
class Placed(Edited):
    trouble: str
    """What went wrong with the DEM, if anything."""


class GroundControl(QObject):
    changed = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        image_set: ImageSet,
        analysis: Analysis,
        selection: Selection,
        open_files: OpenFiles,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._image_set = image_set
        self._analysis = analysis
        self._selection = selection
        self._open_files = open_files
        self._reading_basemap = JobKey()
        self._reading_dem = JobKey()
        self._checking = JobKey()
        self._guessing = JobKey()
        self.basemap: MapImage | None = None
        self.dem: Dem | None = None
        # What the user chose stays known while its file cannot be opened.
        self.basemap_name = ""
        self.dem_choice: DemChoice | None = None
        self._placing: int | None = None
        self.changed.connect(self._protect_files)
        document.replaced.connect(self._start_over)
        document.queue_changed.connect(self._finish_placing)
        image_set.checking_files.connect(self._check_files)

    def open_basemap(self, name: str) -> None:
        def use(basemap: MapImage) -> None:
            self.basemap_name = os.path.abspath(name)
            self._set_basemap(basemap)
            self._warn_of_doubts(basemap)
            self.show_basemap()

        self._jobs.run(self._reading_basemap, lambda _: ground_sources.open_map(name), use)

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
        selection, locator = self._selection, self._analysis.locator
        if self.basemap is None or selection.shows_basemap(Side.RIGHT):
            return
        selection.show(Side.RIGHT, self.basemap.image)
        slot, image = selection.slot, self.basemap.image
        serial, at = selection.serials[Side.LEFT], selection.position(Side.LEFT)

        def start(found: Position) -> None:
            if slot == selection.slot and selection.position(Side.RIGHT) is None:
                selection.set_basemap_guess(found if image.contains(found) else image.middle)
                selection.jumped.emit([Side.RIGHT])

        if serial and at and selection.position(Side.RIGHT) is None:
            predictor = Predictor(locator, self._image_set.catalog)
            self._jobs.run(self._guessing, lambda _: predictor.locate(serial, image, at, slot).position, start)

    def place(self, at: Position) -> None:
        """Set the current point's a priori position to this place on the basemap."""
        if self._selection.slot is not None and self.basemap:
            # The DEM is read in the background. Meanwhile the measure stays where it was put, for the next nudge.
            self._selection.set_basemap_guess(at)
            self.place_found(self._selection.slot, lambda _: at)

    def place_found(self, slot: Slot, find: Callable[[Network], Position]) -> None:
        """Set a point's a priori position to the place that `find` gives, in the background."""
        basemap, dem = self.basemap, self.dem
        if basemap is None:
            return

        def make(network: Network, _: Progress) -> Placed:
            trouble = ""

            def edit(point: Point) -> Point:
                nonlocal trouble
                edits.need_unlocked_point(point)
                placed, trouble = ground_sources.place_on_basemap(point, basemap, find(network), dem)
                return placed

            edited = bulk.edit_points(network, np.array([slot]), edit)
            return Placed(edited.swap, edited.refusals, trouble=trouble)

        def finish(placed: Placed) -> None:
            if placed and placed.trouble:
                self._notices.warn(placed.trouble)

        self._document.edit("Place on the basemap", make, finish)
        self._placing = slot

    def take_radii(self) -> None:
        slots, dem = self._selection.slots_or_current, self.dem
        if dem:
            edit = partial(ground_sources.radius_from_dem, dem=dem)
            self._document.edit(
                f"Set the radius of {counted(len(slots), 'point')}",
                lambda network, progress: bulk.edit_points(network, slots, edit, progress),
            )

    def set_values(self, place: Sequence[float | None], sigmas: Sequence[float | None]) -> None:
        """For the selected points; None leaves a value as it is."""

        def edit(point: Point) -> Point:
            return ground_edits.set_sigmas(ground_edits.set_position(point, place), sigmas)

        self._document.edit_points(counting("Set the ground of", "point"), self._selection.slots_or_current, edit)

    def _finish_placing(self) -> None:
        """Show the stored position again, however the placing ended."""
        if self._placing is not None and not self._document.queue.is_busy:
            slot = self._placing
            self._placing = None
            point = self._selection.point
            if slot == self._selection.slot and point and ground_edits.body_fixed(point):
                self._selection.set_basemap_guess(None)

    def _protect_files(self) -> None:
        names = self.basemap_name, self.dem_choice.name if self.dem_choice else ""
        self._open_files.maps = [name for name in names if name]

    def _set_basemap(self, basemap: MapImage | None) -> None:
        self.basemap = basemap
        self._image_set.set_basemap(basemap.image if basemap else None)
        self.changed.emit()

    def _set_dem(self, dem: Dem | None) -> None:
        self.dem = dem
        self._image_set.set_dem(dem.source.file if dem else "")
        self.changed.emit()

    def _read_basemap(self) -> None:
        name = self.basemap_name

        def fail(message: str) -> None:
            self._set_basemap(None)
            self._notices.warn(f"The basemap cannot be opened. {message}", topic="basemap")

        self._jobs.run(self._reading_basemap, lambda _: ground_sources.open_map(name), self._set_basemap, failed=fail)

    def _read_dem(self, choice: DemChoice) -> None:
        def read(_: Progress) -> Dem:
            return Dem(
                ground_sources.open_map(choice.name), DemValues.RADII if choice.holds_radii else DemValues.HEIGHTS
            )

        def fail(message: str) -> None:
            self._set_dem(None)
            self._notices.warn(f"The DEM cannot be opened. {message}", topic="dem")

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
        for key in (self._reading_basemap, self._reading_dem, self._checking, self._guessing):
            self._jobs.cancel(key)
        self.basemap = self.dem = self.dem_choice = self._placing = None
        self.basemap_name = ""
        self.changed.emit()
