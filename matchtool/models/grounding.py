"""Tie points to the ground. The basemap's measure is never stored: it is the a priori position, seen on the map."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Position
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.geometry.locator import BASEMAP
from matchtool.models.document import EDIT_JOB
from matchtool.models.selection import Side
from matchtool.network import ground_edits
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.tasks import bulk, ground_sources
from matchtool.tasks.bulk import Edited
from matchtool.tasks.ground_sources import Dem, MapImage

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class Grounding(QObject):
    changed = Signal()

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace, self._document, self._selection = workspace, workspace.document, workspace.selection
        self.basemap: MapImage | None = None
        self.dem: Dem | None = None
        workspace.document.replaced.connect(self._start_over)

    def open_basemap(self, name: str) -> None:
        def use(basemap: MapImage) -> None:
            self.basemap = basemap
            self._workspace.library.set_basemap(basemap.image)
            self._warn_of_target(basemap)
            self.changed.emit()
            self.show_basemap()

        self._workspace.jobs.run(self, lambda _: ground_sources.open_map(name), use)

    def open_dem(self, name: str, ask: Callable[[MapImage, str, float], object]) -> None:
        """`ask` gets the file, what it seems to hold and a typical value, and answers through `use_dem`."""

        def read(_: object) -> tuple[MapImage, str, float]:
            source = ground_sources.open_map(name)
            return source, *ground_sources.likely_contents(source)

        self._workspace.jobs.run(self, read, lambda found: ask(*found))

    def use_dem(self, dem: Dem) -> None:
        self.dem = dem
        self._warn_of_target(dem.source)
        self.changed.emit()

    def show_basemap(self) -> None:
        """On the right. A point with no ground position starts where the other points' positions put it."""
        selection, locator = self._selection, self._workspace.locator
        if self.basemap is None:
            return
        if BASEMAP in selection.serials and selection.point:
            selection.choose(selection.slot, leave_basemap=True)
            return
        selection.show(Side.RIGHT, BASEMAP)
        slot, serial, at, image = (
            selection.slot,
            selection.serials[Side.LEFT],
            selection.position(Side.LEFT),
            self.basemap.image,
        )

        def start(found: Position) -> None:
            if slot == selection.slot:
                selection.set_basemap_guess(found if image.contains(found) else image.middle)
                selection.jumped.emit([Side.RIGHT])

        if serial and at and selection.position(Side.RIGHT) is None:
            self._workspace.jobs.run(
                (self, "guess"), lambda _: locator.locate(serial, BASEMAP, at, slot).position, start
            )

    def place(self, at: Position) -> None:
        """Set the current point's a priori position to this place on the basemap."""
        slot, basemap, dem = self._selection.slot, self.basemap, self.dem
        troubles: list[str] = []
        if slot is None or basemap is None:
            return

        def edit(point: Point) -> Point:
            placed, trouble = ground_sources.place_on_basemap(point, basemap, at, dem)
            troubles.append(trouble)
            return placed

        def make(network: Network, _: Progress) -> Edited:
            return bulk.edit_points(network, np.array([slot]), edit)

        def finish() -> None:
            if slot == self._selection.slot and not self._workspace.jobs.is_running(EDIT_JOB):
                self._selection.set_basemap_guess(None)
            if any(troubles):
                self._workspace.notices.warn(troubles[0])

        # The DEM is read in the background. Meanwhile the measure stays where it was put, for the next nudge.
        self._selection.set_basemap_guess(at)
        self._document.edit_later("Place on the basemap", make, finish)

    def take_radii(self) -> None:
        slots, dem = self._selection.slots, self.dem
        if dem:
            self._document.edit_later(
                f"Set the radius of {counted(len(slots), 'point')}",
                lambda network, progress: bulk.edit_points(
                    network, slots, lambda point: ground_sources.radius_from_dem(point, dem), progress
                ),
            )

    def set_values(self, place: Sequence[float | None], sigmas: Sequence[float | None]) -> None:
        """For the selected points; None leaves a value as it is."""

        def edit(point: Point) -> Point:
            return ground_edits.set_sigmas(ground_edits.set_position(point, place), sigmas)

        self._document.edit_points(
            f"Set the ground of {counted(len(self._selection.slots), 'point')}", self._selection.slots, edit
        )

    def _warn_of_target(self, source: MapImage) -> None:
        theirs, ours = source.image.target, self._document.network.header.target
        if theirs and ours and theirs.lower() != ours.lower():
            self._workspace.notices.warn(
                f"{source.image.path.name} is a map of {theirs}, but the network is of {ours}."
            )

    def _start_over(self) -> None:
        self._workspace.jobs.cancel(self)
        self.basemap = self.dem = None
        self.changed.emit()
