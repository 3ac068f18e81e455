"""Make ground control, and edit it. The basemap's measure is never stored: it is the a priori position."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from matchtool.base.arrays import Position
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, counting
from matchtool.models.editing.basemap_guide import BasemapGuide
from matchtool.models.editing.ground_control import GroundControl
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.models.registration.preview import Pairing, PreviewResult
from matchtool.models.selection import Selection, Side
from matchtool.network import edits, ground_edits
from matchtool.network.network import Network
from matchtool.network.numbers import Slot, Slots
from matchtool.network.point import Point
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Edited, Reported
from matchtool.tasks.ground import ground_sources
from matchtool.tasks.ground.control import describe_control, is_surveyed, jigsaw_loss, radius_doubt
from matchtool.tasks.ground.measuring import describe_doubt, expected_on_basemap, relate


@dataclass(frozen=True, kw_only=True)
class Placed(Reported):
    trouble: str
    """Whatever the user should be warned of."""


class GroundEditor:
    def __init__(
        self,
        document: Document,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        control: GroundControl,
        guide: BasemapGuide,
        jobs: Jobs,
    ) -> None:
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._control = control
        self._guide = guide
        self._jobs = jobs
        self._checking = JobKey()

    def place(self, at: Position) -> None:
        """Make the current point ground control at this place on the basemap."""
        if self._selection.slot is not None and self._control.basemap:
            self._place_found(self._selection.slot, lambda _: (at, ""), tells_of_moves=False)
            self._guide.hold(at)

    def register(self, pairing: Pairing, ready: PreviewResult | None) -> None:
        """The same, where the left measure registers. `ready` is that registration, if it has been made."""
        slot, serial = pairing.slot, self._selection.serials[Side.LEFT]
        if slot is None:
            return
        expect = self._expecting(slot, serial)

        def find(network: Network) -> tuple[Position, str]:
            if pairing.held[Side.RIGHT]:
                shown = ready or pairing.preview(network)
            else:  # The key was pressed before the point had been found on the basemap.
                shown = replace(pairing, held=(pairing.held[Side.LEFT], expect(network))).preview(network)
            return shown.found, describe_doubt(shown.doubts)

        self._place_found(slot, find, tells_of_moves=True)

    def find(self) -> None:
        """Show where the left measure leads on the basemap. The network is not changed."""
        selection, slot = self._selection, self._selection.slot
        if slot is None:
            return
        expect = self._expecting(slot, selection.serials[Side.LEFT])

        def show(at: Position) -> None:
            if slot == selection.slot and selection.shows_basemap(Side.RIGHT):
                self._guide.show(at)
                self._notices.inform("The geometry puts it here. Register (R), or click in the chip, to place it.")

        self._document.compute("Find", lambda network, _: expect(network), show)

    def _expecting(self, slot: Slot, serial: str | None) -> Callable[[Network], Position]:
        catalog = self._analysis.catalog

        def expect(network: Network) -> Position:
            if catalog.basemap is None or not network.holds(slot):
                raise Refused("The point or the basemap has gone.")
            point, predictor = network.point(slot), Predictor(catalog.locator(network), catalog)
            measure = point.measure_on(serial)
            at = measure.position if measure else None
            if serial and at:
                relate(predictor, serial, at, catalog.basemap)
            found = expected_on_basemap(predictor.locator, catalog.basemap, slot, serial, at)
            if found is None:
                raise Refused(
                    f"Nothing says where {point.id} lies on the basemap. Double-click the feature there, or use "
                    "Tools > Align the pair."
                )
            if not catalog.basemap.contains(found):
                raise Refused(f"{point.id} lies outside the basemap.")
            return found

        return expect

    def _place_found(self, slot: Slot, find: Callable[[Network], tuple[Position, str]], tells_of_moves: bool) -> None:
        """`find` gives the place, and any doubt of it."""
        sources = self._control.sources

        def make(network: Network, _: Progress) -> Placed:
            title = outcome = trouble = ""

            def edit(point: Point) -> Point:
                nonlocal title, outcome, trouble
                edits.need_unlocked_point(point)
                at, doubt = find(network)
                placed, trouble = sources.place(point, at)
                ignored = "It is ignored, so jigsaw will not use it." if point.ignored else ""
                replaced = "That replaced its typed or imported coordinates." if is_surveyed(point) else ""
                trouble = " ".join(filter(None, (replaced, ignored, doubt, trouble)))
                title, outcome = _placing_words(point, placed, tells_of_moves)
                return placed

            edited = bulk.edit_points(network, np.array([slot]), edit)
            return Placed(edited.swap, edited.refusals, title, outcome=outcome, trouble=trouble)

        def finish(placed: Placed) -> None:
            if placed and (text := f"{placed.outcome} {placed.trouble}".strip()):
                (self._notices.warn if placed.trouble else self._notices.inform)(text)

        if sources.basemap:
            self._document.edit("Place on the basemap", make, finish)

    def take_radii(self) -> None:
        slots, dem = self._selection.slots_or_current, self._control.dem
        if dem:
            edit = partial(ground_sources.radius_from_dem, dem=dem)
            self._document.edit(
                f"Set the radius of {counted(len(slots), 'point')}",
                lambda network, progress: bulk.edit_points(network, slots, edit, progress),
                partial(self._tell_of_many, "Took the radius of {} from the DEM."),
            )

    def set_position(self, slots: Slots, values: Sequence[float | None], in_xyz: bool = False) -> None:
        """None leaves a value as it is."""
        edit = partial(ground_edits.set_axes if in_xyz else ground_edits.set_position, values=values)
        self._document.edit_points(counting("Set the position of", "point"), slots, edit, self._check_position)

    def _check_position(self, edited: Edited) -> None:
        """The body's size may have to be read from a camera, so this follows the edit."""
        self._tell_of_many("Set the position of {}.", edited)
        if not edited:
            return
        slot, catalog, sources = Slot(int(edited.swap.slots[0])), self._analysis.catalog, self._control.sources
        point = self._document.network.point(slot)

        def check(_: Progress) -> str:
            return radius_doubt(point, sources.body(catalog.ground_model(each.serial) for each in point.measures))

        def tell(doubt: str) -> None:
            network = self._document.network
            if doubt and network.holds(slot) and network.point(slot) == point:
                self._notices.warn(doubt)

        self._jobs.run(self._checking, check, tell, policy=Policy.QUEUE)

    def set_sigmas(self, slots: Slots, values: Sequence[float | None], in_xyz: bool = False) -> None:
        edit = partial(ground_edits.set_sigmas, values=values, in_xyz=in_xyz)
        then = partial(self._tell_of_many, "Set the sigmas of {}.")
        self._document.edit_points(counting("Set the sigmas of", "point"), slots, edit, then)

    def _tell_of_many(self, sentence: str, edited: Edited) -> None:
        """The panel shows the values of one point, but not those of several."""
        if len(edited.swap.slots) > 1 and not edited.refusals:
            self._notices.inform(sentence.format(counted(len(edited.swap.slots), "point")))


def _placing_words(before: Point, after: Point, tells_of_moves: bool) -> tuple[str, str]:
    """The undo step's title, and what to tell the user."""
    old, new = ground_edits.chosen_position(before), ground_edits.body_fixed(after)
    if old is None or new is None or jigsaw_loss(before):
        return f"Make {after.id} ground control", f"{after.id} is now ground control: {describe_control(after)}."
    is_news = tells_of_moves or before.position_source != "Basemap"
    moved = f"Moved the ground position of {after.id} by {math.dist(old, new):,.1f} m."
    return f"Move {after.id} on the basemap", moved if is_news else ""
