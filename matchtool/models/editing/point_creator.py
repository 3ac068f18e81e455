"""Edits that need geometry: new points, added measures, and carrying measures along with the reference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from matchtool.base.arrays import Position, position
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.geometry.estimates import Estimate
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.editing.editor import Editor
from matchtool.models.editing.ground_creator import GroundCreator
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection, Side
from matchtool.network import edits
from matchtool.network.measure_ids import measure_id
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slot
from matchtool.network.point import Measure, MeasureType, Point
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.adjusting.rays import expected
from matchtool.tasks.building.predicting import (
    MOST_CAMERAS_READ,
    Prediction,
    Predictor,
    describe_predictions,
    with_predictions,
)
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Edited


@dataclass(frozen=True, kw_only=True)
class Predicted(Edited):
    predictions: Sequence[Prediction]
    description: str
    outside: Sequence[str] = ()
    """The images asked about that the point is predicted to miss."""


class PointCreator:
    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        templates: TemplateState,
        editor: Editor,
        adjuster: Adjuster,
        ground_creator: GroundCreator,
    ) -> None:
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._templates = templates
        self._editor = editor
        self._adjuster = adjuster
        self._ground_creator = ground_creator
        self._predicting = JobKey()
        self._reading_cameras = JobKey()
        self._awaited: tuple[Slot | None, str | None] | None = None
        """The point and image on which the next right-click places a measure."""
        self._last_made: Slot | None = None
        self._left_behind: tuple[Slot, Position] | None = None
        """The point whose reference has moved alone, and where from."""
        document.changed.connect(self._watch_reference)
        document.replaced.connect(self._forget)
        selection.changed.connect(self._drop_prompts)

    def _predictors(self) -> Callable[[Network], Predictor]:
        """For the images as they are now, and whichever state of the network a job is given."""
        catalog = self._analysis.catalog
        on_screen = tuple(self._selection.serials)
        return lambda network: Predictor(catalog.locator(network), catalog, on_screen)

    def right_click(self, side: Side, at: Position) -> None:
        selection, serial = self._selection, self._selection.serials[side]
        image = self._analysis.catalog.image(selection.sides[side])
        if image is None or not image.contains(at):
            self._notices.warn("Right-click inside an image to make a point there.")
        elif self._awaited == (selection.slot, serial):
            self._editor.place(side, at)
        elif serial is None or selection.shows_basemap(side.other):
            self._ground_creator.right_click(side, at)
        else:
            self._new_point(side, serial, at)

    def _new_point(self, side: Side, serial: str, at: Position) -> None:
        template, other = self._templates.usable(), self._selection.serials[side.other]
        if template is None:
            return
        predictor_for, current = self._predictors(), self._selection.slot

        def make(network: Network, progress: Progress) -> Predicted:
            predictor = predictor_for(network)
            predictor.align_unrelated(serial, at, other, part(progress, 0, 0.5))
            estimates = predictor.predict(serial, at, progress=part(progress, 0.5, 0.7))
            predictions = predictor.confirm(template, serial, at, estimates, part(progress, 0.7, 1))
            point = edits.new_point(next(fresh_ids(network)), [edits.new_measure(serial, at, MeasureType.MANUAL)])
            description = f"Made {point.id}. {describe_predictions(predictions, predictor.catalog, network)}"
            swap = network.swap({}, [with_predictions(point, predictions)])
            outside = _missed(predictor, (serial, at), [other] if other and other not in estimates else [], None)
            return Predicted(swap, predictions=predictions, description=description, outside=outside)

        def show(made: Predicted) -> None:
            slot = Slot(int(made.swap.slots[0]))
            has_moved_on = self._selection.slot not in (current, self._last_made)
            self._last_made = slot
            if self._selection.serials[side] == serial and not (has_moved_on or self._selection.is_in_use):
                self._selection.pick(slot, side)
            if made.predictions:
                self._report(made)
            elif self._selection.slot == slot:
                self._await(side.other, made)

        self._document.edit("New point", make, show)
        self._read_cameras(serial)

    def _read_cameras(self, serial: str) -> None:
        """A prediction reads only the likeliest cameras of a large project, so the first one has the rest read."""
        catalog = self._analysis.catalog
        if len(catalog.entries) <= MOST_CAMERAS_READ or self._jobs.is_running(self._reading_cameras):
            return
        predictor = self._predictors()(self._document.network)
        self._jobs.run(self._reading_cameras, partial(predictor.read_cameras, serial))

    def _report(self, made: Predicted) -> None:
        is_doubtful = not all(each.result for each in made.predictions)
        (self._notices.warn if is_doubtful else self._notices.inform)(made.description)

    def _await(self, side: Side, made: Predicted) -> None:
        serial = self._selection.serials[side]
        if serial is not None and self._selection.index(side) is None:
            self._awaited = self._selection.slot, serial
            if serial in made.outside:
                name = self._analysis.catalog.name(serial)
                text = f"The point is predicted outside this image, {name}. If it is there after all, right-click it."
            else:
                text = (
                    f"It could not be predicted in the {side.name.lower()} image. If that shows the same feature, "
                    "right-click it."
                )
            self._notices.inform(text, topic="awaited")

    def predict(self, then: Callable[[dict[str, Estimate]], object]) -> None:
        """Where the current point lies in the images that see it."""
        slot, point = self._selection.slot, self._selection.point
        predictor = self._predictors()(self._document.network)
        anchor = _anchor(point)
        if anchor is None:
            then({})
        else:
            self._jobs.run(
                self._predicting,
                lambda progress: predictor.predict(*anchor, slot, progress),
                lambda found: self._selection.point is point and then(found),
                title="Predicting",
            )
            self._read_cameras(anchor[0])

    def add_measures(self, serials: Sequence[str], estimates: dict[str, Estimate], slot: Slot | None = None) -> None:
        """To the current point, unless another is given. `estimates` say in which images it is expected."""
        slot = self._selection.slot if slot is None else slot
        template, predictor_for = self._templates.usable(), self._predictors()
        if slot is None or template is None:
            return
        trial = self._adjuster.trial

        def make(network: Network, progress: Progress) -> Predicted:
            predictor = predictor_for(network)
            predictions: list[Prediction] = []
            outside: list[str] = []

            def locate(anchor: tuple[str, Position], serial: str) -> Estimate:
                estimate = predictor.locate(anchor[0], serial, anchor[1], slot)
                rays = expected(trial, network, slot, serial) if trial else None
                # A wrong measure among the others would lead the new one astray.
                if rays and rays.is_agreed:
                    return estimate._replace(position=rays.nearest(estimate.position))
                return estimate

            def add(point: Point) -> Point:
                edits.need_unlocked_point(point)
                if anchor := _anchor(point):
                    # The reference may have moved since the estimates were made.
                    wanted = [serial for serial in serials if serial in estimates and not point.measure_on(serial)]
                    chosen = {serial: locate(anchor, serial) for serial in wanted}
                    predictions.extend(predictor.confirm(template, *anchor, chosen, progress))
                    unseen = [serial for serial in serials if serial not in estimates]
                    outside.extend(_missed(predictor, anchor, unseen[:1], slot))
                return with_predictions(point, predictions)

            edited = bulk.edit_points(network, np.array([slot]), add)
            description = describe_predictions(predictions, predictor.catalog, network)
            return Predicted(
                edited.swap, edited.refusals, predictions=predictions, description=description, outside=outside
            )

        def show(added: Predicted) -> None:
            if added:
                self._report(added)
            point = self._selection.point
            if point and slot == self._selection.slot and serials and not added.refusals:
                unplaced = [serial for serial in serials if not point.measure_on(serial)]
                self._selection.show(Side.RIGHT, (unplaced or serials)[0])
                self._await(Side.RIGHT, added)

        self._document.edit(f"Add {counted(len(serials), 'measure')}", make, show)

    @property
    def can_carry(self) -> bool:
        return self._left_behind is not None

    def carry(self) -> None:
        """Move the other measures as far as the reference has been moved."""
        if self._left_behind is None:
            return
        (slot, origin), predictor_for = self._left_behind, self._predictors()
        left_as = _others(self._document.network.point(slot))

        def make(network: Network, _: Progress) -> Edited:
            point = network.point(slot) if network.holds(slot) else None
            anchor = _anchor(point)
            if point is None or anchor is None or _others(point) != left_as:
                raise Refused("Not carried: the other measures have changed meanwhile.")
            (serial, at), locator = anchor, predictor_for(network).locator

            def move(point: Point, index: int) -> Point:
                measure = point.measures[index]
                step = locator.locate(serial, measure.serial, at, slot).warp @ np.subtract(at, origin)
                return edits.move(point, index, position(step + measure.position)) if measure.position else point

            ids = np.array([measure_id(network, slot, measure.serial) for measure in left_as])
            return bulk.edit_measures(network, ids, move)

        self._document.edit("Carry the other measures", make)

    def _watch_reference(self, swap: Swap) -> None:
        """Notice when the reference has moved and the others have not."""
        slot = self._selection.slot
        network = self._document.network
        earlier = self._left_behind
        self._left_behind = None
        if slot is not None and np.array_equal(swap.slots, [slot]) and min(swap.old[0], swap.new[0]) >= 0:
            old, new = network.point_in(swap.old[0]), network.point_in(swap.new[0])
            before = _anchor(old)
            after = _anchor(new)
            others = _others(new)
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
        self._jobs.cancel(self._reading_cameras)
        self._awaited = self._left_behind = self._last_made = None


def _missed(predictor: Predictor, anchor: tuple[str, Position], serials: list[str], slot: Slot | None) -> list[str]:
    def is_missed(serial: str) -> bool:
        image, estimate = predictor.catalog.image(serial), predictor.locator.locate(anchor[0], serial, anchor[1], slot)
        return bool(image and estimate.has_warp and not image.contains(estimate.position))

    return list(filter(is_missed, serials))


def _anchor(point: Point | None) -> tuple[str, Position] | None:
    """The image and position of the reference."""
    reference = point.measures[point.reference] if point and point.reference is not None else None
    return (reference.serial, reference.position) if reference and reference.position else None


def _others(point: Point) -> list[Measure]:
    reference = point.reference
    return [measure for index, measure in enumerate(point.measures) if index != reference]
