"""Edits that need geometry: new points, added measures, Find, and carrying measures along with the reference."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from matchtool.base.arrays import Array, Position, position
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted, some
from matchtool.geometry.locator import BASEMAP, Estimate, Locator, Source
from matchtool.models.selection import Side
from matchtool.network import edits
from matchtool.network.measure_columns import measure_key
from matchtool.network.network import Network, Swap
from matchtool.network.point import Measure, MeasureType, Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks import bulk
from matchtool.tasks.bulk import Edited
from matchtool.tasks.predicting import Predictor, Sighting, with_sightings
from matchtool.tasks.seeding import seed_points

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class Builder:
    def __init__(self, workspace: "Workspace") -> None:
        self._workspace = workspace
        self._document, self._selection, self._notices = workspace.document, workspace.selection, workspace.notices
        self._awaited: tuple[int | None, str | None] | None = None
        """The point and image on which the next right-click places a measure."""
        self._left_behind: tuple[int, Position] | None = None
        """The point whose reference has moved alone, and where from."""
        workspace.document.changed.connect(self._watch_reference)
        workspace.document.replaced.connect(self._forget)
        workspace.selection.changed.connect(self._drop_prompts)

    def _predictor(self, network: Network) -> Predictor:
        library = self._workspace.library
        return Predictor(Locator(network, library.catalog.projection, library.alignments), library.catalog)

    def right_click(self, side: Side, at: Position) -> None:
        selection, serial = self._selection, self._selection.serials[side]
        image = self._workspace.library.catalog.image(serial)
        if serial is None or image is None or not image.contains(at):
            self._notices.warn("Right-click inside an image to make a point there.")
        elif self._awaited == (selection.slot, serial) or serial == BASEMAP:
            self._workspace.editor.place(side, at)
        else:
            self._new_point(side, serial, at)

    def _new_point(self, side: Side, serial: str, at: Position) -> None:
        template, other = self._workspace.templates.usable(), self._selection.serials[side.other]
        if template is None:
            return
        made: list[tuple[int, list[Sighting]]] = []

        def make(network: Network, progress: Progress) -> Edited:
            predictor = self._predictor(network)
            predictor.align_unrelated(serial, at, other, part(progress, 0, 0.5))
            sightings = predictor.sight(template, serial, at, predictor.predict(serial, at), part(progress, 0.5, 1))
            point = edits.new_point(next(fresh_ids(network)), [edits.new_measure(serial, at, MeasureType.MANUAL)])
            swap = network.swap({}, [with_sightings(point, sightings)])
            made.append((int(swap.slots[0]), sightings))
            return Edited(swap)

        def show() -> None:
            slot, sightings = made[0]
            if self._selection.serials[side] == serial:
                self._selection.pick(slot, side)
            if sightings:
                self._report(sightings)
            else:
                self._await(side.other)

        self._document.edit_later("New point", make, show)

    def _report(self, sightings: Sequence[Sighting]) -> None:
        name = self._workspace.library.catalog.name
        found = [f"{name(each.serial)} (fit {each.result.goodness_of_fit:.2f})" for each in sightings if each.result]
        guessed = [name(each.serial) for each in sightings if not each.result]
        text = f"Registered on {some(found)}. " * bool(
            found
        ) + f"Only predicted on {some(guessed)}: check by eye." * bool(guessed)
        (self._notices.warn if guessed else self._notices.inform)(text.strip())

    def _await(self, side: Side) -> None:
        serial = self._selection.serials[side]
        if serial not in (None, BASEMAP) and self._selection.index(side) is None:
            self._awaited = self._selection.slot, serial
            text = (
                f"It could not be predicted in the {side.name.lower()} image. If that shows the same feature, "
                "right-click it."
            )
            self._notices.inform(text, topic="awaited")

    def predict(self, then: Callable[[dict[str, Estimate]], object]) -> None:
        """Where the current point lies in the images that see it."""
        slot, point, predictor = self._selection.slot, self._selection.point, self._predictor(self._document.network)
        anchor = _anchor(point)
        if anchor is None:
            then({})
        else:
            self._workspace.jobs.run(
                "predict",
                lambda _: predictor.predict(*anchor, slot),
                lambda found: self._selection.point is point and then(found),
                title="Predicting",
            )

    def add_measures(self, serials: Sequence[str], estimates: dict[str, Estimate]) -> None:
        slot, anchor, template = (
            self._selection.slot,
            _anchor(self._selection.point),
            self._workspace.templates.usable(),
        )
        if slot is None or template is None:
            return
        sightings: list[Sighting] = []

        def make(network: Network, progress: Progress) -> Edited:
            if anchor:
                chosen = {serial: estimates[serial] for serial in serials if serial in estimates}
                sightings.extend(self._predictor(network).sight(template, *anchor, chosen, progress))
            return bulk.edit_points(network, np.array([slot]), lambda point: with_sightings(point, sightings))

        def show() -> None:
            unplaced = [serial for serial in serials if serial not in [each.serial for each in sightings]]
            if sightings:
                self._report(sightings)
            if slot == self._selection.slot and serials:
                self._selection.show(Side.RIGHT, (unplaced or serials)[0])
                self._await(Side.RIGHT)

        self._document.edit_later(f"Add {counted(len(serials), 'measure')}", make, show)

    def find(self) -> None:
        """Put the right measure where the geometry says that the left one lies, as a Candidate."""
        selection, catalog = self._selection, self._workspace.library.catalog
        slot, (left, right), at = selection.slot, selection.serials, selection.position(Side.LEFT)
        if slot is None or left is None or right is None or at is None or BASEMAP in (left, right):
            self._notices.warn("Find needs a measure on the left and one of the network's images on the right.")
            return

        def make(network: Network, _: Progress) -> Edited:
            estimate, image = self._predictor(network).locator.locate(left, right, at, slot), catalog.image(right)

            def place(point: Point) -> Point:
                if estimate.source is Source.NONE:
                    raise Refused(
                        "Find needs geometry, and these images share no other point. Place the measure by hand."
                    )
                if image and not image.contains(estimate.position):
                    raise Refused(f"That place is outside {catalog.name(right)}.")
                if (index := point.index_of(right)) is None:
                    return edits.add_measures(
                        point, [edits.new_measure(right, estimate.position, MeasureType.CANDIDATE)]
                    )
                return edits.move(point, index, estimate.position, MeasureType.CANDIDATE)

            return bulk.edit_points(network, np.array([slot]), place)

        self._document.edit_later("Find", make, lambda: selection.jumped.emit([Side.RIGHT]))

    def fill_gap(self, side: Side, corners: Array | None, count: int) -> None:
        template, serial, other = (
            self._workspace.templates.usable(),
            self._selection.serials[side],
            self._selection.serials[side.other],
        )
        if serial is None or other is None or BASEMAP in (serial, other):
            self._notices.warn("Filling a gap needs one of the network's images on each side.")
        elif template:
            self.add_for_review(
                "Fill a gap",
                lambda network, progress: seed_points(
                    self._predictor(network), template, (serial, other), corners, count, progress
                ),
            )

    def add_for_review(
        self,
        title: str,
        find: Callable[[Network, Progress], Sequence[Point]],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Add points as one undo step, and list only them."""
        swaps: list[Swap] = []

        def make(network: Network, progress: Progress) -> Edited:
            swaps.append(network.swap({}, find(network, progress)))
            return Edited(swaps[0])

        def show() -> None:
            if not len(swaps[0].new):
                self._notices.warn(f"{title}: nothing registered. Try another template or place.")
                return
            rows = self._document.network.store.measure_rows(swaps[0].new)
            is_reference = rows == self._document.network.reference_rows(rows)
            self._workspace.review.list_measures(rows if is_reference.all() else rows[~is_reference])
            self._notices.inform(
                f"{title}: {counted(len(swaps[0].new), 'new point')} listed for review. P goes through them; U takes "
                "them all back."
            )
            then()

        self._document.edit_later(title, make, show)

    @property
    def can_carry(self) -> bool:
        return self._left_behind is not None

    def carry(self) -> None:
        """Move the other measures as far as the reference has been moved."""
        point, left_behind = self._selection.point, self._left_behind
        if left_behind is None or (anchor := _anchor(point)) is None or point is None:
            return
        (slot, origin), (serial, at) = left_behind, anchor
        keys = np.array([measure_key(slot, index) for index in range(len(point.measures)) if index != point.reference])

        def make(network: Network, _: Progress) -> Edited:
            locator = self._predictor(network).locator

            def move(point: Point, index: int) -> Point:
                measure = point.measures[index]
                step = locator.locate(serial, measure.serial, at, slot).warp @ np.subtract(at, origin)
                return edits.move(point, index, position(step + measure.position)) if measure.position else point

            return bulk.edit_measures(network, keys, move)

        self._document.edit_later("Carry the other measures", make)

    def _watch_reference(self, swap: Swap) -> None:
        """Notice when the reference has moved and the others have not."""
        slot, store, earlier = self._selection.slot, self._document.network.store, self._left_behind
        self._left_behind = None
        if slot is not None and swap.slots.tolist() == [slot] and min(swap.old[0], swap.new[0]) >= 0:
            old, new = store.point(int(swap.old[0])), store.point(int(swap.new[0]))
            before, after, others = _anchor(old), _anchor(new), _others(new)
            if before and after and before[0] == after[0] and others and others == _others(old):
                origin = earlier[1] if earlier else before[1]
                self._left_behind = (slot, origin) if origin != after[1] else None
        if self._left_behind and not earlier:
            self._notices.inform(
                "The reference has moved, and the other measures have not.",
                ("Carry them along (C)", self.carry),
                topic="carry",
            )
        self._drop_prompts()

    def _drop_prompts(self) -> None:
        selection = self._selection
        if self._left_behind is None or self._left_behind[0] != selection.slot:
            self._left_behind = None
            self._notices.withdrawn.emit("carry")
        if self._awaited and (
            self._awaited[0] != selection.slot or (selection.point and selection.point.measure_on(self._awaited[1]))
        ):
            self._awaited = None
            self._notices.withdrawn.emit("awaited")

    def _forget(self) -> None:
        self._awaited = self._left_behind = None


def _anchor(point: Point | None) -> tuple[str, Position] | None:
    """The image and position of the reference."""
    reference = point.measures[point.reference] if point and point.reference is not None else None
    return (reference.serial, reference.position) if reference and reference.position else None


def _others(point: Point) -> list[Measure]:
    reference = point.reference
    return [measure for index, measure in enumerate(point.measures) if index != reference]
